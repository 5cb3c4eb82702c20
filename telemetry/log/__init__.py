"""The log: what the boat did, what was forecast, and what was advised."""
