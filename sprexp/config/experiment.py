"""A validated experiment: what to draw, and which methods to run on it."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from sprexp.axes import AXES, KINDS, LAWS, SERIES
from sprexp.config.choice import Choice
from sprexp.config.released import also_takes, experiment_arguments
from sprexp.config.series import Series
from sprexp.config.sweep import Draw, Sweep
from sprexp.designs.design import Design
from sprexp.designs.expression import Formula
from sprexp.model.setting import Model

__all__ = ["DEFAULT_SUCCESS", "Choice", "Draw", "Experiment", "Precision", "Series"]

DEFAULT_SUCCESS = 1e-3


class Precision(NamedTuple):
    metric: str
    half_width: float


@also_takes(experiment_arguments)
@dataclass(frozen=True, eq=False)
class Experiment:
    name: str
    source: str
    sweep: Sweep
    trials: int
    series: tuple[Series, ...]
    metrics: tuple[Choice, ...] = ()
    success: float = DEFAULT_SUCCESS
    leak: float | None = None  # the ε of the metric `small_leak`
    precision: Precision | None = None
    trace: bool = False
    plugin_gap: bool = False
    plugins: tuple[str, ...] = ()
    flipped: frozenset[tuple[str, int]] = frozenset()  # design labels, each with an n
    notices: tuple[str, ...] = ()

    @property
    def draws(self) -> tuple[Draw, ...]:
        return self.sweep.draws

    @property
    def n(self) -> tuple[int, ...]:
        return self.sweep.axes["n"].values

    @property
    def k(self) -> tuple[int, ...]:
        return self.sweep.axes["k"].values

    @property
    def m(self) -> tuple[int, ...]:
        """Every m of any n and k."""
        return tuple(sorted({m for draw in self.draws for m in draw.sizes}))

    @property
    def snr_db(self) -> tuple[float, ...]:
        return tuple(value for value in self.sweep.axes["snr_db"].values if value is not None)

    @property
    def model(self) -> Model:
        """That of the first grid point."""
        return self.sweep.model_of(self.draws[0])

    def choices(self, kind: str) -> list[Choice]:
        """The entries of a kind that are in use, each once."""
        if kind not in SERIES:
            return list(self.sweep.axes[kind].values if kind in LAWS else self.metrics)
        used = (getattr(series, kind) for series in self.series)
        return list(dict.fromkeys(choice for choice in used if choice))

    def oriented(self, choice: Choice, n: int) -> Design:
        return choice.design.flipped() if (choice.label, n) in self.flipped else choice.design

    def shared_keys(self) -> dict[str, Any]:
        """The keys that no axis varies, though they give every row its meaning."""
        shared = self.sweep.shared
        keys = {"seed": shared.seed, "sampling": shared.sampling, "norm": shared.norm}
        return keys | {"plugin_gap": self.plugin_gap}

    def model_keys(self) -> dict[str, Any]:
        """Those, with the field and the laws as a config would write them."""
        axes = {name: self._written(name) for name, axis in AXES.items() if axis.type is str}
        return self.shared_keys() | {
            name: values if values[1:] else values[0] for name, values in axes.items()
        }

    def resolved(self) -> dict[str, Any]:
        """The config with every default written out. It reads back as the same experiment."""
        config: dict[str, Any] = {"name": self.name}
        config |= {name: self._written(name) or None for name in AXES} | self.model_keys()
        config |= {key: getattr(self, key) for key in ("trials", "success", "leak", "trace")}
        config["plugins"] = list(self.plugins)
        config["precision"] = self.precision._asdict() if self.precision else None
        for kind in (*SERIES, "metric"):
            config[KINDS[kind]] = [choice.entry() for choice in self._listed(kind)]
        return config

    def _written(self, axis: str) -> list[Any]:
        values = self.sweep.axes[axis].values
        if axis in LAWS:
            return [_short(choice) for choice in values]
        return [str(v) if isinstance(v, Formula) else v for v in values if v is not None]

    def _listed(self, kind: str) -> list[Choice]:
        """A start that was added for one solver would, if listed, be given to the others too."""
        untied = {s.initializer for s in self.series if s.solver and not s.solver.starts}
        choices = self.choices(kind)
        return [c for c in choices if c in untied] if kind == "initializer" and untied else choices


def _short(choice: Choice) -> str | dict[str, Any]:
    """A law's entry, without what goes without saying."""
    entry, shown = choice.entry(), choice.columns(is_law=True)
    entry = {
        key: value for key, value in entry.items() if key in shown or key not in choice.parameters
    }
    if choice.base == choice.method.name:
        del entry["label"]
    return entry if len(entry) > 1 else choice.method.name
