"""What counts as a change to a plug-in, and what does not."""

import subprocess
import sysconfig
import threading
from pathlib import Path
from shutil import which

import pytest
from helpers import SMALL, run

import sprexp
from sprexp.registry import catalogue
from sprexp.registry.plugins import load_plugins

FILES = {
    "mine.py": '''
import time
import numpy as np
import sprexp
import tools
from kit.inner import shrink, unused

STEP = 0.5
OTHER = 7
LOADED = time.time(), __file__
TABLE = {}
TABLE["gain"] = 1.5
RULES = []

def rule(function):
    RULES.append(function)

@rule
def first_rule(z):
    return z * 11

def helper(z):
    return z * STEP  # damped

@sprexp.solver
def mine(data, k, start, rounds=3):
    """Mine."""
    import late
    rival = LOADED and TABLE["gain"] * len(RULES)
    z = sprexp.solve("callee", data, k, start).x
    return shrink(helper(z)) * tools.SCALE * late.FACTOR * rival

@sprexp.solver
def callee(data, k, start):
    return start * 13

@sprexp.solver
def rival(data, k, start):
    return np.abs(start) * OTHER * tools.spare()

if __name__ == "__main__":
    print(17)
''',
    "tools.py": "SCALE = 2\ndef spare():\n    return 19\n",
    "late.py": "FACTOR = 23\n",
    "kit/__init__.py": "",
    "kit/inner.py": "from .deep import BY\ndef shrink(z):\n    return z / BY\nunused = 29\n",
    "kit/deep.py": "BY = 31\n",
}


def code_after(old="", new=""):
    assert not old or sum(text.count(old) for text in FILES.values()) == 1
    Path("kit").mkdir(exist_ok=True)
    for name, text in FILES.items():
        Path(name).write_text(text.replace(old, new) if old else text)
    return load_plugins([Path("mine.py")])["solver"]["mine"].code


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("# damped", "# a remark\n\n"),
        ('"""Mine."""', '"""Better words."""'),
        ("z * STEP", "(z*STEP)"),
        ("OTHER = 7", "OTHER = 8"),
        ("np.abs(start)", "np.sign(start)"),
        ("import time", "import time, json"),
        ("print(17)", "print(18)"),
        ("return 19", "return 20"),
        ("unused = 29", "unused = 30"),
        ("FACTOR = 23", "FACTOR = 23  # prime"),
        ("def helper(z)", "def added(): ...\ndef helper(z)"),
    ],
)
def test_no_change_to_a_file(old, new):
    assert code_after(old, new) == code_after()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("STEP = 0.5", "STEP = 0.6"),
        ("OTHER = 7", "OTHER = 7\nSTEP *= 2"),
        ("OTHER = 7", "OTHER = 7\ntools.SCALE = 3"),
        ("z * STEP", "z / STEP"),
        ("= 1.5", "= 2.5"),
        ("z * 11", "z * 12"),
        ("start * 13", "start * 14"),
        ("SCALE = 2", "SCALE = 3"),
        ("FACTOR = 23", "FACTOR = 24"),
        ("BY = 31", "BY = 32"),
        ("import tools", "import late as tools"),
    ],
)
def test_a_change_to_a_file(old, new):
    assert code_after(old, new) != code_after()


def test_a_plugin_may_solve_with_another():
    code_after()
    assert len(run(plugins="mine.py", solvers="mine")) == 16


SCRIPT = """
import functools, numpy as np, numba, sprexp
STEP, OTHER, WEIGHTS, CALLS, CACHE = 0.5, 7, np.ones(3), [], {}
NAMES = {"a", "b", "c"}
class Rule:
    power = 2
    def __init__(self, gain):
        self.gain = gain
    def apply(self, z):
        return z * self.gain**self.power
RULE = Rule(1.0)
@numba.njit
def compiled():
    return 11
@functools.cache
def cached():
    return 13 * STEP
@sprexp.solver
def mine(data, k, start):
    CALLS.append(data.m)  # a log
    CACHE[data.m] = len(NAMES)
    return RULE.apply(start) * WEIGHTS[0] * min(1, cached(), compiled.py_func())
"""


