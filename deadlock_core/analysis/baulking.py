"""The baulking function."""


def baulking_chance(willingness: float, customers: int) -> float:
    """The chance b(m) that an arrival who finds m customers, and room, chooses not to join.

    Huang, Knight and Palmer, Equation 1.
    """
    return 1 - willingness / customers if customers else 0.0
