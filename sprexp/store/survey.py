"""What a run's files hold."""

import pyarrow.compute as pc

from sprexp.axes import KINDS, LAWS, SERIES
from sprexp.errors import InputError
from sprexp.store.folder import RunFolder
from sprexp.store.format1 import has_unknown_model
from sprexp.store.order import distinct
from sprexp.store.parquet import Loss, sound_groups
from sprexp.store.schema import LAYOUTS, Manifest

LABELLED = [*KINDS, "field"]


class Survey:
    """The labels and series that have rows, and the damage. Every checksum is verified."""

    def __init__(self, folder: RunFolder, manifest: Manifest) -> None:
        self.labels: dict[str, set[str]] = {kind: set() for kind in LABELLED}
        self.series: set[tuple[str | None, ...]] = set()
        self.seeds: set[int] = set()
        self.losses: list[Loss] = []
        for layout in (kind(manifest) for kind in LAYOUTS):
            for path in folder.files(layout):
                for table in sound_groups(path, layout, self.losses):
                    self.series |= distinct(table, SERIES)
                    self.seeds.update(map(int, pc.unique(table["seed"]).to_pylist()))
                    for kind in (*LAWS, "field"):
                        self.labels[kind].update(pc.unique(table[kind]).to_pylist())
                    self.labels["metric"].update(
                        name for name in layout.metrics if table[name].null_count < len(table)
                    )
        for place, kind in enumerate(SERIES):
            self.labels[kind].update(filter(None, (series[place] for series in self.series)))

    def trimmed(self, manifest: Manifest) -> Manifest:
        """The manifest, without the labels, series and seeds that have no rows."""
        kept: Manifest = {"series": [s for s in manifest["series"] if tuple(s) in self.series]}
        kept["seeds"] = [seed for seed in manifest["seeds"] if seed in self.seeds]
        for key, names in (("entries", {kind: kind for kind in KINDS}), ("methods", KINDS)):
            kept[key] = {
                name: {k: v for k, v in manifest[key][name].items() if k in self.labels[kind]}
                for kind, name in names.items()
            }
        return manifest | kept


def sound_survey(folder: RunFolder, manifest: Manifest) -> Survey:
    """For the commands that have no config, and so can neither repair rows nor identify them."""
    survey = Survey(folder, manifest)
    faults = [str(loss) for loss in survey.losses]
    faults += [f"{folder.manifest} is missing or damaged"] * has_unknown_model(manifest)
    if faults:
        raise InputError(f"{faults[0]}. Repair the run first, by 'sprexp run' with its config.")
    return survey
