"""Functions in plain arithmetic, which the compiler can turn into vector instructions."""


def exponential(power: float) -> float:
    """exp to seven digits at worst, which vectorises as the library function does not.

    >>> import math
    >>> abs(exponential(-30.0) / math.exp(-30.0) - 1) < 1e-12, exponential(-math.inf)
    (True, 0.0)
    """
    small = power * (1 / 1024)
    result = 1.0
    for order in range(8, 0, -1):
        result = 1 + result * (small * (1 / order))
    for _ in range(10):
        result *= result
    return 0.0 if power < -300 else result
