"""Trying each model before any work, and each method against it."""

from typing import Any

from sprexp.axes import LAWS, SERIES
from sprexp.config.experiment import Choice, Draw, Experiment
from sprexp.errors import InputError, describe_exception
from sprexp.measurements import Measurements
from sprexp.model.draw import specimen
from sprexp.model.remarks import remarks
from sprexp.registry.catalogue import BUILT_IN


def check_models(experiment: Experiment) -> tuple[set[tuple[int, bool]], list[str]]:
    """Each n with the field of its A, and notices. What cannot work is refused."""
    fields, notices = set(), dict[str, None]()
    methods = [(kind, choice) for kind in SERIES for choice in experiment.choices(kind)]
    # Every built-in start but `random` ranks coordinates by a diagonal, as the designs do.
    screens = any(
        kind == "design"
        or (kind == "initializer" and not c.method.code and c.method.name != "random")
        for kind, c in methods
    )
    for draw, sizes in _kinds_of_data(experiment):
        sensing = draw.setting.sensing.method
        for m in (min(sizes), max(sizes)) if sensing.nests or sensing.code else sorted(set(sizes)):
            data = _specimen(experiment, draw, m)
            for kind, choice in methods:
                _refuse_if_unfit(choice, kind, data, draw)
            fields.add((draw.n, data.sensing.is_complex))
            notices |= dict.fromkeys(remarks(draw.setting, data, screens))
    for choice in experiment.choices("noise"):
        if not experiment.snr_db and not choice.method.code and choice.method.name != "intensity":
            raise InputError(
                f"{choice.place}: the noise '{choice.label}' needs its level. Add a line such as "
                "'snr_db: 20'."
            )
    return fields, list(notices)


def _kinds_of_data(experiment: Experiment) -> list[tuple[Draw, list[int]]]:
    """One draw for all that differ only in their noise and m, with those m."""
    kinds: dict[Any, tuple[Draw, list[int]]] = {}
    for draw in experiment.draws:
        key = tuple(
            draw.point[name] for name in ("n", "k", "k_given", "field", "sensing", "signal")
        )
        kinds.setdefault(key, (draw, []))[1].extend(draw.sizes)
    return list(kinds.values())


def _specimen(experiment: Experiment, draw: Draw, m: int) -> Measurements:
    try:
        return specimen(draw.setting, m)
    except (Exception, SystemExit) as error:
        places = dict.fromkeys(
            experiment.sweep.axes[kind].place
            for kind in LAWS
            if kind != "noise" and draw.point[kind] != "gaussian"
        )
        raise InputError(
            f"{' and '.join(places) or experiment.source}: with {_described(draw, m)}: "
            f"{describe_exception(error)}"
        ) from None


def _refuse_if_unfit(choice: Choice, kind: str, data: Measurements, draw: Draw) -> None:
    if obstacle := choice.obstacle(data, draw.k_given):
        able = [
            name
            for name, method in BUILT_IN[kind].items()
            if not any(parameter.required for parameter in method.parameters.values())
            and not Choice(
                name, method, {key: p.default for key, p in method.parameters.items()}, ""
            ).obstacle(data, draw.k_given)
        ]
        raise InputError(
            f"{choice.place}: the {kind} '{choice.label}' {obstacle}. Here there is "
            f"{_described(draw, data.m)}. These can run on that: {', '.join(able) or 'none'}."
        )


def _described(draw: Draw, m: int) -> str:
    return "sensing {sensing}, a {field} {signal} signal, n = {n}, k = {k} and m = {m}".format(
        m=m, **draw.point
    )
