"""A kernel of the test's own, defined afresh as a new process would define it."""

import errno
import importlib.util
import os
import subprocess
import sys
from pathlib import Path

import pytest

from sprexp.kernels import jit

KERNEL = "import helper\n\ndef ratio(a, b):\n    return a / b\n"


def module_at(path):
    spec = importlib.util.spec_from_file_location(Path(path).stem, Path(path).resolve())
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def was_cached(a=6.0):
    kernel = jit.exact(module_at("mine.py").ratio)
    assert kernel(a, 2.0) == a / 2
    return bool(kernel.stats.cache_hits)


def files():
    return sorted(Path().rglob("mine.ratio*"))


@pytest.fixture(autouse=True)
def kernel_file(monkeypatch):
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(Path.cwd())
    Path("mine.py").write_text(KERNEL)
    Path("helper.py").write_text("")
    yield
    for name in ("mine", "helper"):
        sys.modules.pop(name, None)


def flip_a_bit(content):
    place = content.index(b"ELF" if b"ELF" in content else b"ratio") + 80
    return content[:place] + bytes([content[place] ^ 1]) + content[place + 1 :]


@pytest.mark.parametrize("damage", [lambda c: b"", lambda c: c[:999], flip_a_bit])
def test_a_damaged_file_is_compiled_again_and_replaced(damage):
    assert [was_cached(), was_cached()] == [False, True]
    for path in files():
        path.write_bytes(damage(path.read_bytes()))
    assert [was_cached(), was_cached()] == [False, True]


def test_a_file_with_another_variants_code_is_not_loaded():
    assert not was_cached(6.0) and not was_cached(6j)
    first, second = files()
    contents = first.read_bytes(), second.read_bytes()
    first.write_bytes(contents[1])
    second.write_bytes(contents[0])
    assert not was_cached(6.0) and not was_cached(6j)


def test_a_full_quota_costs_only_the_compile(monkeypatch):
    def refuse(path, content):
        path.touch()
        raise OSError(errno.EDQUOT, "Disk quota exceeded")

    monkeypatch.setattr(Path, "write_bytes", refuse)
    assert [was_cached(), was_cached()] == [False, False] and not files()


def test_an_edit_to_the_kernel_replaces_its_file():
    assert not was_cached()
    Path("mine.py").write_text(KERNEL + "# edited\n")
    assert [was_cached(), was_cached()] == [False, True] and len(files()) == 1


def in_a_new_process(code, **variables):
    code = f"import mine, jit\nkernel = jit.exact(mine.ratio)\n{code}"
    usual = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA")}
    done = subprocess.run(
        [sys.executable, "-Bc", code], env=usual | variables, text=True, capture_output=True
    )
    return done.stdout + done.stderr


def test_code_is_kept_apart_by_processor_and_by_flags():
    source = Path(jit.__file__).read_text()
    Path("jit.py").write_text(source)
    Path("helper.py").write_text("from jit import (\n    exact,\n)")  # reached at second hand
    assert not was_cached()
    sys.modules.pop("jit")
    probe = "print(kernel(1.0, 0.0), bool(kernel.stats.cache_hits))"
    assert in_a_new_process(probe) == "inf True\n"
    assert in_a_new_process(probe, NUMBA_CPU_NAME="generic") == "inf False\n"
    assert was_cached() and len(files()) == 2
    Path("jit.py").write_text(source.replace('error_model="numpy"', 'error_model="python"'))
    assert "ZeroDivisionError" in in_a_new_process(probe)
