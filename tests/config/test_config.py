"""Configs as people type them."""

import os
from pathlib import Path

import pytest
from helpers import SMALL, start
from hypothesis import given
from hypothesis import strategies as st

from sprexp import InputError, load_config
from sprexp.config.bundled import bundled_configs

CLEAN = """\
name: demo
n: 1000
k: 10
m: [100, 200]
trials: 5
designs: [y, cen]
initializers: [{name: two_stage, eps: 0.000001}]
"""


def read(content, name="demo.yaml"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_config(name)


def labels(**changes):
    return [series.labels for series in load_config(SMALL | changes).series]


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(code)
            for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", " \t\n")),
        ("# größe – café\n" + CLEAN).encode("cp1252"),
        ("# 実験\n" + CLEAN).encode("shift-jis"),
        CLEAN.upper().replace("DEMO", "demo"),
        CLEAN.replace(": ", ":\u00a0"),
        f"```yaml\n{CLEAN}```\n",
        f"---\n{CLEAN}...\n",
        *(
            CLEAN.replace("n: 1000", f"n: {n}")
            for n in ("1e3", "1E+3", "1_000", "1000.0", '"1000"', "[1000]")
        ),
        CLEAN.replace("k: 10", "k: 010"),
        CLEAN.replace("0.000001", "1e-6"),
        *(CLEAN.replace("[y, cen]", names) for names in ("y, cen", "y,cen", '["y, cen"]')),
        CLEAN.replace("[{name: two_stage, eps: 0.000001}]", "{name: two_stage, eps: 1e-6}"),
        *(
            CLEAN.replace("[100, 200]", m)
            for m in (
                "[200, 100, 200]",
                "[100,200]",
                "100, 200",
                "{start: 100, stop: 250, step: 100}",
            )
        ),
    ],
)
def test_same_as_the_clean_file(content):
    assert read(content, "dé mo ü.yaml").resolved() == read(CLEAN).resolved()


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("trials", "trails", 5, "Did you mean 'trials'"),
        ("cen]", "sph_plugn]", 6, "Did you mean 'sph_plugin'"),
        ("cen]", "twf]", 6, "belongs under 'solvers'"),
        ("eps", "epz", 7, "Did you mean 'eps'"),
        ("trials: 5", "trials: 5\nN: 3", 6, "duplicate key 'n', first given at line 2"),
        ("cen]", "Y]", 6, "duplicate label"),
        ("m: [100, 200]", "m:\n\t- 100", 5, "Use spaces"),
        ("k: 10", "k: 1001", 3, "exceeds n"),
        ("k: 10", "k: 0", 3, "at least 1"),
        ("k: 10", "k: -2", 3, "at least 1"),
        ("k: 10", "k: 2.5", 3, "whole number"),
        ("k: 10", "k: .nan", 3, "finite number"),
        ("k: 10", "k: true", 3, "finite number"),
        ("k: 10", "k: 0x10", 3, "finite number"),
        ("k: 10", "k:", 3, "empty"),
        ("k: 10", "k: 1e9999", 3, "whole number"),
        ("0.000001", "NaN", 7, "finite number"),
        ("0.000001", "0", 7, "above 0"),
        ("0.000001", "0,01", 7, "without commas"),
        ("[100, 200]", "{start: 200, stop: 100, step: 10}", 4, "empty"),
        ("[100, 200]", "{start: 1, stop: 5, step: 0}", 4, "empty"),
        ("[100, 200]", "{start: 1, stop: 5}", 4, "lacks 'step'"),
        ("[100, 200]", "{start: 1, stop: 1e9, step: 1}", 4, "limit"),
        ("[100, 200]", "[]", 4, "empty"),
        ("[100, 200]", "10:10:50", 4, "ambiguous"),
        ("[100, 200]", "100-200", 4, "ambiguous"),
        ("[100, 200]", "[1,000]", 4, "ambiguous"),
        ("[100, 200]", "[500, 1,500]", 4, "ambiguous"),
        ("[100, 200]", "[100, 200", 5, "not valid YAML"),
        ("n: 1000", "n: 1,000", 2, "ambiguous"),
        ("n: 1000", "n: 1 000", 2, "ambiguous"),
        ("trials: 5", "trials: 1.000", 5, "ambiguous"),
        ("trials: 5", "trials: 1e9", 5, "limit"),
        ("trials: 5\n", "", 1, "'trials' is missing"),
        ("cen]", "{name: c, f: min(y, 3) - 1}]", 6, "formula in quotes"),
        ("cen]", "{name: cen, f: y}]", 6, "another name"),
        ("cen]", "{name: c, f: '2'}]", 6, "constant"),
        ("cen]", "{name: c, f: 'log(y - 1)'}]", 6, "not finite"),
        ("cen]", "{name: c, f: 'sqrt(y)'}]\nsnr_db: 10", 6, "not finite"),
        ("cen]", "sph_exact]\nfield: real", 6, "complex"),
        ("k: 10", "k: 10\nsignal: decay", 4, "rate"),
        ("k: 10", "k: 10\nprecision: {metric: success, half_width: 1}", 4, "Add solvers"),
        ("k: 10", "k: 10\nplugins: gone.py", 4, "not a file"),
        ("k: 10", "k: 10\n---\nn: 3", 5, "second YAML document"),
        ("demo", "!!python/object/apply:os.getcwd []", 1, "plain data"),
        *(("demo", name, 1, "folder") for name in ("../up", "/tmp/x", "..", "a\\b", "figures")),
        *(("demo", name, 1, "folder") for name in ("nul", "a?b", "COM1.txt", "a|b", "end.")),
        ("demo", '"\\U99999999"', 1, "character"),
        ("demo", "[" * 50 + "]" * 50, 1, "levels"),
        ("demo", "&a [*a]", 1, "not defined"),
    ],
)
def test_refused_with_place_and_cause(old, new, line, words):
    with pytest.raises(InputError) as caught:
        read(CLEAN.replace(old, new))
    assert f"demo.yaml, line {line}: " in str(caught.value) and words in str(caught.value)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        ("# nothing\n", "empty"),
        ("n:1000", "space after each colon"),
        (b"\x89PNG\x00\x01\x02", "control character"),
        (CLEAN.replace("demo", "démo").encode("cp1252"), "UTF-8"),
        (CLEAN + "#" * 300_000, "limit"),
        (
            "a0: &a0 [x, x]\n"
            + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40)),
            "aliases",
        ),
        ("{n: 5, k: 1, m: 9, trials: 1, designs: sph_exact}", "n >= 6"),
    ],
    ids=range(8),
)
def test_refused_whole_files(content, words):
    with pytest.raises(InputError, match=words):
        read(content)


