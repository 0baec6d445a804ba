"""The examples of the README and docs, run in order at a small size."""

import re
import shlex
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
import yaml
from helpers import PROJECT, SMALL
from matplotlib import pyplot

import sprexp
from sprexp.config import reader

PAGES = [PROJECT / "README.md", *sorted((PROJECT / "docs").glob("*.md"))]
TUTORIAL = PROJECT / "docs" / "tutorial.md"
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pytest.fixture
def small_runs(monkeypatch):
    checked = reader.checked

    def shrunk(experiment, entries):
        experiment = checked(experiment, entries)
        sweep, m = experiment.sweep, experiment.sweep.axes["m"]
        sweep = replace(sweep, axes=sweep.axes | {"m": m._replace(values=m.values[:3])})
        return replace(experiment, trials=3, sweep=sweep)

    monkeypatch.setattr(reader, "checked", shrunk)
    yield
    pyplot.close("all")


def follow(page, cli):
    """Do as the page says, and yield each command once it has run."""
    for language, code in re.findall(r"```(\w+)\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        if "scheduler" in code:  # test_cluster.py starts its own
            continue
        if saved := re.match(r"# (\w+\.(yaml|py))\n", code):
            Path(saved[1]).write_text(code, encoding="utf-8")
            assert language == "python" or sprexp.load_config(saved[1]).series
        elif language == "yaml":
            assert sprexp.load_config(SMALL | yaml.safe_load(code)).series
        elif language == "python":
            exec(code, {})
        elif language == "sh":
            for line in re.findall(r"(?m)^sprexp (.*)", code):
                assert cli(*shlex.split(line, comments=True)).stdout
                yield line


@pytest.mark.parametrize("page", [p for p in PAGES if p != TUTORIAL], ids=lambda page: page.name)
def test_examples(page, cli, small_runs):
    shutil.copytree(PROJECT / "configs", "configs")  # as in a clone
    list(follow(page, cli))


def test_the_tutorial_recomputes_the_edited_solver_alone(cli, small_runs):
    before, after = (
        sprexp.load("results/race").rows.set_index(["solver", "m", "trial"]).sort_index()
        for line in follow(TUTORIAL, cli)
        if line.startswith("run race.yaml")
    )
    # A row that was computed again has another time.
    assert after.drop("iht")["seconds"].equals(before.drop("iht")["seconds"])
    assert (after.loc["iht", "final_error"] != before.loc["iht", "final_error"]).any()
    (removed,) = Path("results/race/removed").iterdir()
    assert set(sprexp.load(removed).rows["solver"]) == {"iht"}
    for figure in ("step.pdf", "convergence.pdf", "results/figures/race_convergence.pdf"):
        assert Path(figure).read_bytes().startswith(b"%PDF")


@every_page
def test_links_lead_somewhere(page):
    text = page.read_text("utf-8")
    for link in re.findall(r'(?:\]\(|src=")(?!https)([^)"]+)', text):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            slugs = [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]
            assert anchor in slugs, link


def test_the_theory_page_names_tests_that_exist():
    tests = "".join(path.read_text("utf-8") for path in (PROJECT / "tests").rglob("test_*.py"))
    named = re.findall(r"`(test_\w+)`", (PROJECT / "docs" / "theory.md").read_text("utf-8"))
    assert named and all(f"def {name}(" in tests for name in named)


def test_the_readme_shows_the_published_table():
    table = (PROJECT / "results" / "published" / "table2.md").read_text("utf-8")
    assert table in (PROJECT / "README.md").read_text("utf-8")


def test_the_leaderboard_takes_each_solver_at_its_best_in_tuning():
    tuning = pd.read_csv(PROJECT / "results" / "published" / "summaries" / "tuning.csv")
    tuning = tuning[tuning["metric"] == "success"]
    leaders, sweep = (
        yaml.safe_load((PROJECT / "configs" / name).read_text("utf-8"))
        for name in ("solvers.yaml", "tuning.yaml")
    )
    assert leaders["seed"] != sweep["seed"]
    for entry in leaders["solvers"][1:]:  # the first is amp, which restarts from its own anchors
        tried = tuning[tuning["solver"].str.fullmatch(rf"{entry['name']}(\(.*)?")]
        taken = tried[tried["initializer"] == entry["initializer"]]
        for parameter in ("step", "iterations"):
            if tried[f"solver.{parameter}"].nunique() > 1:
                taken = taken[taken[f"solver.{parameter}"] == entry[parameter]]
        # rrr gives up one recovery in 100 for a seventh of its steps.
        allowance = 0.01 * (entry["name"] == "rrr")
        assert taken["mean"].item() + allowance == pytest.approx(tried["mean"].max()), entry
