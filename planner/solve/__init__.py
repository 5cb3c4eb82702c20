"""The search and the scenarios together, until the odds are enough."""
