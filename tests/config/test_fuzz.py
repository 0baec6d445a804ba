"""Whatever is typed gives a result or an InputError. For a long run, set SPREXP_FUZZ=200000."""

import contextlib
import os
import random
from pathlib import Path

import numpy as np

from sprexp import InputError, load_config
from sprexp.config.bundled import bundled_configs
from sprexp.config.reader import KEYS
from sprexp.registry.catalogue import BUILT_IN

TRIES = int(os.environ.get("SPREXP_FUZZ", "400"))
METHODS = {name: method for kind in BUILT_IN.values() for name, method in kind.items()}
ODD = [
    *("0", "1", "2", "7", "16", "64", "-1", "0.5", "1e-300", "1e400", ".nan", "~", "true", "''"),
    *("k", "n", "2*k", "n/k", "1/0", "log(0)", "k^n^n", "real", "complex", "camera", "none", "é"),
    *(
        '"\\U99999999"',
        '"\\ud800"',
        '"\\0"',
        "'$'",
        "'$x^$'",
        "&a 3",
        "*a",
        "!!binary x",
        "[]",
        "{}",
    ),
]
PIECES = [*"{}[]:,-&*!|>'\"#% \n\t0e.y?<\\", "<<: ", "- ", "---\n", *ODD]
TERMS = ["y", "t", "n", "k", "pi", "0", "1", "2.5", "1e308", "1e-320", "9" * 400, "1j", "()", "_"]
FUNCTIONS = ["min", "max", "abs", "sqrt", "exp", "log", "tanh", "where", "open"]
OPERATORS = ["+", "-", "*", "/", "^", "**", "<", ">=", "==", "%", "//", " if ", ".", ","]


def value(rng, depth=2):
    kind = rng.randrange(5) if depth else 0
    if kind == 1:
        return f"[{', '.join(value(rng, depth - 1) for _ in range(rng.randrange(3)))}]"
    if kind == 2:
        return "{start: %s, stop: %s, step: %s}" % tuple(rng.choices(ODD, k=3))  # noqa: UP031
    return entry(rng, METHODS, depth) if kind == 3 else rng.choice(ODD)


def entry(rng, methods, depth=2):
    name = rng.choice(list(methods))
    keys = [*methods[name].parameters] * 3 + ["label", "legend", "initializer", "energy", "<<"]
    given = dict.fromkeys(rng.choices(keys, k=rng.randrange(3)))
    return f"{{name: {name}{''.join(f', {key}: {value(rng, depth - 1)}' for key in given)}}}"


def formula(rng, depth=4):
    kind = rng.randrange(4) if depth else 0
    if kind == 0:
        return rng.choice(TERMS[: rng.choice([1, 1, len(TERMS)])])
    if kind == 1:
        inner = ", ".join(formula(rng, depth - 1) for _ in range(rng.choice([1, 1, 2, 3])))
        return f"{rng.choice(FUNCTIONS)}({inner})"
    return f"({formula(rng, depth - 1)}{rng.choice(OPERATORS)}{formula(rng, depth - 1)})"


def outcomes(texts):
    """Whether each was read. Any other exception fails the test, and shows the text."""
    read = []
    for text in texts:
        Path("fuzz.yaml").write_text(text, encoding="utf-8")
        read.append(False)
        try:
            with contextlib.suppress(InputError):
                read[-1] = bool(load_config("fuzz.yaml").resolved())
        except Exception as error:
            raise AssertionError(text) from error
    return np.array(read)


def written(**changes):
    keys = {"n": "64", "k": "4", "m": "64", "trials": "2"} | changes
    return "".join(f"{key}: {text}\n" for key, text in keys.items())


def test_odd_values():
    rng = random.Random(1)

    def config():
        kind = rng.choice([kind for kind, methods in BUILT_IN.items() if methods])
        changes = {kind if kind in KEYS else f"{kind}s": entry(rng, BUILT_IN[kind])}
        return written(**changes | {key: value(rng) for key in rng.sample(KEYS, rng.randrange(2))})

    assert 0.05 < outcomes(config() for _ in range(TRIES)).mean() < 0.95


def test_slips_of_the_hand():
    rng = random.Random(2)
    texts = [path.read_text("utf-8") for path in bundled_configs().values()]

    def slipped():
        text = rng.choice(texts)
        place = rng.randrange(len(text))
        return text[:place] + rng.choice(PIECES) + text[place + rng.randrange(4) :]

    assert 0.05 < outcomes(slipped() for _ in range(TRIES // 4)).mean() < 0.95


def test_formulas():
    rng = random.Random(3)

    def config():
        text = formula(rng)
        return rng.choice(
            [
                written(designs=f"{{name: d, f: '{text}'}}"),
                written(designs=f"{{name: d, phi: '{text.replace('y', 't')}'}}"),
                written(m=f"'{text.replace('y', 'k')}'"),
                written(signal=f"{{name: decay, rate: '{text.replace('y', 'k')}'}}"),
            ]
        )

    assert 0.05 < outcomes(config() for _ in range(TRIES)).mean() < 0.95
