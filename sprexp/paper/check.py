"""Our numbers against the paper's, and a verdict on each ordering and shape that it shows."""

import math
import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias, cast

import pandas as pd

from sprexp.analysis.grid import DRAW, present
from sprexp.analysis.rows import RISING
from sprexp.analysis.series import select, series_of
from sprexp.errors import InputError
from sprexp.paper import claims, published
from sprexp.paper.claims import AGREES, DISAGREES, LEAST_TRIALS, NOT_RUN, TOO_FEW, Z_LIMIT, Verdict
from sprexp.paper.published import PAPER_RUNS, PaperRun, paper_rows
from sprexp.store.run import Run, find_runs, load
from sprexp.theory import quantities

__all__ = ["AGREES", "DISAGREES", "LEAST_TRIALS", "NOT_RUN", "TOO_FEW", "Z_LIMIT"]

# Δ is zero in most trials, so a small sample can understate its spread; this is its least.
_LEAST_DELTA_SPREAD = 2e-4 * math.sqrt(published.TRIALS)
_TIE_SHARE = 0.1  # "nearly identical": within this share of the centred design's lead over y
_ORDER_OF_DELTA = 1e-3
_ERRORS_FLATTEN_FROM = 500  # below this m an error is still leaving √2
_REFINES_FROM, _REFINED_SHARE = 1000, 0.9  # from this m, TWF leaves less of its start's error

Stored: TypeAlias = Run | str | os.PathLike[str]
Curves: TypeAlias = defaultdict[str, pd.DataFrame]  # by design; each by trial and m
Judged: TypeAlias = Iterator[tuple[str, Verdict]]


class Finding(NamedTuple):
    where: str
    claim: str
    verdict: str
    ours: float = math.nan
    published: float = math.nan
    z: float = math.nan
    detail: str = ""


def check(results: Stored | Sequence[Stored]) -> pd.DataFrame:
    """One row for each number and claim of the paper, for a run, a folder of runs or a list.

    A z-score counts the sampling error of both sides, and the paper's rounding.
    """
    findings, by_name = list(_quotients()), _papers_runs(results)
    for name, paper in PAPER_RUNS.items():
        run = by_name.get(name)
        if run and (curves := curves_of(run, paper.metric)):
            starts = curves_of(run, "init_error") if paper.solver else None
            findings += [Finding(paper.figure, c, *v) for c, v in judged(name, curves, starts)]
        else:
            why = "has no rows with the paper's settings" if run else "is absent"
            findings.append(Finding(paper.figure, "everything", NOT_RUN, detail=f"{name} {why}"))
    table = pd.DataFrame(findings)
    table.attrs["caveats"] = [caveat for run in by_name.values() for caveat in run.caveats]
    return table


def _papers_runs(results: Stored | Sequence[Stored]) -> dict[str, Run]:
    runs: list[Run] = []
    is_one = isinstance(results, Run | str | os.PathLike | pd.DataFrame)
    for given in [results] if is_one else cast("Sequence[Stored]", results):
        if isinstance(given, str | os.PathLike):
            runs += [load(path) for path in find_runs(given) if path.resolve().name in PAPER_RUNS]
        elif isinstance(given, Run):
            runs += [given] * (given.name in PAPER_RUNS)
        else:
            raise InputError("check needs stored runs, not their rows. Give it their folder.")
    if not runs:
        raise InputError(
            f"There is no run of the paper here ({', '.join(PAPER_RUNS)}). Make one with "
            "'sprexp run exp3'."
        )
    by_name = {run.name: run for run in runs}
    for run in runs:
        if run.path.resolve() != (other := by_name[run.name].path).resolve():
            raise InputError(
                f"{run.path} and {other} are both {run.name}. Check one at a time, or join them "
                "with 'sprexp merge'."
            )
    return by_name


