"""The Chain page: the Markov chain of a small network, drawn."""
