"""Watch patients move: one simulated stretch of a hospital, bed by bed."""
