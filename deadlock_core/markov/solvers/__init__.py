"""Solvers of a chain's linear equations that never subtract, and so keep tiny values exact."""
