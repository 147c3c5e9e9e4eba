"""The exponential of eight doubles at once, the same on any system's maths library."""

from math import factorial, log

from .jit import inlined
from .simd import Vector, maximum, minimum, power_of_two

# Adding and subtracting this rounds to a whole number.
ROUNDER = 1.5 * 2.0**52

# ln 2 in two parts, the first so short that its product with any exponent is exact.
LN2_HIGH, LN2_LOW = 0.693145751953125, 1.4286068203094173e-06
LOG2_E = 1 / log(2)

LIMIT = 708.0  # e to this power, or its negative, is still a normal double
TAYLOR = tuple(1 / factorial(power) for power in range(14))


@inlined
def exp(x: Vector) -> Vector:
    """e to the x, to about one unit in the last place, with x held between ±708."""
    x = minimum(maximum(x, -LIMIT), LIMIT)
    doublings = (x * LOG2_E + ROUNDER) - ROUNDER
    r = (x - doublings * LN2_HIGH) - doublings * LN2_LOW
    # Grouped in pairs, so that the products need not wait for each other.
    c, r2 = TAYLOR, r * r
    r4 = r2 * r2
    low = (c[2] + c[3] * r) + r2 * (c[4] + c[5] * r)
    middle = (c[6] + c[7] * r) + r2 * (c[8] + c[9] * r)
    high = (c[10] + c[11] * r) + r2 * (c[12] + c[13] * r)
    return (1.0 + (r + r2 * (low + r4 * (middle + r4 * high)))) * power_of_two(doublings)
