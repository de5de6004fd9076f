"""The families of distributions that the simulator draws from, and their parameters.

family          scale                     form                      extra_phase
EXPONENTIAL     the mean
DETERMINISTIC   the value
LOGNORMAL       the median                σ of the logarithm
GAMMA           the scale                 the shape                 chance of shape + 1
TWO_PHASES      the first phase's mean    the second phase's mean   chance of the second
    UNIFORM         the least value           the width
    WEIBULL         the scale                 1 over the shape
"""

EXPONENTIAL, DETERMINISTIC, LOGNORMAL, GAMMA, TWO_PHASES, UNIFORM, WEIBULL = range(7)