@given(
    st.integers(0, len(CLEAN)),
    st.integers(0, 4),
    st.text("{}[]:,-&*!|>'\"#% \n\t0e.y?<\\", max_size=4),
)
def test_any_typo_is_read_or_refused(place, removed, typed):
    try:
        assert read(CLEAN[:place] + typed + CLEAN[place + removed :]).trials > 0
    except InputError as error:
        assert "demo.yaml" in str(error)


@pytest.mark.parametrize("name", bundled_configs())
def test_a_resolved_config_reads_back_the_same(name):
    experiment = load_config(name)
    again = load_config(experiment.resolved())
    assert experiment.name == name and again.resolved() == experiment.resolved()
    assert [s.labels for s in again.series] == [s.labels for s in experiment.series]


def test_several_mappings_merge_and_the_first_wins():
    solvers = "solvers: [&a {name: htp, step: 0.5}, &b {name: twf, iterations: 7}, "
    merged = read(CLEAN + solvers + "{<<: [*a, *b], label: both}]").series[-1].solver
    assert merged.definition() == {"name": "htp", "step": 0.5, "iterations": 7}


def test_an_accented_name_in_an_ascii_locale():
    Path("demo.yaml").write_text(CLEAN.replace("demo", "démo"), encoding="utf-8")
    ascii_only = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    process = start("run", "demo.yaml", env=os.environ | ascii_only)
    message = process.communicate()[1]
    assert process.returncode == 2 and "line 1" in message and "PYTHONUTF8=1" in message


def test_labels_keep_emoji_and_have_one_spelling_of_accents():
    designs = [{"name": "y", "label": "cafe\u0301 👩\u200d🔬"}]
    assert labels(designs=designs) == [("caf\u00e9 👩\u200d🔬", None, None)]


def test_decimal_ranges_reach_their_stop():
    noise = {"start": 0.1, "stop": 0.3, "step": 0.1}
    assert load_config(SMALL | {"snr_db": noise}).snr_db == (0.1, 0.2, 0.3)


def test_how_methods_meet():
    assert labels(designs=None) == [("sph_plugin", None, None)]
    assert labels(solvers="htp") == [("y", "two_stage", "htp"), ("sph", "two_stage", "htp")]
    tied = {"name": "hwf", "initializer": "spike"}
    assert labels(solvers=[tied]) == [(None, "spike", "hwf")]
    assert labels(designs="y", initializers=["two_stage", "esp"], solvers=["htp", tied]) == [
        ("y", "two_stage", "htp"),
        (None, "esp", "htp"),
        (None, "spike", "hwf"),
    ]
