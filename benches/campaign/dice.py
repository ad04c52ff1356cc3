"""Random draws."""

import math
import random
from collections.abc import Mapping
from typing import TypeVar

Choice = TypeVar("Choice")

STOCK = 12


def short(number: float) -> float:
    """The number with eight binary digits, so that sums and products of such are exact."""
    fraction, exponent = math.frexp(number)
    return math.ldexp(round(fraction * 256), exponent - 8)


class Dice(random.Random):
    def stock(self, name: str) -> "Dice":
        """The dice of one of a few problems, the same under every seed, whose truth is slow and so is stored."""
        return Dice(f"{name}/{self.randrange(STOCK)}")

    def chance(self, probability: float) -> bool:
        return self.random() < probability

    def sign(self) -> int:
        return self.choice([-1, 1])

    def number(self, low: float, high: float) -> float:
        """Uniform, with three digits."""
        return float(f"{self.uniform(low, high):.3g}")

    def scale(self, low: float, high: float) -> float:
        """Uniform in the logarithm, with three digits."""
        return float(f"{low * (high / low) ** self.random():.3g}")

    def length(self, low: float, high: float) -> float:
        return short(self.scale(low, high))

    def pick(self, weights: Mapping[Choice, float]) -> Choice:
        return self.choices(list(weights), list(weights.values()))[0]

    def phase(self, variables: str, most: float) -> str:
        """A linear function of some of s and t, with slopes up to `most`."""
        slopes = [f"{self.number(most / 5, most)}*{variable}" for variable in variables]
        return " + ".join([*slopes, str(self.number(0, 6))])

    def profile(self, variables: str, most: float = 8) -> str:
        """A smooth positive function of some of s and t, of size about 1 on the unit square."""
        return self.pick(
            {
                f"1 + {self.number(0.1, 0.6)}*sin({self.phase(variables, most)})": 3,
                f"exp({self.number(0.2, 1)}*cos({self.phase(variables, most / 2)}))": 1,
                f"1 + {self.number(0.2, 2)}*({' + '.join(variables)})^2": 1,
            }
        )