def _quotients() -> Iterator[Finding]:
    exact = [(f"Q of {name}", quantities(name).Q, q) for name, q in published.QUOTIENTS.items()]
    exact.append(("β of sph", quantities("sph", published.N).beta, 1 / (published.N + 1)))
    for claim, ours, value in exact:
        verdict = AGREES if ours and math.isclose(ours, value, rel_tol=1e-6) else DISAGREES
        yield Finding("Theory", claim, verdict, ours or math.nan, value, detail="quadrature")


def curves_of(run: Run, metric: str) -> Curves:
    paper, rows = PAPER_RUNS[run.name], paper_rows(run, metric)
    curves: Curves = defaultdict(lambda: pd.DataFrame(columns=pd.Index([], int), dtype=float))
    for series in series_of(rows):
        solver = paper.solver if metric == paper.metric else None
        if series.design and series == paper.series(series.design)._replace(solver=solver):
            table = select(rows, series).pivot(
                index=present(rows, DRAW), columns="m", values="value"
            )
            if not (table := table.loc[:, published.LEAST_M : published.MOST_M]).empty:
                curves[series.design] = table
    return curves


def judged(name: str, curves: Curves, starts: Curves | None = None) -> Judged:
    """Each claim about one of the paper's runs."""
    paper = PAPER_RUNS[name]
    sign = 1 if paper.metric in RISING else -1
    rising = {design: sign * curve for design, curve in curves.items() if not curve.empty}
    if name == "exp2":
        for design, value in published.FIG_3_AT_3000.items():
            yield f"{design}, m=3000", claims.number(_at(curves[design], 3000), value, 0.01)
    if name in ("exp1", "exp3"):
        yield from _table_ii(curves, with_delta=name == "exp3")
    if name == "exp3":
        yield "sph ≈ sph_exact", claims.tie(_minus(curves, "sph", "sph_exact"), _ORDER_OF_DELTA)
        return
    for better, worse in paper.orderings:
        leads = sign * _minus(curves, better, worse)
        yield f"{better} beats {worse}", claims.ordering(leads, least_m=paper.ordered_from)
    allowed = _TIE_SHARE * abs(_minus(curves, paper.orderings[0][0], "y").mean().mean())
    for a, b in paper.ties:
        yield f"{a} ≈ {b}", claims.tie(_minus(curves, a, b), allowed)
    yield from _shapes(paper, rising)
    if starts is not None:
        for design in rising:
            gains = _difference(_REFINED_SHARE * starts[design], curves[design])
            yield f"TWF improves {design} by 10%", claims.ordering(gains.loc[:, _REFINES_FROM:])


def _table_ii(curves: Curves, with_delta: bool) -> Judged:
    deltas = _minus(curves, "sph", "sph_exact")
    for m, (surrogate, exact, delta) in published.TABLE_II.items():
        yield f"sph, m={m}", claims.number(_at(curves["sph"], m), surrogate, 1e-4)
        yield f"sph_exact, m={m}", claims.number(_at(curves["sph_exact"], m), exact, 1e-4)
        if with_delta:
            yield f"Δ, m={m}", claims.number(_at(deltas, m), delta, 1e-5, _LEAST_DELTA_SPREAD)


def _shapes(paper: PaperRun, rising: dict[str, pd.DataFrame]) -> Judged:
    least_m = 0 if paper.metric in RISING else _ERRORS_FLATTEN_FROM
    yield "better with m", claims.improves(rising)
    yield "flatter with m", claims.flattens({d: c.loc[:, least_m:] for d, c in rising.items()})
    if paper.metric == "init_error":
        yield "better than a guess", claims.stays_above(rising, -math.sqrt(2))


def _minus(curves: Curves, a: str, b: str) -> pd.DataFrame:
    return _difference(curves[a], curves[b])


def _difference(a: pd.DataFrame, b: pd.DataFrame) -> pd.DataFrame:
    return a if a.empty else b if b.empty else (a - b).sort_index(axis="columns")


def _at(curve: pd.DataFrame, m: int) -> pd.Series:
    return curve[m] if m in curve else pd.Series(dtype=float)
