"""Estimating a network from records of ward stays."""
