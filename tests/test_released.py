"""Programs written against the first release keep working."""

import functools
import importlib
import inspect
from dataclasses import replace

from helpers import PROJECT, SMALL

import sprexp
from sprexp.config.experiment import Choice, Experiment


def is_kept(module, name, *arguments):
    try:
        found = functools.reduce(getattr, name.split("."), importlib.import_module(module))
    except (ImportError, AttributeError):
        return False
    if not arguments:
        return True
    now = inspect.signature(getattr(found, "py_func", found)).parameters
    return [name for name in now if name not in ("self", "cls")][: len(arguments)] == [*arguments]


def test_every_released_name_is_kept_with_its_arguments():
    lines = (PROJECT / "tests" / "released_api.txt").read_text().splitlines()[1:]
    assert [line for line in lines if not is_kept(*line.split())] == []
    assert not is_kept("sprexp.metrics", "relative_error", "x", "estimate")
    assert not is_kept("sprexp.metrics", "gone")


def test_an_experiment_takes_its_released_fields():
    experiment = sprexp.load_config(SMALL | {"snr_db": 20, "solvers": "htp"})
    model = sprexp.Model(seed=3, field="real", signal="decay", rate=2)
    keys = {"m": [7, 9], "seed": 3, "field": "real", "signal": {"name": "decay", "rate": 2}}
    wanted = sprexp.load_config(SMALL | keys | {"solvers": "htp"}).resolved()
    assert replace(experiment, m=(7, 9), snr_db=(), model=model).resolved() == wanted
    assert replace(experiment, m=(7, 9)).snr_db == (20,)
    sizes = experiment.n, experiment.k, (7, 9), ()
    made = Experiment(experiment.name, "", *sizes, experiment.trials, model, experiment.series)
    assert made.resolved() == wanted


def test_a_choice_takes_its_released_fields():
    (htp,) = sprexp.load_config(SMALL | {"solvers": "htp"}).choices("solver")
    made = Choice("mine", htp.method, htp.parameters, "here", None, "spike")
    assert made.entry() == replace(htp, label="mine", start="spike").entry()
    assert (made.label, made.start) == ("mine", "spike")