@pytest.fixture
def script(monkeypatch):
    monkeypatch.setattr(catalogue, "_targets", [catalogue.empty_catalogue()])

    def code(text, names):
        exec(text, names)
        return sprexp.load_config(SMALL | {"solvers": "mine"}).choices("solver")[0].method.code

    return code


@pytest.mark.parametrize(
    ("old", "new", "same"),
    [
        ("# a log", "\n\n    # another remark", True),
        ("start):", 'start):\n    """Words."""', True),
        ("0.5, 7", "0.5, 8", True),
        ("0.5, 7", "0.6, 7", False),
        ("np.ones(3)", "np.ones(4)", False),
        ("power = 2", "power = 3", False),
        ("Rule(1.0)", "Rule(1.5)", False),
        ("z * self", "z / self", False),
        ("return 11", "return 12", False),
        ("13 *", "14 *", False),
        ('"c"}', '"d"}', False),
    ],
)
def test_edits_to_a_script(script, old, new, same):
    assert old in SCRIPT
    before, after = (
        script(text, {"__name__": "__main__"}) for text in (SCRIPT, SCRIPT.replace(old, new))
    )
    assert (before == after) == same


def test_a_global_that_a_later_cell_sets_is_a_change_and_a_log_is_not(script):
    names = {"__name__": "__main__"}
    script(SCRIPT, names)
    run(solvers="mine")
    assert names["CALLS"] and len(run(solvers="mine", trials=5)) == 20
    names["STEP"] = 0.25
    with pytest.raises(sprexp.InputError, match="solver 'mine'"):
        run(solvers="mine", trials=6)


def test_two_threads_each_import_their_own_neighbour():
    """The first call is under way when the second begins."""
    functions, results, inside = {}, {}, threading.Event()
    for name in "ab":
        Path(name).mkdir()
        Path(name, "beside.py").write_text(f"NAME = '{name}'")
        Path(name, "p.py").write_text(
            "import sprexp, time\n@sprexp.solver\ndef f(data, k, start):\n"
            "    data.set(); time.sleep(k)\n    import beside\n    yield beside.NAME\n"
        )
        functions[name] = load_plugins([Path(name, "p.py")])["solver"]["f"].function
    first = threading.Thread(target=lambda: results.update(a=list(functions["a"](inside, 0.3, 0))))
    first.start()
    inside.wait()
    results["b"] = list(functions["b"](inside, 0, 0))
    first.join()
    assert results == {"a": ["a"], "b": ["b"]}


@pytest.mark.skipif(not which("gcc"), reason="needs a C compiler")
def test_a_compiled_module_beside_a_plugin():
    def build(value):
        Path("fast.c").write_text(
            '#include <Python.h>\nstatic PyModuleDef m = {PyModuleDef_HEAD_INIT, "fast"};\n'
            "PyMODINIT_FUNC PyInit_fast(void) { PyObject *o = PyModule_Create(&m);"
            f' PyModule_AddIntConstant(o, "VALUE", {value}); return o; }}'
        )
        target = "fast" + sysconfig.get_config_var("EXT_SUFFIX")
        include = "-I" + sysconfig.get_path("include")
        subprocess.run(["gcc", "-shared", "-fPIC", include, "fast.c", "-o", target], check=True)
        method = load_plugins([Path("p.py")])["solver"]["f"]
        Path(target).unlink()  # as on a worker with no shared disk
        return method.code, method.function(0, 0, 0)

    Path("p.py").write_text(
        "import sprexp\n@sprexp.solver\ndef f(data, k, start):\n"
        "    import fast\n    return fast.VALUE"
    )
    (first, one), (second, two) = build(1), build(2)
    assert (one, two) == (1, 2) and first != second
