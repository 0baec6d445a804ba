"""Table II, and the verdicts of the check."""

from collections.abc import Iterator

import pandas as pd

from sprexp.analysis.compare import differences, paired
from sprexp.analysis.rows import for_metric
from sprexp.paper.check import AGREES, DISAGREES, NOT_RUN, TOO_FEW
from sprexp.paper.published import PAPER_RUNS, TABLE_II, paper_rows
from sprexp.store.run import Run
from sprexp.tables.markup import Table
from sprexp.tables.run_tables import fixed, unfinished
from sprexp.tables.text import number


def table_ii(run: Run) -> Iterator[Table]:
    """With the published values beside ours, if the run has the paper's setting."""
    paper = PAPER_RUNS[run.name]
    pairs = paired(for_metric(run.rows, paper.metric), *map(paper.series, ("sph", "sph_exact")))
    if pairs.empty:
        return
    ours = differences(pairs)
    names = {"mean_a": "surrogate", "mean_b": "exact", "diff": "delta", "se": "delta_se"}
    numbers = ours[["m", "trials", *names]].rename(columns=names)
    text = pd.DataFrame({"m": numbers["m"].astype(str)})
    text["surrogate"], text["exact profile"] = (
        fixed(numbers["surrogate"]),
        fixed(numbers["exact"]),
    )
    text["Δ × 10⁴"] = fixed(numbers["delta"] * 1e4, 1) + " ± " + fixed(numbers["delta_se"] * 1e4, 1)
    if paper_rows(run)["design"].nunique() > 1:
        columns = ["paper_surrogate", "paper_exact", "paper_delta"]
        numbers = numbers.join(pd.DataFrame.from_dict(TABLE_II, "index", columns=columns), on="m")
        text["paper: surrogate"] = fixed(numbers["paper_surrogate"])
        text["paper: exact"] = fixed(numbers["paper_exact"])
        text["paper: Δ × 10⁴"] = fixed(numbers["paper_delta"] * 1e4, 1)
    caption = (
        f"Mean support energy capture at n = {ours['n'][0]}, k = {ours['k'][0]}, from "
        f"{ours['trials'].min()} trials{unfinished(run)}. Δ is the paired difference, surrogate "
        "minus exact profile, ± its standard error."
    )
    yield Table("table2", caption, text, numbers)


def check_table(findings: pd.DataFrame) -> pd.DataFrame:
    text = findings[["where", "claim"]].assign(
        ours=findings["ours"].map(number),
        published=findings["published"].map(number),
        z=[number(z, "+.2f") for z in findings["z"]],
    )
    return text.join(findings[["verdict", "detail"]])


def check_tally(findings: pd.DataFrame) -> str:
    counts = findings["verdict"].value_counts()
    words = {
        AGREES: "agree",
        DISAGREES: "disagree",
        TOO_FEW: "have too few trials to tell",
        NOT_RUN: "not run",
    }
    shown = [v for v in words if v in counts or v == DISAGREES]
    return ", ".join(f"{counts.get(verdict, 0)} {words[verdict]}" for verdict in shown) + "."
