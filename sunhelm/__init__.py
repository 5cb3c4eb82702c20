"""Energy manager and voyage planner for solar, electric and hybrid boats."""
