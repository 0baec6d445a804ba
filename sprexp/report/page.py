"""index.html: everything in one file that needs no network."""

import base64
import json
from dataclasses import dataclass, field
from importlib import resources
from pathlib import Path
from typing import NamedTuple

import jinja2
import pandas as pd
import yaml

from sprexp.paper.tables import check_table, check_tally
from sprexp.report.inventory import Inventory
from sprexp.store.run import Run
from sprexp.tables.markup import Table
from sprexp.version import __version__


class Image(NamedTuple):
    caption: str
    png: bytes
    is_wide: bool
    stem: str = ""


@dataclass
class Section:
    run: Run
    notes: list[str]
    images: list[Image] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)


def page(
    sections: list[Section],
    findings: pd.DataFrame | None,
    problems: list[str],
    inventory: Inventory | None = None,
) -> str:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    environment.filters["yaml"] = lambda data: yaml.safe_dump(
        data, sort_keys=False, default_flow_style=None, allow_unicode=True, width=90
    )
    template = resources.files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    return environment.from_string(template).render(
        sections=sections,
        problems=problems,
        inventory=json.dumps(inventory or {}),
        check=None if findings is None else check_table(findings),
        tally=None if findings is None else check_tally(findings),
        version=__version__,
    )
