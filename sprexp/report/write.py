"""Everything that `sprexp plot` writes."""

import io
import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import matplotlib.style

from sprexp.analysis.scaling import fit_exponents
from sprexp.analysis.spreadsheet import csv_text
from sprexp.analysis.summary import summarize
from sprexp.errors import InputError
from sprexp.figures.frame import Picture
from sprexp.figures.prediction import can_predict
from sprexp.figures.run_figures import run_figures
from sprexp.figures.scaling_figures import scaling_figures
from sprexp.figures.style import COLUMN_INCHES, RC
from sprexp.files import write_text
from sprexp.paper.check import check
from sprexp.paper.figures import has_paper_shape, paper_figures
from sprexp.paper.published import PAPER_RUNS, paper_rows
from sprexp.paper.tables import table_ii
from sprexp.report.page import Image, Section, page
from sprexp.store.run import Run, find_runs, load
from sprexp.tables.markup import Table, latex, markdown
from sprexp.tables.run_tables import exponent_table, run_tables
from sprexp.tables.text import result_notes


class Report(NamedTuple):
    files: list[Path]
    notes: list[str]


def write_report(results: str | os.PathLike[str], predict: bool = False) -> Report:
    """Draw every run in a folder, or the run that it is, into its `figures` folder.

    `predict` lays the theory's prediction over capture curves.
    """
    runs, problems = [], []
    for path in find_runs(results):
        try:
            runs.append(load(path))
        except InputError as error:  # one unreadable run does not hold up the others
            problems.append(str(error))
    if not runs:
        raise InputError("\n".join(problems))
    order = list(PAPER_RUNS)
    runs.sort(key=lambda run: order.index(run.name) if run.name in order else len(order))
    folder = Path(results) if Path(results).is_dir() else Path(results).parent
    folder /= "figures"
    folder.mkdir(exist_ok=True)
    files: list[Path] = []
    sections = [
        Section(run, run.caveats + result_notes(summarize(run), run.manifest)) for run in runs
    ]
    for section in sections:
        if predict and not can_predict(section.run):
            section.notes.append(
                f"{section.run.name}: the prediction is for complex, noiseless data."
            )
        with (
            matplotlib.style.context(["default", RC]),
            warnings.catch_warnings(record=True) as caught,
        ):
            warnings.filterwarnings("always", "Glyph|constrained_layout")
            for item in _contents(section.run, predict and can_predict(section.run)):
                if isinstance(item, Table):
                    files += _save_table(item, folder, section)
                else:
                    files += _save_picture(item, folder, section)
        if any("Glyph" in str(warning.message) for warning in caught):
            section.notes.append(
                f"{section.run.name}: the figures' fonts lack a letter of a label."
            )
    findings = check(runs) if any(run.name in PAPER_RUNS for run in runs) else None
    files.append(folder / "index.html")
    write_text(files[-1], page(sections, findings, problems))
    return Report(files, problems + [note for section in sections for note in section.notes])


def _contents(run: Run, predict: bool) -> Iterator[Picture | Table]:
    if run.rows.empty:
        return
    is_paper = has_paper_shape(run)
    if is_paper:
        own = [*paper_figures(run, predict), *(table_ii(run) if run.name == "exp3" else ())]
        yield from own
        is_paper = bool(own) and _holds_only_the_papers_rows(run)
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


def _save_picture(picture: Picture, folder: Path, section: Section) -> list[Path]:
    png, pdf = folder / f"{picture.stem}.png", folder / f"{picture.stem}.pdf"
    image = io.BytesIO()
    picture.figure.savefig(image, format="png")
    png.write_bytes(image.getvalue())
    picture.figure.savefig(pdf, metadata={"CreationDate": None})  # undated, so a redraw is the same
    is_wide = picture.figure.get_figwidth() > COLUMN_INCHES
    section.images.append(Image(picture.caption, image.getvalue(), is_wide))
    return [png, pdf]


def _save_table(table: Table, folder: Path, section: Section) -> list[Path]:
    forms = {"md": markdown(table), "tex": latex(table), "csv": csv_text(table.numbers)}
    paths = [folder / f"{table.stem}.{suffix}" for suffix in forms]
    for path, text in zip(paths, forms.values(), strict=True):
        write_text(path, text)
    section.tables.append(table)
    return paths
