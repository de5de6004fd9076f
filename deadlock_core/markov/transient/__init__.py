"""The state of an absorbing chain through time, with constant or periodic rates."""
