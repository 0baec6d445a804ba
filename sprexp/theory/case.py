"""The model that a question is about, read as a config's keys are."""

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias, TypedDict, Unpack

from sprexp.config.choice import Choice
from sprexp.config.consistency import usable_design
from sprexp.config.entries import read_choice
from sprexp.config.grid import read_axes
from sprexp.config.node import from_python
from sprexp.config.sweep import Sweep
from sprexp.designs.builtin import SPH_EXACT_LEAST_N
from sprexp.designs.design import Design
from sprexp.designs.orientation import refuse_if_unfit
from sprexp.errors import InputError, suggest
from sprexp.model.channel import Channel
from sprexp.model.readings import HIGHEST_SNR_DB
from sprexp.model.setting import Entry, Model, Setting
from sprexp.registry.catalogue import available

DesignSpec: TypeAlias = str | Mapping[str, Any] | Choice

MAX_N = 10**7
LOWEST_SNR_DB = -40


class Keys(TypedDict, total=False):
    """One value for each, with a config's defaults. Only predictions depend on the last two."""

    field: str
    sensing: Entry
    noise: Entry
    snr_db: float | None
    outliers: float
    signal: Entry
    k_given: int


class Case(NamedTuple):
    label: str
    design: Design  # oriented as a run orients it, and under the channel
    setting: Setting
    channel: Channel
    k_given: int
    obstacle: str  # why the theory does not apply, if it does not


def read_case(design: DesignSpec, n: int, k: int = 1, **keys: Unpack[Keys]) -> Case:
    if not SPH_EXACT_LEAST_N <= n <= MAX_N:
        raise InputError(f"n is {n}. The theory needs {SPH_EXACT_LEAST_N} <= n <= {MAX_N:,}.")
    if not 1 <= k <= n:
        raise InputError(f"k = {k} and n = {n}. Give 1 <= k <= n.")
    choice, (setting, k_given) = _read_design(design), _read_model(n, k, dict(keys))
    field = setting.sensing.parameters.get("field", "same")
    channel = Channel.of(setting, setting.is_complex if field == "same" else field == "complex")
    try:
        oriented = usable_design(choice, n, channel.is_complex)
    except InputError:
        if channel.is_complex or choice.method.name != "sph_exact":
            raise
        obstacle = "sph_exact is for complex data"
        return Case(choice.label, choice.design, setting, channel, k_given, obstacle)
    if obstacle := _obstacle(oriented, setting, channel):
        return Case(choice.label, oriented, setting, channel, k_given, obstacle)
    refuse_if_unfit(oriented, n, channel)
    return Case(choice.label, oriented.under(channel), setting, channel, k_given, "")


def _read_design(design: DesignSpec) -> Choice:
    if isinstance(design, Choice):
        return design
    if isinstance(design, Mapping) and "name" not in design:
        formula = " ".join(f"{key} = {design[key]}" for key in ("f", "phi") if key in design)
        design = {"name": " ".join(formula.split())[:100] or "design", **design}
    return read_choice(from_python(design, "design"), "design", available())


def _read_model(n: int, k: int, keys: dict[str, Any]) -> tuple[Setting, int]:
    for key in keys.keys() - Keys.__annotations__:
        raise InputError(f"theory: '{key}' is unknown. {suggest(key, Keys.__annotations__)}")
    if isinstance(level := keys.get("snr_db"), float) and (level != level or level == float("inf")):
        del keys["snr_db"]  # NaN is how a row says that there is no noise
    given = keys | {"n": n, "k": k, "m": 1}
    entries = {key: from_python(value, "theory") for key, value in given.items()}
    draw, *others = Sweep(Model(), read_axes(entries, available())).draws
    if others:
        raise InputError("theory: the model has a list of values. Give one value for each key.")
    noise = draw.setting.noise.method
    if draw.snr_db is None and not noise.code and noise.name != "intensity":
        raise InputError(
            f"theory: the noise '{noise.name}' needs its level. Give snr_db, as in --snr-db 20."
        )
    return draw.setting, draw.k_given


def _obstacle(design: Design, setting: Setting, channel: Channel) -> str:
    if setting.sensing.method.code or setting.sensing.method.name != "gaussian":
        return f"the theory is for Gaussian sensing, not {setting.sensing.method.name}"
    if setting.is_complex and not channel.is_complex:
        return "the theory does not cover a complex x under a real A"
    if not channel.has_likelihood:
        return f"the theory does not know the law of the noise {setting.noise.method.name}"
    if design.spherical and not channel.is_exact:
        return "the theory does not cover spherical designs under noise or outliers"
    if channel.snr_db is not None and not LOWEST_SNR_DB <= channel.snr_db <= HIGHEST_SNR_DB:
        return f"the theory is computed from {LOWEST_SNR_DB} to {HIGHEST_SNR_DB} dB"
    return ""
