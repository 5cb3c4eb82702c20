"""The helm dashboard."""
