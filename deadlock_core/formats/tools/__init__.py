"""Networks as the objects of other libraries: NetworkX, and the simulator Ciw."""
