"""A simulated day, sailed by the real daemon."""
