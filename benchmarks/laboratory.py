"""`recover` on data with the faults of a laboratory, and on data that hold nothing.

    python benchmarks/laboratory.py cases [WORD...]   each case, or those with a word in the name
    python benchmarks/laboratory.py chance            shuffled y and pure noise
    python benchmarks/laboratory.py clean             CPU time; runs on any version of sprexp

Unless a case says otherwise, n = 256, m = 128, A is complex Gaussian, and x has 8 Gaussian
entries, with k given as 10.
"""

import argparse
import statistics
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

import sprexp


@dataclass
class Case:
    x: Any
    A: Any
    y: Any
    word: str = ""  # the true cause: a note or the first cause must have it
    error: float = 1e-4  # what counts as recovered
    options: dict[str, Any] = field(default_factory=lambda: {"k": 10})
    copies: Callable[[Any], list[Any]] = lambda x: [x]  # all that give the same y


def gaussian(rng, *shape, real=False):
    if real:
        return rng.standard_normal(shape)
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / 2**0.5


def signal(rng, n=256, k=8, real=False):
    x = np.zeros(n, float if real else complex)
    x[rng.choice(n, k, replace=False)] = gaussian(rng, k, real=real)
    return x / np.linalg.norm(x)


def measured(rng, A=None, x=None, **expected):
    A = gaussian(rng, 128, 256) if A is None else A
    x = signal(rng, A.shape[1]) if x is None else x
    return Case(x, A, np.abs(A @ x) ** 2, **expected)


def spoilt(spoil, **expected):
    def case(rng):
        clean = measured(rng, **expected)
        clean.y = spoil(rng, clean.y)
        return clean

    return case


def with_gains(gains, noise=0.0, **expected):
    def case(rng):
        made = measured(rng, gains(rng)[:, None] * gaussian(rng, 128, 256), word="rows", **expected)
        made.y += noise * rng.standard_normal(128)
        return made

    return case


def replaced(rng, y, count, values):
    y = y.copy()
    y[rng.choice(y.size, count, replace=False)] = values
    return y


def shifts(length):
    def copies(x):
        padded = np.pad(x, (0, length - x.size))
        forms = padded, padded[::-1].conj()
        return [np.roll(form, shift)[: x.size] for form in forms for shift in range(length)]

    return lambda x: [copy for copy in copies(x) if np.count_nonzero(copy) == np.count_nonzero(x)]


def dft(partial, real=False, noise=0.0):
    def case(rng):
        length = 256 if partial else 512
        A = np.fft.fft(np.eye(length))[:, :256]
        A = A[rng.choice(256, 128, replace=False)] if partial else A
        made = measured(rng, A, signal(rng, real=real), word="Fourier", copies=shifts(length))
        made.y += noise * rng.standard_normal(len(A))
        made.error += 5 * noise
        return made

    return case


def zero_columns(rng):
    A, x = gaussian(rng, 128, 256), signal(rng)
    A[:, [rng.choice(np.flatnonzero(x)), *rng.choice(256, 20)]] = 0
    return measured(rng, A, x, word="all zero")


def correlated(rng, noise=0.0, **expected):
    A = gaussian(rng, 128, 256)
    for j in range(1, 256):
        A[:, j] = 0.99 * A[:, j - 1] + (1 - 0.99**2) ** 0.5 * A[:, j]
    made = measured(rng, A, word="correlated", **expected)
    made.y += noise * rng.standard_normal(128)
    return made


def correlated_pairs(rng):
    A = gaussian(rng, 128, 256)
    A[:, 1::2] = 0.99 * A[:, ::2] + (1 - 0.99**2) ** 0.5 * A[:, 1::2]
    return measured(rng, A, word="correlated")


def real_matrix(rng):
    A = gaussian(rng, 128, 256, real=True)
    return measured(rng, A, word="conjugate", copies=lambda x: [x, x.conj()])


