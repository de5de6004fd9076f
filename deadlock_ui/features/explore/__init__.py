"""The Explore page: curves, a ranking, a heat map, the distribution and a pinned scenario."""
