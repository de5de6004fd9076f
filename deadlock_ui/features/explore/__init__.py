"""The Explore page: the distribution of the time to deadlock, and a pinned scenario."""