def repeated(rng):
    """Too few different rows to find x, each measured four times."""
    return measured(rng, np.tile(gaussian(rng, 32, 256), (4, 1)), word="too few", options={})


def masks(as_operator, n=256, k=8, noise=0.0, **expected):
    def case(rng):
        d = 1j ** rng.integers(4, size=(2, n))
        A = LinearOperator(
            (2 * n, n),
            lambda z: np.fft.fft(d * z.ravel()).ravel(),
            lambda r: n * (d.conj() * np.fft.ifft(r.reshape(2, n))).sum(axis=0),
            dtype=complex,
        )
        A = A if as_operator else A @ np.eye(n)
        made = measured(rng, A, signal(rng, n, k), word="Fourier", **expected)
        made.y += noise * rng.standard_normal(2 * n)
        return made

    return case


def everything(rng):
    """Counts on a background, from uneven rows, with three hot pixels and no k."""
    A = rng.lognormal(0, 0.4, (256, 1)) * gaussian(rng, 256, 256)
    made = measured(rng, A, word="hot", error=0.1, options={})
    made.y = replaced(rng, rng.poisson(100 * made.y + 30) / 100, 3, rng.uniform(30, 60, 3))
    return made


CASES = {
    "clean": measured,
    "three strong rows": with_gains(lambda rng: replaced(rng, np.ones(128), 3, 100)),
    "log-normal gains": with_gains(lambda rng: rng.lognormal(0, 1, 128)),
    "log-normal gains, noise": with_gains(lambda rng: rng.lognormal(0, 1, 128), 0.1, error=0.1),
    "partial DFT": dft(partial=True),
    "partial DFT, real x": dft(partial=True, real=True),
    "oversampled DFT": dft(partial=False),
    "oversampled DFT, real x": dft(partial=False, real=True),
    "oversampled DFT, 30 dB": dft(partial=False, noise=0.03),
    "zero columns": zero_columns,
    "all neighbours at 0.99": correlated,
    "all neighbours at 0.99, 20 dB": lambda rng: correlated(rng, noise=0.1, error=0.1),
    "pairs at 0.99": correlated_pairs,
    "Poisson, 10 counts": spoilt(lambda rng, y: rng.poisson(10 * y) / 10, word="noise", error=0.25),
    "20 dB": spoilt(lambda rng, y: y + 0.1 * rng.standard_normal(128), word="noise", error=0.1),
    "real A, complex x": real_matrix,
    "background 20%": spoilt(lambda rng, y: y + 0.2 * y.mean(), word="background"),
    "background 100%": spoilt(lambda rng, y: y + y.mean(), word="background"),
    "10% saturated": spoilt(lambda rng, y: np.minimum(y, np.quantile(y, 0.9)), word="saturated"),
    "hot pixels": spoilt(lambda rng, y: replaced(rng, y, 4, rng.uniform(5, 50, 4)), word="hot"),
    "dead pixels": spoilt(lambda rng, y: replaced(rng, y, 4, 0), word="dead"),
    "repeated rows": repeated,
    "two masks": masks(as_operator=False),
    "two masks, operator": masks(as_operator=True),
    "two masks, 4 entries, no k": masks(as_operator=False, k=4, options={}),
    "two masks, 20 dB": masks(as_operator=False, noise=0.1, error=0.1),
    "k unknown": lambda rng: measured(rng, options={}),
    "k = n": lambda rng: measured(rng, options={"k": 256}),
    "k too small": lambda rng: measured(rng, word="k too small", options={"k": 4}),
    "magnitudes": spoilt(lambda rng, y: y**0.5, word="--magnitudes"),
    "camera frame": spoilt(lambda rng, y: y.reshape(16, 8).T.copy(), word="column by column"),
    "everything at once": everything,
}


