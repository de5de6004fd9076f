"""The network as data, and what follows from its routing alone."""
