"""The Learn page: the gallery of the papers' figures."""
