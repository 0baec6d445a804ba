"""Which files `plot` made, so that it can remove those that no longer apply, and no others.

The page carries the list, with a digest of each file. A file that is not on it, or that has been
edited since, belongs to the user.
"""

import base64
import contextlib
import hashlib
import html
import json
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TypeAlias

Inventory: TypeAlias = dict[str, dict[str, str]]  # a run's folder: each file's name and digest

_LIST = re.compile(r'<meta name="sprexp-files" content="([^"]*)">')
_UNLISTED_FIGURES = (
    r"fig(2a|2b|3|4)\.png|{run}_(energy_capture|init_error|final_error|success|seconds|plugin_gap"
    r"|phase_map|corollary1|theorem4)(_\d+)?\.png"
)


def digests(files: Iterable[Path]) -> dict[str, str]:
    return {path.name: _digest(path.read_bytes()) for path in files}


def read_inventory(page: Path) -> Inventory:
    """Empty if the page is missing or not understood: nothing is removed on a guess."""
    try:
        text = page.read_text(encoding="utf-8")
        if not (listed := _LIST.search(text)):
            return _shown_figures(page, text)
        return {run: dict(files) for run, files in json.loads(html.unescape(listed[1])).items()}
    except (OSError, ValueError, TypeError, AttributeError):
        return {}


def remove_stale(
    folder: Path, before: Inventory, now: Inventory, may_return: Callable[[str], bool]
) -> tuple[Inventory, list[Path]]:
    """The list to keep and the files removed. A run that may return keeps its files."""
    kept = {run: files | now.get(run, {}) for run, files in before.items() if may_return(run)}
    kept = now | kept
    wanted = {name.casefold() for files in kept.values() for name in files}
    stale = {name: digest for files in before.values() for name, digest in files.items()}
    removed = []
    for path in sorted(folder.iterdir()):
        if path.name in stale and path.name.casefold() not in wanted and not path.is_symlink():
            with contextlib.suppress(OSError):
                if _digest(path.read_bytes()) == stale[path.name]:
                    path.unlink()
                    removed.append(path)
    return kept, removed


def _shown_figures(page: Path, text: str) -> Inventory:
    """A page of the first release has no list, but holds each PNG: that proves the file ours."""
    found: Inventory = {}
    for title, section in re.findall(r"<h2>(.*?)</h2>(.*?)</section>", text, re.DOTALL):
        run = html.unescape(title)
        shown = {base64.b64decode(data) for data in re.findall(r'png;base64,([^"]*)"', section)}
        names = re.compile(_UNLISTED_FIGURES.format(run=re.escape(run)))
        pngs = [p for p in page.parent.iterdir() if names.fullmatch(p.name)]
        pngs = [png for png in pngs if png.read_bytes() in shown]
        pdfs = [png.with_suffix(".pdf") for png in pngs]
        found[run] = digests([*pngs, *(pdf for pdf in pdfs if _is_as_saved(pdf, page))])
    return found


def _is_as_saved(pdf: Path, page: Path) -> bool:
    """Ours are undated and older than the page. An editor dates a PDF, or appends to it."""
    if not pdf.is_file() or pdf.stat().st_mtime > page.stat().st_mtime:
        return False
    content = pdf.read_bytes()
    is_dated = b"/CreationDate" in content or b"/ModDate" in content
    return b"/Producer (Matplotlib" in content and content.count(b"%%EOF") == 1 and not is_dated


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:20]
