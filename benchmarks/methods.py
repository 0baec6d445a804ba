"""The tables of docs/methods.md, at n = 1000 and k = 20.

Name sections to run only those: authors, blocks, step, amp, robustness. The seed was not used
in tuning any method.
"""

import sys
import tempfile
from typing import Any

import pandas as pd

import sprexp
from sprexp.initializers.block import block
from sprexp.solvers.copram import block_copram

SEED = 1


def run(**config: Any) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as out:
        return sprexp.run({"n": 1000, "k": 20, "seed": SEED} | config, out, quiet=True)


def show(title: str, rows: pd.DataFrame, *metrics: str, by: str = "m") -> None:
    for metric in metrics:
        table = sprexp.summarize(rows, metric).pivot_table("mean", ["initializer", "solver"], by)
        print(
            f"{title}: {metric}, {rows['trial'].nunique()} trials\n{table.round(3)}\n", flush=True
        )


def authors() -> None:
    sizes = [400, 600, 800, 1000, 1500]
    solvers = [
        {"name": "newton", "initializer": "copram"},
        {"name": "copram", "initializer": "pri_spca", "label": "copram after pri_spca"},
        {"name": "copram", "initializer": "copram"},
        {"name": "sparta", "initializer": "sparta"},
        {"name": "thwf", "initializer": "thresholded"},
    ]
    show("real", run(field="real", m=sizes, trials=400, solvers=solvers), "success")
    spr = {"name": "spr", "initializer": "copram"}
    show("complex", run(m=sizes, trials=200, solvers=[spr]), "success")


def blocks() -> None:
    """As its authors do: one signal for all 50 trials. Twenty signals show the spread."""
    model = sprexp.Model(field="real", signal={"name": "block", "size": 5}, seed=SEED)
    signals = [sprexp.simulate(3000, 30, 1, trial, model)[0] for trial in range(20)]
    sizes = [400, 600, 800, 1000]
    rates = pd.DataFrame(0.0, range(len(signals)), sizes)
    for trial in range(50):
        _, drawn = sprexp.simulate(3000, 30, max(sizes), trial, model)
        for row, x in enumerate(signals):
            whole = sprexp.Measurements(drawn.sensing, drawn.forward(x) ** 2)
            for data in map(whole.head, sizes):
                z = block_copram(data, 30, block(data, 30, size=5).x, size=5).x
                rates.loc[row, data.m] += (sprexp.relative_error(z, x) < 0.05) / 50
    print(f"block_copram, by signal\n{rates.sort_values(sizes).round(2)}\nmean\n{rates.mean()}")


def step() -> None:
    """The paper's pipeline, with its step and with a longer one."""
    pipeline = {
        "designs": ["sph_plugin"],
        "initializers": [{"name": "two_stage", "eps": 1e-6}],
        "solvers": [{"name": "twf", "step": [0.05, 0.3]}],
    }
    show("twf", run(m=[400, 500, 600, 1000, 1500, 3000], trials=200, **pipeline), "success")


def amp() -> None:
    """What the leaderboard's grid leaves out."""
    show("n = 4000", run(n=4000, k=10, m=160, trials=200, solvers="amp"), "success", "seconds")
    show("complex", run(m=[140, 250], trials=200, solvers="amp"), "success", "seconds")
    show("real", run(field="real", m=[125, 150, 200], trials=200, solvers="amp"), "success")


def robustness() -> None:
    noisy = run(m=300, snr_db=[10, 20, 30, 40], trials=50, solvers="amp")
    medians = noisy.groupby("snr_db")["final_error"].median()
    print(f"m = 300 with noise: median error\n{medians.round(4)}\n", flush=True)
    show("flat", run(signal="flat", m=[300, 400], trials=50, solvers="amp"), "success")
    loose = run(m=250, k_given=[30, 40, 60], trials=50, solvers="amp")
    show("m = 250", loose, "success", by="k_given")


if __name__ == "__main__":
    sections = {
        "authors": authors,
        "blocks": blocks,
        "step": step,
        "amp": amp,
        "robustness": robustness,
    }
    for name in sys.argv[1:] or sections:
        sections[name]()
