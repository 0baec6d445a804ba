"""Our numbers against the paper's, and a verdict on each ordering that it claims."""

import math
import os
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd
from scipy import special

from sprexp.analysis.compare import differences, paired
from sprexp.analysis.rows import RISING, select
from sprexp.errors import InputError
from sprexp.paper import published
from sprexp.paper.published import PAPER_RUNS, PaperRun, paper_rows
from sprexp.store.run import Run, find_runs, load
from sprexp.theory import quantities

AGREES, DISAGREES, TOO_FEW, NOT_RUN = "agrees", "DISAGREES", "too few trials", "not run"

Z_LIMIT = 3.5  # some 40 findings then raise a false alarm in under 2% of correct runs
LEAST_TRIALS = 100  # with fewer, a wrong number would often pass
_LEAST_FOR_ANY_VERDICT = 10
_GROSS_Z = 8.0
# Δ is zero in most trials, so a small sample can understate its spread; this is its least.
_LEAST_DELTA_SPREAD = 2e-4 * math.sqrt(published.TRIALS)
_TIE_SHARE = 0.1  # "nearly identical": within this share of the centred design's lead over y
_ORDER_OF_DELTA = 1e-3


class Finding(NamedTuple):
    where: str
    claim: str
    verdict: str
    ours: float = math.nan
    published: float = math.nan
    z: float = math.nan
    detail: str = ""


def check(results: str | os.PathLike[str] | Sequence[Run]) -> pd.DataFrame:
    """One row for each number and claim of the paper, for the runs in a folder.

    A z-score counts the sampling error of both sides, and the paper's rounding.
    """
    if isinstance(results, str | os.PathLike):
        runs = [load(path) for path in find_runs(results) if path.resolve().name in PAPER_RUNS]
    else:
        runs = [run for run in results if run.name in PAPER_RUNS]
    if not runs:
        raise InputError(
            f"There is no run of the paper here ({', '.join(PAPER_RUNS)}). Make one with "
            "'sprexp run exp3'."
        )
    findings, by_name = list(_quotients()), {run.name: run for run in runs}
    for name, paper in PAPER_RUNS.items():
        rows = paper_rows(by_name[name]) if name in by_name else None
        if rows is None or rows.empty:
            why = "is absent" if rows is None else "has no rows with the paper's settings"
            findings.append(Finding(paper.figure, "everything", NOT_RUN, detail=f"{name} {why}"))
            continue
        if name == "exp2":
            findings += _fig_3(rows, paper)
        if name == "exp3":
            findings += _table_ii(rows, paper)
        findings += [_ordering(rows, paper, *pair) for pair in paper.orderings]
        findings += [_tie(rows, paper, *pair, _tie_margin(rows, paper)) for pair in paper.ties]
    table = pd.DataFrame(findings)
    table.attrs["caveats"] = [caveat for run in runs for caveat in run.caveats]
    return table


def _quotients() -> Iterator[Finding]:
    exact = [(f"Q of {name}", quantities(name).Q, q) for name, q in published.QUOTIENTS.items()]
    exact.append(("β of sph", quantities("sph", published.N).beta, 1 / (published.N + 1)))
    for claim, ours, value in exact:
        verdict = AGREES if ours and math.isclose(ours, value, rel_tol=1e-6) else DISAGREES
        yield Finding("Theory", claim, verdict, ours or math.nan, value, detail="quadrature")


def _table_ii(rows: pd.DataFrame, paper: PaperRun) -> Iterator[Finding]:
    pairs = paired(rows, paper.series("sph"), paper.series("sph_exact"))
    for m, (surrogate, exact, delta) in published.TABLE_II.items():
        at = pairs[pairs["m"] == m]
        yield _number(paper, f"sph, m={m}", at["a"], surrogate, 1e-4)
        yield _number(paper, f"sph_exact, m={m}", at["b"], exact, 1e-4)
        yield _number(paper, f"Δ, m={m}", at["diff"], delta, 1e-5, _LEAST_DELTA_SPREAD)
    yield _tie(rows, paper, "sph", "sph_exact", _ORDER_OF_DELTA)


