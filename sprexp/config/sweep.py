"""The grid points that the axes' values make, gathered into draws."""

import itertools
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from sprexp.axes import AXES, LAWS, POINT
from sprexp.config.choice import Choice, evaluate
from sprexp.designs.expression import Formula
from sprexp.errors import InputError
from sprexp.methods.method import Bounds
from sprexp.model.setting import Model, Setting


class Values(NamedTuple):
    """An axis's numbers, formulas, words or choices, and where the config gives them."""

    values: tuple[Any, ...]
    place: str


class Draw(NamedTuple):
    """The grid points that share one signal and one matrix in a trial."""

    setting: Setting
    point: dict[str, Any]  # the columns that they share: every axis but m
    sizes: tuple[int, ...]
    first: int  # the place of the first among all of the experiment's points

    @property
    def places(self) -> slice:
        return slice(self.first, self.first + len(self.sizes))

    @property
    def n(self) -> int:
        return self.setting.n

    @property
    def k(self) -> int:
        return self.setting.k

    @property
    def snr_db(self) -> float | None:
        return self.setting.snr_db

    @property
    def k_given(self) -> int:
        return int(self.point["k_given"])


@dataclass(frozen=True, eq=False)
class Sweep:
    shared: Model  # its seed, sampling and norm count
    axes: dict[str, Values]

    @property
    def most_points(self) -> int:
        """Formulas that agree make fewer."""
        return math.prod(len(axis.values) for axis in self.axes.values())

    @cached_property
    def draws(self) -> tuple[Draw, ...]:
        draws: list[Draw] = []
        for n, k in itertools.product(self.axes["n"].values, self.axes["k"].values):
            axes = {name: self._at(name, n, k) for name in AXES} | {"n": (n,), "k": (k,)}
            sizes = axes.pop("m")
            for values in itertools.product(*axes.values()):
                chosen = dict(zip(axes, values, strict=True))
                setting = self._setting(chosen)
                point = chosen | {kind: chosen[kind].label for kind in LAWS}
                for group in [sizes] if setting.nests else [(m,) for m in sizes]:
                    draws.append(Draw(setting, point, group, draws[-1].places.stop if draws else 0))
        return tuple(draws)

    @cached_property
    def points(self) -> list[tuple[Any, ...]]:
        """Every grid point, as its values of the columns POINT."""
        return [
            tuple(m if name == "m" else draw.point[name] for name in POINT)
            for draw in self.draws
            for m in draw.sizes
        ]

    def model_of(self, draw: Draw) -> Model:
        """The Model with which `simulate` repeats this draw."""
        entries: dict[str, Any] = {}
        for kind in LAWS:
            choice: Choice = next(c for c in self.axes[kind].values if c.label == draw.point[kind])
            settings = choice.columns(is_law=True)
            entries[kind] = (
                {"name": choice.method.name, **settings} if settings else choice.method.name
            )
        if draw.setting.signal.method.name == "decay":
            entries |= {"signal": "decay", "rate": draw.setting.signal.parameters["rate"]}
        setting = draw.setting
        return replace(self.shared, field=setting.field, outliers=setting.outliers, **entries)

    def __getstate__(self) -> dict[str, Any]:
        return {"shared": self.shared, "axes": self.axes, "draws": self.draws}

    def _at(self, name: str, n: int, k: int) -> tuple[Any, ...]:
        axis, (values, place) = AXES[name], self.axes[name]
        if not axis.takes_formulas:
            return values
        bounds, where = Bounds(axis.low, axis.high), f"{place}: {name}"
        numbers = {
            evaluate(value, n, k, True, bounds, where) if isinstance(value, Formula) else value
            for value in values
        }
        if name == "k_given" and max(numbers) > n:
            raise InputError(f"{where} = {max(numbers)} exceeds n = {n}. Lower it, or raise n.")
        return tuple(sorted(numbers))

    def _setting(self, chosen: dict[str, Any]) -> Setting:
        laws = {kind: chosen[kind].law(chosen["n"], chosen["k"]) for kind in LAWS}
        known = vars(self.shared) | chosen | laws
        return Setting(*(known[name] for name in Setting._fields))
