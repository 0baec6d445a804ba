"""How designs, initializers and solvers meet."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from sprexp.axes import KINDS, SERIES
from sprexp.config.choice import Choice
from sprexp.config.entries import read_choice, read_choices
from sprexp.config.node import Node
from sprexp.errors import InputError, suggest
from sprexp.registry.catalogue import Catalogue

MAX_SERIES = 10_000


class Series(NamedTuple):
    design: Choice | None
    initializer: Choice | None
    solver: Choice | None

    @property
    def labels(self) -> tuple[str | None, ...]:
        return tuple(choice.label if choice else None for choice in self)


def read_series(
    entries: dict[str, Node], catalogue: Catalogue, place: str, folder: Path = Path()
) -> list[Series]:
    """Every design meets every initializer that takes one, and every start every solver."""
    designs, initializers, solvers = (
        read_choices(entries.get(KINDS[kind]), kind, catalogue, folder) for kind in SERIES
    )
    designs = designs or [read_choice(Node("sph_plugin", place), "design", catalogue)]
    if not initializers and not solvers:
        return [Series(design, None, None) for design in designs]
    if not initializers:
        solvers = [_from_its_own_start(solver) for solver in solvers]
        if not all(solver.starts for solver in solvers):
            initializers = [read_choice(Node("two_stage", place), "initializer", catalogue)]
    if len(designs) * max(len(initializers), 1) * max(len(solvers), 1) > MAX_SERIES:
        raise InputError(f"{place}: over the limit of {MAX_SERIES:,} series. List fewer methods.")
    listed = list(initializers)
    starts = {
        solver: [s for name in solver.starts for s in _named(name, solver, initializers, catalogue)]
        or listed
        for solver in solvers
    }
    pairs: list[tuple[Choice, Choice | None]] = [
        (start, solver) for solver in solvers for start in dict.fromkeys(starts[solver])
    ]
    followed = {start for start, _ in pairs}
    pairs += [(start, None) for start in initializers if start not in followed]
    return [
        Series(design, start, solver)
        for start, solver in pairs
        for design in (designs if start.method.takes_design else [None])
    ]


def _from_its_own_start(solver: Choice) -> Choice:
    own = solver.method.start
    return replace(solver, starts=(own,)) if own and not solver.starts else solver


def _named(
    name: str, solver: Choice, initializers: list[Choice], catalogue: Catalogue
) -> list[Choice]:
    """The starts that a solver names, by label or else by name. An unlisted one is added."""
    matches = (
        [start for start in initializers if name in (start.label, start.base)]
        or [start for start in initializers if start.label.lower() == name.lower()]
        or [start for start in initializers if start.method.name == name.lower()]
    )
    if matches:
        return matches
    if name.lower() not in catalogue["initializer"]:
        known = dict.fromkeys([*(start.label for start in initializers), *catalogue["initializer"]])
        raise InputError(
            f"{solver.place}: no initializer is called '{name}'. {suggest(name, known)}"
        )
    initializers.append(read_choice(Node(name, solver.place), "initializer", catalogue))
    return initializers[-1:]
