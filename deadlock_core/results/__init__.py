"""The types that answers come in. Each says how it was obtained."""
