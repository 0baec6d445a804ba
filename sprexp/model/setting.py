"""What decides a trial's data: as a user names it, and ready to draw from."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from sprexp.methods.method import Method

SAMPLINGS = ("nested", "independent")

Entry: TypeAlias = str | Mapping[str, Any]


@dataclass(frozen=True)
class Model:
    """Everything but the sizes and the SNR that decides what a trial draws.

    `signal`, `sensing` and `noise` are entries as in a config: a name, or a mapping.
    """

    seed: int = 0
    sampling: str = "nested"
    norm: float = 1.0
    field: str = "complex"
    signal: Entry = "gaussian"
    rate: float | None = None  # of a `decay` signal
    sensing: Entry = "gaussian"
    noise: Entry = "intensity"
    outliers: float = 0.0

    @property
    def is_complex(self) -> bool:
        return self.field == "complex"


class Law(NamedTuple):
    """A sensing, signal or noise law with its parameters' values."""

    method: Method
    parameters: dict[str, Any]

    def __call__(self, *inputs: Any) -> Any:
        return self.method.function(*inputs, **self.parameters)


class Setting(NamedTuple):
    """A grid point without its m. Past the first three, the fields are named after their axes."""

    seed: int
    sampling: str
    norm: float
    n: int
    k: int
    snr_db: float | None
    field: str
    sensing: Law
    signal: Law
    noise: Law
    outliers: float

    @property
    def is_complex(self) -> bool:
        return self.field == "complex"

    @property
    def nests(self) -> bool:
        """Whether one draw at the largest m serves every m."""
        return self.sampling == "nested" and self.sensing.method.nests and self.noise.method.nests
