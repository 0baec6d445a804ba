"""Importing matplotlib whatever MPLBACKEND says.

A notebook passes its own backend on to the programs that it starts, and matplotlib refuses to
import if that one is not installed. Figures that go to files need no backend.
"""

import contextlib
import importlib
import os
import sys


def import_matplotlib() -> None:
    if "matplotlib" in sys.modules or not os.environ.get("MPLBACKEND"):
        return
    wanted = os.environ.pop("MPLBACKEND")
    try:
        matplotlib = importlib.import_module("matplotlib")
    finally:
        os.environ["MPLBACKEND"] = wanted
    with contextlib.suppress(ValueError):
        matplotlib.rcParams["backend"] = wanted
