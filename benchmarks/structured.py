"""The tables of docs/models.md: rrr and gespar on masks and Fourier data, and the measured SNR.

Name sections to run only those: picture, fourier, masks, gespar, published, snr. Seconds are CPU
seconds of one solve. The seed was not used in tuning.
"""

import resource
import sys
import time
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import sprexp
from sprexp.metrics import Truth

SEED = 1412
SPIKES = {"sensing": "fourier", "field": "real", "signal": {"name": "uniform", "low": 3, "high": 4}}
ONES = {"sensing": "fourier", "field": "real", "signal": "ones"}
MASKS = {"sensing": "cdp"}
CAMERA = {"sensing": "cdp", "field": "real", "signal": {"name": "image", "file": "camera"}}


def show(
    solver: str, n: int, k: int, m: int, laws: dict[str, Any], trials: int, **parameters: Any
) -> None:
    recovered, seconds = [], []
    sprexp.solve(solver, sprexp.simulate(16, 2, 64).data, 2)  # compiles
    for trial in range(trials):
        x, data = sprexp.simulate(n, k, m, trial, sprexp.Model(seed=SEED, **laws))
        began = time.process_time()
        solution = sprexp.solve(solver, data, k, **parameters)
        seconds.append(time.process_time() - began)
        recovered.append(Truth(x, data.sensing).error(solution.x) < 1e-3)
    print(
        f"{solver} {parameters or ''} {laws['sensing']} n={n} k={k} m={m}: {sum(recovered)} of "
        f"{trials}, mean {np.mean(seconds):.3f} s, longest {max(seconds):.2f} s",
        flush=True,
    )


def fourier() -> None:
    for k in (15, 20):
        show("rrr", 64, k, 128, SPIKES, 200)
    for k in (35, 60):
        show("rrr", 500, k, 1000, ONES, 200)


def masks() -> None:
    for k in (5, 10, 100, 150):
        show("rrr", 1024, k, 2048, MASKS, 200)
    show("rrr", 256**2, 6554, 256**2, CAMERA, 50)


def gespar() -> None:
    show("gespar", 64, 10, 128, SPIKES, 200)
    show("gespar", 64, 15, 128, SPIKES, 50)


def published() -> None:
    """Others report 0.96, 0.74 and 0.40 for the authors' program."""
    for k in (25, 30, 35):
        show("gespar", 500, k, 1000, ONES, 25)


def picture() -> None:
    """It comes first, for its memory to mean anything."""
    show("rrr", 512**2, 26214, 512**2, CAMERA, 10)
    unit = 1 if sys.platform == "darwin" else 1024
    print(f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6:.0f} MB")


def snr() -> None:
    for field in ("complex", "real"):
        model = sprexp.Model(seed=SEED, field=field)
        clean, noisy = (sprexp.simulate(20, 5, 10**6, 0, model, db).data.y for db in (None, 20))
        measured = 10 * np.log10(np.sum(clean**2) / np.sum((noisy - clean) ** 2))
        print(f"{field}: the measured SNR is snr_db {measured - 20:+.2f} dB")


if __name__ == "__main__":
    sections = {one.__name__: one for one in (picture, fourier, masks, gespar, published, snr)}
    with threadpool_limits(1):
        for name in sys.argv[1:] or sections:
            sections[name]()
