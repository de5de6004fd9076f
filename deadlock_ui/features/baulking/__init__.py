"""The Baulking page: the time to deadlock when arrivals may decline to join."""
