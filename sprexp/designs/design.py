"""A design ready to use: a profile with its parameters, its energy and its orientation."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from sprexp.arrays import Array
from sprexp.designs.matched import Channel, matched, matched_to
from sprexp.errors import InputError
from sprexp.methods.method import Method, Value


@dataclass(frozen=True)
class Design:
    method: Method
    parameters: Mapping[str, Value] = field(default_factory=dict)
    estimated: bool = False
    sign: float = 1.0

    @property
    def spherical(self) -> bool:
        return self.method.spherical

    @property
    def variable(self) -> str:
        return "t" if self.spherical else "y"

    def profile(self, values: Array, n: int) -> Array:
        """f(y), or phi(t) for a spherical design. It may hold NaN or infinities."""
        inputs = (values, n) if self.method.takes_n else (values,)
        with np.errstate(all="ignore"):
            weights = np.asarray(self.method.function(*inputs, **self.parameters))
        if weights.dtype.kind not in "biuf" or weights.shape not in (values.shape, ()):
            raise InputError(
                f"the design '{self.method.name}' returned {weights.dtype} values of shape "
                f"{weights.shape}. Return one real weight for each {self.variable}."
            )
        return np.full(values.shape, self.sign) * weights

    def finite_profile(self, values: Array, n: int) -> Array:
        weights = self.profile(values, n)
        finite = np.isfinite(weights)
        if not finite.all():
            raise InputError(
                f"the design '{self.method.name}' is not finite at {self.variable} = "
                f"{values[~finite][0]:.4g}. Keep its arguments in range, as in "
                f"max({self.variable}, 1e-6)."
            )
        return weights

    def under(self, channel: Channel) -> "Design":
        """The design at a grid point whose y come through this channel."""
        if self.method.function is matched:
            return replace(self, method=matched_to(channel, self.method))
        return self

    def flipped(self) -> "Design":
        return replace(self, sign=-self.sign)
