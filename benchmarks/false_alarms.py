"""How often `sprexp check` would disagree with a correct run.

    sprexp run exp1 exp3 --trials 10000 --set seed=2 --out long
    python benchmarks/false_alarms.py long [SETS]

Each set draws the paper's 1000 trials from each run in the folder. The runs' own sampling error
adds to that of the sets, so the rate errs on the high side unless they are long.
"""

import sys
from collections import Counter

import numpy as np

import sprexp
from sprexp.paper.check import DISAGREES, Curves, curves_of, judged
from sprexp.paper.published import PAPER_RUNS, TRIALS
from sprexp.store.run import find_runs


def drawn(curves: Curves, seed: int) -> Curves:
    """The same trials of every design, and of every run of one length, as one seed gives."""
    sample = curves.copy()
    for design, curve in curves.items():
        trials = np.random.default_rng(seed).integers(len(curve), size=TRIALS)
        sample[design] = curve.iloc[trials].reset_index(drop=True)
    return sample


def main(folder: str, sets: int = 300) -> None:
    failed: set[int] = set()
    for run in map(sprexp.load, find_runs(folder)):
        paper, alarms = PAPER_RUNS[run.name], Counter[str]()
        curves = curves_of(run, paper.metric)
        starts = curves_of(run, "init_error") if paper.solver else None
        for seed in range(sets):
            for claim, found in judged(
                run.name, drawn(curves, seed), starts and drawn(starts, seed)
            ):
                if found.verdict == DISAGREES:
                    alarms[claim] += 1
                    failed.add(seed)
        print(f"{run.name}: {dict(alarms) or 'no alarm'}", flush=True)
    print(f"{len(failed)} of {sets} sets disagree")


if __name__ == "__main__":
    main(sys.argv[1], *map(int, sys.argv[2:]))
