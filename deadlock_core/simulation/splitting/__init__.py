"""Multilevel splitting, for a deadlock too rare to simulate. Start at `estimate.py`."""
