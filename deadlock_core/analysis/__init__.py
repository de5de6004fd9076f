"""The public questions about a network, and the choice of a method for each."""
