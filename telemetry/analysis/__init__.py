"""What a trip or a season amounts to: distance, energy, and how it compared with the plan."""
