"""The capture that a design's Q_rank predicts. This goes beyond the paper.

Null scores are taken as N(0, 1), and support scores as N(μ_j, 1) with μ_j = sqrt(m Q_rank) |x_j|².
With τ the level that k scores are expected to pass, the capture is Σ |x_j|² Φ(μ_j - τ), averaged
over signals.
"""

import functools
import math
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple, Unpack

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from sprexp.arrays import Array
from sprexp.errors import InputError
from sprexp.methods.method import DataFile
from sprexp.model.signals import gaussian
from sprexp.model.streams import Streams
from sprexp.theory.case import Case, DesignSpec, Keys, read_case
from sprexp.theory.population import Moments

HEAVY_TAILS = "heavy tails void the prediction: Q_rank rests on weights that few trials draw"

_ENTRIES = 40_000  # of all the signals averaged over
_MOST_DRAWN = 2000  # signals of a law other than the paper's
_LARGEST_STRENGTH = 1e12
_VOID = 0.1  # a change in the capture, when the rarest weights are left out


class HeavyTailWarning(UserWarning):
    """The scores are too far from normal for the predicted capture to hold."""


class Forecast:
    """The predictions for one design and model. Where there are none, `note` says why."""

    def __init__(self, design: DesignSpec, n: int, k: int, **model: Unpack[Keys]) -> None:
        case = read_case(design, n, k, **model)
        self.label, self.note = case.label, case.obstacle or _unknown_signal(case)
        if self.note:
            return
        law = case.setting.signal
        signal = law.method.function, tuple(law.parameters.items()), case.setting.is_complex
        self._screening, self._moments = _Screening(n, k, case.k_given, *signal), Moments(case)
        self._quotient = self._moments.Q_rank or 0.0
        if self._moments.Q_rank is None:
            self.note = "a moment of the design diverges"
        elif (self._moments.beta or 0) < 0:
            self.note = "the design's gain is negative under this model"

    def capture(self, m: ArrayLike) -> Array:
        sizes = np.asarray(m, float)
        if not (sizes >= 0).all():
            raise InputError("m must not be negative. Give the numbers of measurements.")
        if self.note:
            return np.full(sizes.shape, np.nan)
        return self._screening.captures(sizes * self._quotient)

    def m_for(self, target: float) -> float | None:
        if not 0 < target < 1:
            raise InputError(f"The target capture is {target:g}. Give one between 0 and 1.")
        if self.note or not self._quotient:
            return None
        strength = _strength_for(self._screening, target)
        return None if strength is None else max(strength / self._quotient, 1.0)

    def is_void(self, m: ArrayLike) -> Array:
        """At each m, whether heavy tails void the prediction."""
        sizes = np.asarray(m, float)
        if self.note:
            return np.zeros(sizes.shape, bool)
        typical = self._screening.captures(sizes * self._moments.typical_Q_rank(sizes))
        return np.abs(typical - self.capture(sizes)) > _VOID


def predicted_capture(
    design: DesignSpec,
    n: int,
    k: int,
    m: ArrayLike,
    rate: float | None = None,
    **model: Unpack[Keys],
) -> Array:
    """The mean capture at each m, NaN where Q_rank is undefined or the theory does not apply.

    Signals are the paper's, or with `rate` have magnitudes j^-rate (0 is flat). `model` takes a
    config's keys: field, noise, snr_db, outliers, sensing, signal and k_given.
    """
    if rate is not None:
        model["signal"] = {"name": "decay", "rate": rate}
    forecast = Forecast(design, n, k, **model)
    capture = forecast.capture(m)
    _warn_if_void(forecast, m)
    return capture


def predicted_m(
    design: DesignSpec, n: int, k: int, target: float = 0.7, **model: Unpack[Keys]
) -> float | None:
    """The m at which the predicted capture reaches `target`; None if it never does."""
    forecast = Forecast(design, n, k, **model)
    m = forecast.m_for(target)
    if m is not None:
        _warn_if_void(forecast, m)
    return m


def _warn_if_void(forecast: Forecast, m: ArrayLike) -> None:
    if forecast.is_void(m).any():
        warnings.warn(f"{forecast.label}: {HEAVY_TAILS}", HeavyTailWarning, stacklevel=3)


def _unknown_signal(case: Case) -> str:
    method, parameters = case.setting.signal
    if method.code or any(isinstance(value, DataFile) for value in parameters.values()):
        return f"the prediction does not cover the signal {method.name}"
    return ""


class _Screening(NamedTuple):
    """All that the capture depends on besides m Q_rank, the strength."""

    n: int
    k: int
    kept: int
    signal: Callable[..., Any]
    parameters: tuple[tuple[str, Any], ...]
    is_complex: bool

    def captures(self, strengths: Array) -> Array:
        return np.reshape([_capture(self, float(s)) for s in strengths.flat], strengths.shape)


@functools.lru_cache(maxsize=32)
def _shares(screening: _Screening) -> Array:
    """|x_j|² on the support, one signal a row."""
    _, k, _, signal, parameters, is_complex = screening
    shape, random = (-(-_ENTRIES // k), k), np.random.default_rng(0)
    if signal is gaussian:
        power = random.standard_exponential(shape) if is_complex else random.chisquare(1, shape)
    else:
        drawn: list[Array] = []
        for trial in range(min(shape[0], _MOST_DRAWN)):
            rng = Streams(f"prediction,{trial}", "signal", is_complex)
            drawn.append(np.sort(np.abs(signal(rng, k, k, **dict(parameters))) ** 2))
            if trial == 1 and np.allclose(drawn[0], drawn[1], atol=0):
                break  # its magnitudes are not random
        power = np.array(drawn)
    return power / power.sum(axis=1, keepdims=True)


@functools.lru_cache
def _strength_for(screening: _Screening, target: float) -> float | None:
    """The m·Q_rank that reaches the target: the same for every design."""
    from scipy import optimize  # slow to import, and needed only here

    def shortfall(log_strength: float) -> float:
        return _capture(screening, math.exp(log_strength)) - target

    low, high = -20.0, math.log(_LARGEST_STRENGTH * screening.k**2)
    if shortfall(low) >= 0:
        return 0.0
    if shortfall(high) <= 0:
        return None
    return math.exp(optimize.brentq(shortfall, low, high, xtol=1e-4))


@functools.lru_cache(maxsize=4096)
def _capture(screening: _Screening, strength: float) -> float:
    (n, k, kept, *_), shares = screening, _shares(screening)
    if kept == n:
        return 1.0
    means = math.sqrt(min(strength, 1e30)) * shares
    low = np.full((len(shares), 1), -special.ndtri(kept / n))
    high = low + means.max(axis=1, keepdims=True)
    if kept >= k:  # then some null score must be likely to pass
        high = np.minimum(high, 10.0)
    for _ in range(16 + int(math.log2(max((high - low).max() / 10, 1)))):
        level = (low + high) / 2
        passed = special.ndtr(means - level)
        too_many = passed.sum(axis=1, keepdims=True) + (n - k) * special.ndtr(-level) > kept
        low, high = np.where(too_many, level, low), np.where(too_many, high, level)
    return float((shares * passed).sum(axis=1).mean())
