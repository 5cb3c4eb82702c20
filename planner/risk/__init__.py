"""Forecast scenarios, the margin that they call for, and the point of no return."""
