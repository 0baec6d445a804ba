"""Loading code before the first row, so that no row's time includes it."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from sprexp.arrays import Array
from sprexp.axes import KINDS
from sprexp.config.experiment import Choice, Experiment
from sprexp.designs.builtin import DESIGNS
from sprexp.designs.design import Design
from sprexp.designs.screening import screen
from sprexp.engine.interrupts import noting_interrupts
from sprexp.errors import InputError
from sprexp.measurements import Measurements
from sprexp.methods.driver import drive, initialize
from sprexp.metrics import aligned_error
from sprexp.model.draw import Instance, draw
from sprexp.model.setting import Law, Setting
from sprexp.registry.catalogue import BUILT_IN
from sprexp.registry.importer import importer
from sprexp.registry.plugins import PluginFunction

_N, _K, _M = 16, 2, 96
_BUDGET = 12  # the most iterations, starts or the like that a toy is given

_warmed: set[str] = set()


def plugins_of(experiment: Experiment) -> list[Choice]:
    return [choice for kind in KINDS for choice in experiment.choices(kind) if choice.method.code]


def load_plugins(experiment: Experiment) -> None:
    for choice in plugins_of(experiment):
        if isinstance(function := choice.method.function, PluginFunction):
            # If it cannot be loaded, each of its rows says why.
            with contextlib.suppress(InputError), importer.using(function.bundle):
                pass


def load_kernels(experiment: Experiment) -> None:
    """Run the built-in methods on a toy problem of each kind of data in the sweep."""
    kinds = {(d.point["field"], d.point["sensing"], d.point["signal"]): d for d in experiment.draws}
    for toy in (toy for one in kinds.values() for toy in _toys(one.setting)):
        name = f"{toy.field} {toy.sensing.method.name} {toy.sensing.parameters}"
        instance = draw(toy, _N if toy.sensing.method.name == "partial_fourier" else _M, 0)
        support = screen(instance.data, [Design(DESIGNS["sph"])], [instance.data.m], _K, 1.0)[0, 0]
        for kind in ("initializer", "solver"):
            for choice in (c for c in experiment.choices(kind) if not c.method.code):
                key = f"{name} {kind} {choice.method.name} {_toy_parameters(choice)}"
                if key not in _warmed:
                    # What cannot run on a toy is left to its first row.
                    with noting_interrupts(), contextlib.suppress(Exception):
                        _run(kind, choice, instance, support)
                    _warmed.add(key)


def _toys(setting: Setting) -> Iterator[Setting]:
    """Kernels are compiled by field, and by how A is held."""
    law = setting.sensing
    toy = setting._replace(n=_N, k=_K, snr_db=None, outliers=0.0)
    toy = toy._replace(signal=_law("signal", "gaussian"), noise=_law("noise", "intensity"))
    is_users = bool(law.method.code) or law.method.name == "matrix"
    if not is_users:
        words = {key: value for key, value in law.parameters.items() if isinstance(value, str)}
        yield toy._replace(sensing=Law(law.method, words))
    if is_users or setting.signal.method.name == "image":  # A may be a matrix in double precision
        for field in ("real", "complex"):
            yield toy._replace(sensing=_law("sensing", "unimodular", field=field))


def _law(kind: str, name: str, **parameters: Any) -> Law:
    return Law(BUILT_IN[kind][name], parameters)


def _toy_parameters(choice: Choice) -> dict[str, Any]:
    """Words may select other code. Numbers may not suit a toy, or may make it slow."""
    usual = {key: 1 if p.required else p.default for key, p in choice.method.parameters.items()}
    usual |= {key: min(value, _BUDGET) for key, value in usual.items() if type(value) is int}
    return usual | {key: v for key, v in choice.parameters.items() if isinstance(v, str | bool)}


def _run(kind: str, choice: Choice, instance: Instance, support: Array) -> None:
    (x, data), parameters = instance, _toy_parameters(choice)
    aligned_error(x, x)
    with np.errstate(all="ignore"):
        if kind == "solver":
            # A solver has code for finishing, and other code for when it is lost.
            hopeless = Measurements(data.sensing, data.y[::-1].copy(), data.is_complex)
            for problem in (data, hopeless):
                drive(choice.method, problem, _K, np.roll(x, 1) / 4 + x, parameters)
        else:
            inputs = (_K, support.copy()) if choice.method.takes_design else (_K,)
            initialize(choice.method, data, inputs, parameters)
