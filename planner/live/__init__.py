"""Advice under way."""
