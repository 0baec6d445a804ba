"""Checks that involve several keys of a config at once."""

from collections.abc import Collection
from dataclasses import replace

from sprexp.axes import POINT, SERIES, parameter_axes
from sprexp.config.experiment import Choice, Experiment
from sprexp.config.feasibility import check_models
from sprexp.config.node import Node
from sprexp.designs.builtin import SPH_EXACT_LEAST_N
from sprexp.designs.design import Design
from sprexp.designs.orientation import oriented, refuse_if_unfit
from sprexp.designs.plugin_gap import has_plugin_gap
from sprexp.errors import InputError, describe_exception
from sprexp.model.channel import Channel

MAX_CURVE_POINTS = 10**6  # grid points times series
MAX_ROWS = 10**9
# Columns and statistics that a plug-in metric's column must not be taken for.
_TAKEN = (
    *("trial", "seed", "energy_capture", "support_recall", "init_error", "final_error", "status"),
    *("seconds", "init_seconds", "iterations", "plugin_gap", "success", "small_leak", "iteration"),
    *("success_level", "leak_level", "error", "value", "metric", "trials", "diverged"),
)


def checked(experiment: Experiment, entries: dict[str, Node]) -> Experiment:
    """The experiment with its designs oriented, if its keys agree with each other."""
    _check_size(experiment, entries)
    _check_metrics(experiment, entries)
    designs, (fields, notices) = experiment.choices("design"), check_models(experiment)
    if not designs and "designs" in entries and entries["designs"].value:
        notices.append("No listed initializer takes a design, so 'designs' has no effect.")
    # What a channel asks of a design does not depend on the field.
    channels = {(d.point["noise"], d.snr_db): Channel.of(d.setting, True) for d in experiment.draws}
    flipped = {
        (choice.label, n)
        for choice in designs
        for n, is_complex in fields
        if usable_design(choice, n, is_complex, channels=channels.values()).sign < 0
    }
    notices += [
        f"The design '{label}' has negative gain, so its sign is flipped."
        for label in sorted({label for label, _ in flipped})
    ]
    return replace(experiment, flipped=frozenset(flipped), notices=tuple(notices))


def usable_design(
    choice: Choice,
    n: int,
    is_complex: bool = True,
    noise: float = 0.0,
    channels: Collection[Channel] = (),
) -> Design:
    """The oriented design, or an error that names the entry."""
    if choice.method.name == "sph_exact" and (n < SPH_EXACT_LEAST_N or not is_complex):
        raise InputError(
            f"{choice.place}: sph_exact needs complex data and n >= {SPH_EXACT_LEAST_N}, but here "
            f"n = {n} and the field is {'complex' if is_complex else 'real'}. Use sph instead."
        )
    try:
        design = oriented(choice.design, n, is_complex, noise)
        for channel in channels:
            refuse_if_unfit(design, n, channel)
        return design
    except Exception as error:
        cause = str(error) if isinstance(error, InputError) else describe_exception(error)
        raise InputError(f"{choice.place}: {cause}") from None


def _check_size(experiment: Experiment, entries: dict[str, Node]) -> None:
    points = experiment.sweep.most_points
    cells = points * len(experiment.series)
    if cells > MAX_CURVE_POINTS:
        raise entries["m"].error(
            f"{points:,} grid points times {len(experiment.series)} series is over the limit of "
            f"{MAX_CURVE_POINTS:,}. Use a coarser grid."
        )
    if cells * experiment.trials > MAX_ROWS:
        raise entries["trials"].error(
            f"{cells * experiment.trials:,} rows is over the limit of {MAX_ROWS:,}. Use fewer "
            "trials or a coarser grid."
        )


def _check_metrics(experiment: Experiment, entries: dict[str, Node]) -> None:
    if experiment.precision:
        metric = experiment.precision.metric
        kind = {"init_error": "initializer", "final_error": "solver", "success": "solver"}
        if metric in kind and not experiment.choices(kind[metric]):
            raise entries["precision"].error(
                f"this run does not measure {metric}. Add {kind[metric]}s, or use energy_capture."
            )
        if metric == "small_leak" and experiment.leak is None:
            raise entries["precision"].error(
                "small_leak needs its ε. Add a line such as 'leak: 0.3'."
            )
    if experiment.trace and not experiment.choices("solver"):
        raise entries["trace"].error("trace follows solvers, and there is none. Add solvers.")
    for choice in experiment.metrics:
        if not experiment.choices("initializer"):
            raise entries["metrics"].error(
                "a metric needs an estimate. Add initializers or solvers."
            )
        if choice.label.lower() in (*POINT, *SERIES, *_TAKEN) or parameter_axes([choice.label]):
            raise entries["metrics"].error(
                f"sprexp has a column or statistic '{choice.label}'. Give the metric a label."
            )
    designs = experiment.choices("design")
    if experiment.plugin_gap and not any(has_plugin_gap(choice.design) for choice in designs):
        raise entries["plugin_gap"].error("plugin_gap is measured on sph_plugin. Add that design.")
