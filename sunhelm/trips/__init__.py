"""Trips after the event: what joins the log to the planner and to boat files."""
