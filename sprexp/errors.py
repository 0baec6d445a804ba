"""Errors whose message is written for the user: the place, the cause and the fix."""

import difflib
import traceback
from collections.abc import Iterable
from pathlib import Path

RESUME = "Finished rows are stored, and the same command goes on from there."


class SprexpError(Exception):
    """The work was attempted and could not be finished."""

    exit_status = 1


class InputError(SprexpError, ValueError):
    """The input cannot be used."""

    exit_status = 2


def suggest(word: str, choices: Iterable[str]) -> str:
    """Name the choice nearest to a misspelt word, and list them all."""
    known = list(choices)
    nearest = difflib.get_close_matches(word.lower(), known, n=1, cutoff=0.5)
    guess = f"Did you mean '{nearest[0]}'? " if nearest else ""
    return f"{guess}Choose from: {', '.join(known)}."


def shorten(text: str, width: int = 60) -> str:
    """Cut a user's value to a length that fits in a message."""
    return text if len(text) <= width else text[: width - 3] + "..."


def describe_exception(error: BaseException) -> str:
    """The error, with the last line outside sprexp and installed libraries that led to it."""
    package = str(Path(__file__).parent)
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not frame.filename.startswith((package, "<frozen", str(Path(traceback.__file__).parent)))
        and "site-packages" not in frame.filename
    ]
    text = str(error) if isinstance(error, SprexpError) else f"{type(error).__name__}: {error}"
    return f"{frames[-1].filename}, line {frames[-1].lineno}: {text}" if frames else text
