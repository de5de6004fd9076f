"""The Buffers page: the least capacities with which a closed network cannot deadlock."""
