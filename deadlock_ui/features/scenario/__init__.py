"""What Explore, Digraph, Vacations and Baulking share: a network set by sliders, and its answer."""
