"""An entry of any kind once it is read: a method, its settings and its label."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sprexp.axes import swept_label
from sprexp.config.released import also_takes, choice_arguments
from sprexp.designs.design import Design
from sprexp.designs.expression import FORMULA, Formula
from sprexp.errors import InputError
from sprexp.measurements import Measurements
from sprexp.methods.method import Bounds, DataFile, Method, Value
from sprexp.model.setting import Law


@also_takes(choice_arguments)
@dataclass(frozen=True, eq=False)
class Choice:
    """A method with its settings, under the label that its rows carry."""

    base: str  # the label, but for the swept values
    method: Method
    parameters: dict[str, Any]  # those of a law may be formulas or data files
    place: str
    estimated: bool | None = None  # designs only
    starts: tuple[str, ...] = ()  # the initializers that a solver is tied to
    swept: tuple[str, ...] = ()  # the keys that were given as lists
    legend: str | None = None

    @cached_property
    def label(self) -> str:
        settings = self.settings()
        return swept_label(self.base, {key: settings[key] for key in self.swept})

    @property
    def design(self) -> Design:
        return Design(self.method, self.parameters, bool(self.estimated))

    @property
    def start(self) -> str | None:
        return next(iter(self.starts), None)

    def law(self, n: int, k: int) -> Law:
        values = dict(self.parameters)
        for key, value in values.items():
            if isinstance(value, Formula):
                wanted = self.method.parameters[key]
                whole = wanted.kind is int or type(wanted.default) is int
                where = f"{self.place}: {key}"
                values[key] = evaluate(value, n, k, whole, wanted.bounds, where)
        return Law(self.method, values)

    def obstacle(self, data: Measurements, k: int) -> str | None:
        """Why this method cannot run on such data, in words that follow its name."""
        return self.method.obstacle(data, k, **self.parameters) if self.method.obstacle else None

    def settings(self) -> dict[str, Value]:
        """Every key's value, as a config would write it."""
        settings: dict[str, Value] = {
            key: str(value) if isinstance(value, Formula | DataFile) else value
            for key, value in self.parameters.items()
        }
        if self.method.source == FORMULA:
            settings["phi" if self.method.spherical else "f"] = self.method.summary
        if self.estimated is not None:
            settings["energy"] = "estimated" if self.estimated else "oracle"
        return settings

    def definition(self) -> dict[str, Value]:
        """All that gives the label's rows their meaning."""
        definition: dict[str, Value] = {"name": self.method.name, **self.settings()}
        for key, value in self.parameters.items():
            if isinstance(value, DataFile):  # its content counts, and its place does not
                definition[key] = f"content {value.digest}"
        if self.method.code:
            definition["code"] = self.method.code
        if self.method.revision > 1:
            definition["revision"] = self.method.revision
        return definition

    def columns(self, is_law: bool) -> dict[str, Value]:
        """The parameters that rows show: the swept ones, and all that were set of a law."""
        defaults = self.method.parameters
        return {
            key: value
            for key, value in self.settings().items()
            if key in self.swept or (is_law and value != defaults[key].default)
        }

    def entry(self) -> dict[str, Any]:
        """The entry that reads back as this choice."""
        entry: dict[str, Any] = {"name": self.method.name}
        settings = self.settings()
        entry |= {key: [settings.pop(key)] for key in self.swept} | settings | {"label": self.base}
        if self.starts:
            entry["initializer"] = list(self.starts) if self.starts[1:] else self.starts[0]
        return entry | ({"legend": self.legend} if self.legend else {})


def evaluate(formula: Formula, n: int, k: int, whole: bool, bounds: Bounds, where: str) -> float:
    value = formula.at(n, k)
    if math.isfinite(value) and whole:
        value = math.floor(value + 0.5)
    if not math.isfinite(value) or value not in bounds:
        raise InputError(
            f"{where} = {formula} is {value:g} at n = {n} and k = {k}. It must be {bounds}."
        )
    return value