def _fig_3(rows: pd.DataFrame, paper: PaperRun) -> Iterator[Finding]:
    for design, value in published.FIG_3_AT_3000.items():
        errors = select(rows[rows["m"] == 3000], paper.series(design))["value"]
        yield _number(paper, f"{design}, m=3000", errors, value, 0.01)


def _number(
    paper: PaperRun, claim: str, ours: pd.Series, value: float, unit: float, least_spread: float = 0
) -> Finding:
    """`unit` is that of the last digit printed."""
    if ours.size < 2:
        return Finding(paper.figure, claim, TOO_FEW if ours.size else NOT_RUN, ours.mean(), value)
    spread = max(ours.std(), least_spread)
    error = math.sqrt(spread**2 * (1 / ours.size + 1 / published.TRIALS) + unit**2 / 12)
    z = (ours.mean() - value) / error
    if ours.size >= LEAST_TRIALS:
        verdict = DISAGREES if abs(z) > Z_LIMIT else AGREES
    else:
        gross = ours.size >= _LEAST_FOR_ANY_VERDICT and abs(z) > _GROSS_Z
        verdict = DISAGREES if gross else TOO_FEW
    return Finding(paper.figure, claim, verdict, ours.mean(), value, z, f"{ours.size} trials")


def _grid_average(pairs: pd.DataFrame) -> tuple[float, float, float]:
    """The difference averaged over m, its standard error, and the margin that decides a claim.

    Each trial gives one number, since its values at different m are correlated.
    """
    by_trial = pairs.groupby("trial")["diff"].mean()
    if by_trial.size < _LEAST_FOR_ANY_VERDICT:
        return by_trial.mean(), math.nan, math.inf
    limit = special.stdtrit(by_trial.size - 1, special.ndtr(Z_LIMIT))
    return by_trial.mean(), by_trial.sem(), limit * by_trial.sem()


def _ordering(rows: pd.DataFrame, paper: PaperRun, better: str, worse: str) -> Finding:
    claim, pairs = f"{better} beats {worse}", paired(rows, *map(paper.series, (better, worse)))
    if pairs.empty:
        return Finding(paper.figure, claim, NOT_RUN)
    pairs = pairs.assign(diff=pairs["diff"] * (1 if paper.metric in RISING else -1))
    lead, se, margin = _grid_average(pairs)
    verdict = AGREES if lead > margin else DISAGREES if lead < -margin else TOO_FEW
    each = differences(pairs)
    ahead, behind = (each["ci_low"] > 0).sum(), (each["ci_high"] < 0).sum()
    detail = f"ahead at {ahead} and behind at {behind} of {len(each)} m"
    return Finding(
        paper.figure, claim, verdict, lead, z=lead / se if se else math.nan, detail=detail
    )


def _tie_margin(rows: pd.DataFrame, paper: PaperRun) -> float:
    lead = paired(rows, paper.series(paper.orderings[0][0]), paper.series("y"))["diff"].mean()
    return float(_TIE_SHARE * abs(lead))


def _tie(rows: pd.DataFrame, paper: PaperRun, a: str, b: str, allowed: float) -> Finding:
    claim, pairs = f"{a} ≈ {b}", paired(rows, paper.series(a), paper.series(b))
    if pairs.empty or math.isnan(allowed):
        return Finding(paper.figure, claim, NOT_RUN)
    gap, _, margin = _grid_average(pairs)
    verdict = TOO_FEW
    if abs(gap) - margin > allowed:
        verdict = DISAGREES
    elif abs(gap) + margin < allowed and pairs["trial"].nunique() >= LEAST_TRIALS:
        verdict = AGREES
    return Finding(paper.figure, claim, verdict, gap, detail=f"allowed ±{allowed:.2g}")
