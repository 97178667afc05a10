"""Growth of steam-side oxide."""

import math
from dataclasses import dataclass

import numpy as np

from physics.arrays import Values

GAS_CONSTANT = 8.314462618


def log_growth_rate(temperature: Values, activation_temperature: Values, log_prefactor: Values) -> Values:
    """Natural logarithm of d(x^n)/dt = A exp(-Q/RT), with Q/R as the activation temperature."""
    return log_prefactor - activation_temperature / temperature


@dataclass(frozen=True)
class OxideLaw:
    """x^exponent grows as exp(-activation_energy/RT) t, and passes through the point (thickness, after, at).

    SI throughout. Under changing temperature it is x^exponent that adds up.

    >>> law = OxideLaw(thickness=356e-6, after=3.6e8, at=848.15, exponent=3, activation_energy=410e3)
    >>> round(float(law.thickness_after(3.6e8 / 8, 848.15)) * 1e6)
    178
    """

    thickness: float
    after: float
    at: float
    exponent: float
    activation_energy: float

    @property
    def activation_temperature(self) -> float:
        return self.activation_energy / GAS_CONSTANT

    @property
    def log_prefactor(self) -> float:
        """ln A, for x in m and t in s."""
        if self.thickness == 0:
            return -math.inf
        return self.exponent * math.log(self.thickness) - math.log(self.after) + self.activation_temperature / self.at

    def thickness_after(self, time: Values, temperature: Values) -> Values:
        """Thickness on a clean tube after a time at a steady interface temperature."""
        rate = np.exp(log_growth_rate(temperature, self.activation_temperature, self.log_prefactor))
        return (rate * time) ** (1 / self.exponent)

    def implied_temperature(self, thickness: Values, time: Values) -> Values:
        """The steady interface temperature that grows ``thickness`` in ``time``."""
        return self.activation_temperature / (self.log_prefactor + np.log(time) - self.exponent * np.log(thickness))
