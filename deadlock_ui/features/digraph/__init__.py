"""The Digraph page: one simulated run, played beside its state digraph."""
