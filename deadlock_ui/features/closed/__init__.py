"""The Closed page: the long run of closed networks. The Buffers page shares its form."""
