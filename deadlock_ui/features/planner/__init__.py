"""The Planner page, in the words of a hospital: beds, admissions, stays and delayed transfers."""