def verdict(case: Case, result: Any) -> tuple[str, float]:
    """recovered, noted (wrong, and a note says why), flagged (refused for its cause), or not."""
    error = min(sprexp.relative_error(result.x, copy) for copy in case.copies(case.x))
    is_noted = bool(case.word) and any(case.word in note for note in result.notes)
    if not result.fits:
        is_flagged = case.word and case.word in result.causes[0]
        return "flagged" if is_flagged else "REFUSED", error
    if error > case.error:
        return "noted" if is_noted else "WRONG", error
    is_copy = sprexp.relative_error(result.x, case.x) > case.error
    return "WRONG" if is_copy and not is_noted else "recovered", error


def cases(words: list[str], seeds: range) -> None:
    print(f"{'case':26}{'median error':>13}{'median s':>10}{'most s':>8}  outcomes")
    for name, make in CASES.items():
        if words and not any(word in name for word in words):
            continue
        outcomes, errors, seconds = [], [], []
        for seed in seeds:
            case, began = make(np.random.default_rng(seed)), time.process_time()
            result = sprexp.recover(case.A, case.y, **case.options, quiet=True)
            seconds.append(time.process_time() - began)
            outcome, error = verdict(case, result)
            outcomes.append(f"{outcome} (seed {seed})" if outcome.isupper() else outcome)
            errors.append(error)
        counts = ", ".join(f"{count} {outcome}" for outcome, count in Counter(outcomes).items())
        times = f"{statistics.median(seconds):10.2f}{max(seconds):8.2f}"
        print(f"{name:26}{statistics.median(errors):13.1e}{times}  {counts}", flush=True)


def unrelated(rng) -> tuple[Any, Any, int | None]:
    """A small A, a y that has nothing to do with it, and a k or none."""
    n, m = rng.integers(8, 33), rng.integers(12, 49)
    A = gaussian(rng, m, n, real=rng.random() < 0.5)
    if rng.random() < 0.3:
        A *= rng.lognormal(0, 1, (m, 1))
    shuffled = rng.permutation(np.abs(A @ signal(rng, n, 3, np.isrealobj(A))) ** 2)
    noises = rng.exponential(size=m), rng.random(m), rng.normal(1, 1, m), rng.lognormal(0, 2, m)
    y = shuffled if rng.random() < 0.5 else noises[rng.integers(4)]
    return A, y, None if rng.random() < 0.2 else int(rng.integers(1, 6))


def chance(seeds: range) -> None:
    began = time.process_time()
    fitted = [
        seed
        for seed in seeds
        if sprexp.recover(*unrelated(np.random.default_rng(seed)), quiet=True).fits
    ]
    print(f"{len(fitted)} of {len(seeds)} fit {fitted}, in {time.process_time() - began:.0f} s")


def clean(seeds: range) -> None:
    for n, k, m in [(256, 8, 128), (256, 8, 400), (1000, 20, 400)]:
        seconds = []
        for seed in [seeds[0], *seeds]:
            rng = np.random.default_rng(seed)
            case = measured(rng, gaussian(rng, m, n), signal(rng, n, k))
            began = time.process_time()
            assert sprexp.recover(case.A, case.y, k + 2).fits
            seconds.append(1000 * (time.process_time() - began))
        median, mean = statistics.median(seconds[1:]), statistics.mean(seconds[1:])
        print(f"n = {n}, k = {k}, m = {m}: median {median:.1f} ms, mean {mean:.1f} ms")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("section", choices=["cases", "chance", "clean"])
    parser.add_argument("words", nargs="*")
    parser.add_argument("--first", type=int, default=20_000, help="the first seed; tune on others")
    parser.add_argument("--seeds", type=int, help="how many")
    given = parser.parse_args()
    count = given.seeds or {"cases": 10, "chance": 1000, "clean": 40}[given.section]
    chosen = range(given.first, given.first + count)
    if given.section == "cases":
        cases(given.words, chosen)
    else:
        {"chance": chance, "clean": clean}[given.section](chosen)
