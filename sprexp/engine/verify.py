"""Rows of format 1 that have lost their run.json: a config must reproduce some to claim them."""

import contextlib
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from sprexp.arrays import Array
from sprexp.axes import KINDS, LAWS, SERIES
from sprexp.config.experiment import Experiment
from sprexp.engine.bookkeeping import Ledger
from sprexp.engine.planner import Planner
from sprexp.engine.workforce import Workforce
from sprexp.errors import InputError
from sprexp.store.folder import RunFolder
from sprexp.store.format1 import UNKNOWN, has_unknown_model
from sprexp.store.manifest import begun_manifest
from sprexp.store.order import STAGES, same_results
from sprexp.store.parquet import sound_groups
from sprexp.store.schema import Manifest

_FEWEST_TRIALS, _MOST_TRIALS, _ROWS = 3, 20, 200


class Verified(NamedTuple):
    manifest: Manifest
    news: str


def verified(
    folder: RunFolder, stored: Manifest, experiment: Experiment, pool: Workforce
) -> Verified | None:
    """The manifest with the config's definitions of the labels whose rows come out the same."""
    unknown = [
        (kind, choice)
        for kind in SERIES
        for choice in experiment.choices(kind)
        if UNKNOWN in stored["methods"][KINDS[kind]].get(choice.label, {})
    ]
    if not unknown and not has_unknown_model(stored):
        return None
    for manifest in _models(stored, experiment) if has_unknown_model(stored) else [stored]:
        old, new = _recomputed(folder, manifest, experiment, pool)
        agreeing = _agreeing(old, new)
        methods = {key: dict(definitions) for key, definitions in manifest["methods"].items()}
        for kind, choice in unknown:
            if (kind, choice.label) in agreeing:
                definition = choice.definition()
                definition.pop("revision", None)  # format 1 had only the first
                methods[KINDS[kind]][choice.label] = definition
        if agreeing or manifest is stored:
            news = (
                f"{len(old):,} stored rows were computed again, to see that they are this config's."
            )
            return Verified(manifest | {"methods": methods}, news)
    raise InputError(
        f"{folder.manifest} is missing or damaged, and {experiment.source} does not reproduce the "
        "rows beside it. Nothing was changed. Run the config that made them, with its seed and "
        "some of its grid points, or use --fresh to set them aside."
    )


def _models(stored: Manifest, experiment: Experiment) -> list[Manifest]:
    """The manifest under each of the config's models that format 1 could hold."""
    own, manifests = begun_manifest(experiment, None), []
    columns = ["field", *LAWS, "outliers"]
    for values in dict.fromkeys(tuple(d.point[name] for name in columns) for d in experiment.draws):
        constant = dict(zip(columns, values, strict=True)) | {"seed": own["seeds"][0]}
        model = own["model"] | {"plugin_gap": stored["model"]["plugin_gap"]}
        claim = {"seeds": own["seeds"], "model": model, "format_1_columns": constant}
        for key in ("methods", "entries"):
            claim[key] = stored[key] | {kind: own[key][kind] for kind in LAWS}
        manifests += [] if constant["outliers"] else [stored | claim]
    return manifests


def _recomputed(
    folder: RunFolder, manifest: Manifest, experiment: Experiment, pool: Workforce
) -> tuple[pa.Table, pa.Table]:
    """The first stored trials' rows that the config asks for, and the same rows made anew."""
    begun = begun_manifest(experiment, manifest)
    stored, ledger = Ledger(experiment, begun).read(folder).stored, Ledger(experiment, begun)
    layout, trials = ledger.layout, np.flatnonzero(stored.any(axis=(1, 2)))
    count = np.clip(_ROWS // max(stored.any(axis=0).sum(), 1), _FEWEST_TRIALS, _MOST_TRIALS)
    stored[trials[count:]] = False
    made = [layout.schema.empty_table()]
    with contextlib.closing(pool.compute(Planner(ledger, pool.workers).tasks(stored))) as results:
        for outcomes in results:
            made += [table for table, kind in ledger.enter(outcomes) if kind is layout]
    new = pa.concat_tables(made)
    places = ledger.locate(new)
    tables = (table for path in folder.files(layout) for table in sound_groups(path, layout, []))
    old = pa.concat_tables(
        [made[0], *(t.filter(np.isin(ledger.locate(t), places)) for t in tables)]
    )
    firsts = np.unique(ledger.locate(old), return_index=True)[1]
    return old.take(firsts), new.take(np.argsort(places))


def _agreeing(old: pa.Table, new: pa.Table) -> set[tuple[str, str]]:
    """Each label is judged by its own stage, in the rows whose earlier stages agree."""
    agreeing, sound = set(), np.full(len(old), True)
    for kind, stage in zip(SERIES, STAGES, strict=True):
        labels: Array = old[kind].to_numpy()
        values = old[stage].to_numpy()
        same = same_results(values, new[stage].to_numpy())
        # Any seed may capture all or nothing.
        telling = (np.minimum(values, abs(values - 1)) > 1e-6) | (kind != "design")
        for label in filter(None, set(labels)):
            own = sound & (labels == label)
            if same[own].all() and telling[own].any():
                agreeing.add((kind, label))
        sound &= same | old[kind].is_null().to_numpy()
    return agreeing
