import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import run, write_config

import sprexp
from sprexp.cli import main
from sprexp.registry.catalogue import BUILT_IN


def python(*arguments, **options):
    command = [sys.executable, *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True, **options).stdout


def test_version_and_module_entry():
    assert sprexp.__version__ in python("-m", "sprexp", "--version")


def test_help_loads_no_numerical_library():
    assert "numpy" not in python("-c", "import sys, sprexp.cli; print(*sys.modules)").split()


def test_a_legacy_console_can_print_the_theory():
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    assert "Theorem 3" in python("-m", "sprexp", "theory", "sph", "--k", "5", env=environment)


def test_every_public_name_resolves():
    assert all(getattr(sprexp, name) is not None for name in sprexp.__all__)


@pytest.mark.parametrize("command", main.commands)
def test_help_explains_every_option(command, cli):
    assert "Usage:" in cli(command, "--help").stdout
    assert all(p.help for p in main.commands[command].params if p.param_type_name == "option")


def test_list_names_every_method_and_config(cli):
    names = {line.split()[0] for line in cli("list").stdout.splitlines() if line.strip()}
    assert {name for methods in BUILT_IN.values() for name in methods} | {"exp1", "twf"} <= names


def test_copy_starts_a_run_of_its_own(cli):
    cli("copy", "exp3", "mine.yaml")
    result = cli("run", "mine.yaml", "--trials", 2, "--set", "M=[50, 60]", "--out", "ö ut", "-j", 1)
    assert len(sprexp.load("ö ut/mine").rows) == 8
    assert "8 new rows" in result.stdout and "rows to compute" in result.stderr


def test_all_configs_are_validated_before_the_first_runs(cli):
    cli("run", write_config("good.yaml"), write_config("bad.yaml", name="bad", k=0), status=2)
    assert not Path("results").exists()


def test_theory_as_json(cli):
    records = json.loads(
        cli("theory", "cen", "--f", "1 - 1/y", "--phi", "1 - n*t", "--n", 50, "--json").stdout
    )
    assert [record["Q"] for record in records] == [
        pytest.approx(0.5),
        None,
        pytest.approx(0.550195),
    ]
    assert "undefined" in records[1]["note"] and "flipped" in records[2]["note"]


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("rnu exp1", "Did you mean 'run'"),
        ("exp1.yaml", "sprexp run exp1.yaml"),
        ("run", "Missing argument"),
        ("run exp4", "exp1"),
        ("run small", "Did you mean small.yaml"),
        ("run results", "is a folder"),
        ("run results/small/trials.parquet", "plain UTF-8"),
        ("run exp1 --trails 3", "--trials"),
        ("run exp1 --trials 0", "--trials: trials is '0'"),
        ("run exp1 --trials many", "finite number"),
        ("run exp1 --jobs 0", "1 or more"),
        ("run exp1 --set k", "KEY=VALUE"),
        ("run exp1 --set k 5", "KEY=VALUE"),
        ("run exp1 --set kk=5", "Did you mean 'k'"),
        ("run exp1 --set m=100,200", "ambiguous"),
        ("run exp1 --set m=[100,", "not valid YAML"),
        ("run exp1 --set n=10", "exceeds"),
        ("run exp1 exp2 --set name=a", "its own name"),
        ("run exp1 --out small.yaml", "is a file"),
        ("run exp1 --out small.yaml/in", "--out"),
        ("plot nowhere", "not a folder of results"),
        ("plot small.yaml", "Did you mean results"),
        ("check results", "no run of the paper"),
        ("compare small y sph", "Did you mean results"),
        ("compare results/small y shp", "Did you mean 'sph'"),
        ("compare results/small y y", "same series"),
        ("compare results/small y sph --metric success", "energy_capture"),
        ("threshold results/small --target 70", "at most 1"),
        ("threshold results/small --target nan", "above 0"),
        ("theory y-1", "--f"),
        ("theory --f x-1", "unknown"),
        ("theory --phi y", "goes under f"),
        ("theory --n 3", "6 <= n"),
        ("theory --m 100", "--k"),
        ("theory --k 2000", "k <= n"),
        ("theory --k 5 --eta -1", "η > 0"),
        ("recover gone.npz --k 3", "No such file"),
        ("recover small.yaml --k 3", "not a readable"),
        ("copy exp9", "exp1"),
        ("copy exp1 small.yaml", "exists"),
        ("copy exp1 no/such/folder.yaml", "Check the path"),
    ],
)
def test_newcomers_mistakes(typed, words, cli):
    run()
    write_config()
    assert words in cli(*shlex.split(typed), status=2).stderr
