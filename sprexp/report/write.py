"""Everything that `sprexp plot` writes."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from sprexp.analysis.scaling import fit_exponents
from sprexp.analysis.spreadsheet import csv_text
from sprexp.analysis.summary import summarize
from sprexp.errors import InputError
from sprexp.figures.course_figures import convergence_figures
from sprexp.figures.files import encoded, watching
from sprexp.figures.frame import Picture
from sprexp.figures.run_figures import run_figures
from sprexp.figures.scaling_figures import scaling_figures
from sprexp.figures.selection import share_attrs
from sprexp.figures.style import COLUMN_INCHES, style
from sprexp.files import replacing, write_text
from sprexp.paper.check import check
from sprexp.paper.figures import has_paper_shape, paper_figures
from sprexp.paper.published import PAPER_RUNS, paper_rows
from sprexp.paper.tables import table_ii
from sprexp.report.inventory import digests, read_inventory, remove_stale
from sprexp.report.page import Image, Section, page
from sprexp.store.run import Run, find_runs, load
from sprexp.tables.markup import Table, latex, markdown
from sprexp.tables.notes import result_notes
from sprexp.tables.run_tables import exponent_table, run_tables


class Report(NamedTuple):
    files: list[Path]
    notes: list[str]


class Files:
    """Writes into a folder. A metric's label is part of a name, so it is made safe and unique."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._taken: set[str] = set()

    def write(self, stem: str, forms: dict[str, bytes]) -> list[Path]:
        stem = re.sub(r'[<>:"/\\|?*]', "_", stem)
        while any(f"{stem}.{form}".casefold() in self._taken for form in forms):
            stem += "_"
        paths = [self._folder / f"{stem}.{form}" for form in forms]
        for path, content in zip(paths, forms.values(), strict=True):
            with replacing(path) as file:
                file.write(content)
            self._taken.add(path.name.casefold())
        return paths


def write_report(
    results: str | os.PathLike[str] | Run | Sequence[Any], predict: bool = False
) -> Report:
    """Draw every run in a folder, or the run that it is, into its `figures` folder.

    `predict` lays the theory's prediction over capture curves. Files that an earlier call made and
    that no longer apply are removed.
    """
    if isinstance(results, Run):
        return write_report(results.path, predict)
    if not isinstance(results, str | os.PathLike):
        each = [write_report(one, predict) for one in results]
        return Report([f for r in each for f in r.files], [n for r in each for n in r.notes])
    runs, problems = _readable_runs(results)
    top = Path(results) if Path(results).is_dir() else Path(results).parent
    folder = top / "figures"
    folder.mkdir(exist_ok=True)
    before = read_inventory(folder / "index.html")
    files = Files(folder)
    sections = [_section(run, files, predict) for run in runs]
    made = {_key(section.run, top): digests(section.files) for section in sections}
    whole = {name for run in runs if not run.damaged for name in (_key(run, top), run.name)}
    inventory, removed = remove_stale(
        folder, before, made, lambda name: name not in whole and _may_exist(top / name)
    )
    findings = check(runs) if any(run.name in PAPER_RUNS for run in runs) else None
    write_text(folder / "index.html", page(sections, findings, problems, inventory))
    notes = problems + [note for section in sections for note in section.notes]
    if removed:
        notes.append(f"Removed, as they no longer apply: {', '.join(p.name for p in removed)}.")
    written = [path for section in sections for path in section.files]
    return Report([*written, folder / "index.html"], notes)


def _readable_runs(results: str | os.PathLike[str]) -> tuple[list[Run], list[str]]:
    """The paper's runs first. One unreadable run does not hold up the others."""
    runs, problems = [], []
    for path in find_runs(results):
        try:
            runs.append(load(path))
        except InputError as error:
            problems.append(str(error))
        except OSError as error:
            problems.append(f"{path} cannot be read: {error.strerror or error}. Try again.")
    if not runs:
        raise InputError("\n".join(problems))
    order = list(PAPER_RUNS)
    runs.sort(key=lambda run: order.index(run.name) if run.name in order else len(order))
    return runs, problems


def _key(run: Run, top: Path) -> str:
    """The run's folder, as seen from the one that holds `figures`."""
    return "." if run.path == top else run.path.name


def _may_exist(path: Path) -> bool:
    try:
        path.lstat()
    except OSError as error:
        return not isinstance(error, FileNotFoundError)
    return True


def _section(run: Run, files: Files, predict: bool) -> Section:
    share_attrs(run.rows)
    notes = run.caveats + (result_notes(summarize(run), run.manifest) if len(run.rows) else [])
    section = Section(run, notes)
    if predict and run.rows["design"].isna().all():
        notes.append(f"{run.name}: the prediction is for designs, and the run has none.")
    with style(), watching(notes, f"{run.name}: "):
        for item in _contents(run, predict):
            if isinstance(item, Table):
                _save_table(item, files, section)
            else:
                _save_picture(item, files, section)
    section.notes = list(dict.fromkeys(notes))
    return section


def _contents(run: Run, predict: bool) -> Iterator[Picture | Table]:
    if run.rows.empty:
        return
    is_paper = has_paper_shape(run)
    if is_paper:
        own = [*paper_figures(run, predict), *(table_ii(run) if run.name == "exp3" else ())]
        yield from own
        is_paper = bool(own) and _holds_only_the_papers_rows(run)
    if is_paper and len(run.traces):
        yield from convergence_figures(run)
        yield from (table for table in run_tables(run) if table.stem == f"{run.name}_timing")
    if not is_paper:
        exponents = fit_exponents(run)
        if len(exponents):
            yield from scaling_figures(run, exponents)
            yield exponent_table(run, exponents)
        yield from run_figures(run, predict)
        yield from run_tables(run)


def _holds_only_the_papers_rows(run: Run) -> bool:
    return len(paper_rows(run)) == len(run.rows) and all(
        run.rows[kind].notna().any() == bool(getattr(PAPER_RUNS[run.name], kind))
        for kind in ("initializer", "solver")
    )


def _save_picture(picture: Picture, files: Files, section: Section) -> None:
    forms = {form: encoded(picture.figure, form) for form in ("png", "pdf")}
    paths = files.write(picture.stem, forms)
    is_wide = picture.figure.get_figwidth() > 1.3 * COLUMN_INCHES
    section.images.append(Image(picture.caption, forms["png"], is_wide, paths[0].stem))
    section.files += paths
    section.notes += picture.notes


def _save_table(table: Table, files: Files, section: Section) -> None:
    forms = {"md": markdown(table), "tex": latex(table), "csv": csv_text(table.numbers)}
    section.files += files.write(table.stem, {form: text.encode() for form, text in forms.items()})
    section.tables.append(table)
