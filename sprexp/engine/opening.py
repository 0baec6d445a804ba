"""Opening a folder for an experiment: refusing, restoring, updating and repairing its rows."""

import shlex
from collections.abc import Callable

import numpy as np

from sprexp.config.experiment import Experiment
from sprexp.engine.bookkeeping import Ledger
from sprexp.engine.upkeep import commit, set_aside
from sprexp.engine.verify import verified
from sprexp.engine.workforce import Workforce
from sprexp.store.conflicts import (
    changed_labels,
    refuse_conflicts,
    refuse_other_model,
    widened_labels,
)
from sprexp.store.edits import Edit, Selector, edited_manifest
from sprexp.store.folder import RunFolder
from sprexp.store.manifest import Shard, begun_manifest, note_start
from sprexp.store.naming import unlisted_words
from sprexp.store.parquet import Loss
from sprexp.store.record import read_record
from sprexp.store.schema import Layout, Manifest, PictureLayout
from sprexp.store.survey import Survey

_REQUEST = ("config", "methods", "entries", "series", "requests", "shard", "edits")


class Opening:
    """The run is as it was until `begin`, so a refusal changes nothing."""

    def __init__(
        self,
        folder: RunFolder,
        experiment: Experiment,
        pool: Workforce,
        notice: Callable[[str], None],
        update: bool,
        shard: Shard | None,
    ) -> None:
        self._folder, self._experiment, self._notice = folder, experiment, notice
        self._stored, self._is_restored = read_record(folder)
        self._earlier = self._stored or begun_manifest(experiment, None)
        self._survey = Survey(folder, self._earlier)
        self._news: list[str] = []
        if self._survey.series:
            self._reconcile(pool, update)
        earlier = self._survey.trimmed(self._earlier) if folder.row_files() else None
        self.manifest = begun_manifest(experiment, earlier, shard)
        self.ledger = Ledger(experiment, self.manifest)
        self.ledger.read(folder)

    def current_manifest(self) -> Manifest | None:
        """The stored one, if the run is just what is asked for."""
        stored, done = self._stored, self.ledger.done
        if not stored or not stored["complete"] or self._is_restored or self._survey.losses:
            return None
        needed = [point["trials"] for point in stored.get("precision", [])] or len(done)
        missing = self.ledger.missing.any(axis=2) & (np.arange(len(done))[:, None] < needed)
        same = all(stored[key] == self.manifest[key] for key in _REQUEST)
        return stored if same and not missing.any() and not self._folder.parts() else None

    def begin(self) -> None:
        losses = self._survey.losses
        if losses or self.ledger.missing.any():
            note_start(self.manifest)  # before any row, so that a kill leaves none unaccounted for
        if self._is_restored and self._stored:
            self._news.append(f"{self._folder.manifest} was missing or damaged, and is restored.")
        for loss, kept in zip(losses, commit(self._folder, self.manifest, losses), strict=True):
            self._news.append(f"{loss}. It is kept as {kept.name}.{self._cost(loss)}")
            if loss.path in self._folder.files(PictureLayout):  # the first trial makes them
                self.ledger.measured[0] = False
        for news in self._news:
            self._notice(news)

    def unlisted_note(self) -> str | None:
        words, path = unlisted_words(self.manifest), str(self._folder.path)
        if not words:
            return None
        no_flags = ["--"] * any(word.startswith("-") for word in words)
        command = shlex.join(["sprexp", "drop", path, *no_flags, *words])
        return f"{path} also holds series that the config does not list. To remove them: {command}"

    def _reconcile(self, pool: Workforce, update: bool) -> None:
        folder, experiment = self._folder, self._experiment
        if checked := verified(folder, self._earlier, experiment, pool):
            self._adopt(checked.manifest, checked.news)
        if renames := widened_labels(self._earlier, self._survey.labels, experiment):
            news = (f"the stored rows of '{e['old']}' are labelled '{e['new']}'" for e in renames)
            self._adopt(edited_manifest(self._earlier, renames), "; ".join(news) + ".")
        refuse = refuse_other_model if update else refuse_conflicts
        refuse(self._earlier, self._survey.labels, experiment, folder.path)
        if changes := changed_labels(self._earlier, self._survey.labels, experiment):
            selectors: list[Selector] = [{kind: label} for kind, label, _ in changes]
            aside = set_aside(folder, self._earlier, selectors)
            drops: list[Edit] = [{"drop": selector} for selector in selectors]
            names = ", ".join(f"{kind} '{label}'" for kind, label, _ in changes)
            self._adopt(
                edited_manifest(self._earlier, drops),
                f"updating the {names}. The old rows are in {aside}.",
            )

    def _adopt(self, manifest: Manifest, news: str) -> None:
        self._earlier, self._survey = manifest, Survey(self._folder, manifest)
        self._news.append(news)

    def _cost(self, loss: Loss) -> str:
        """What of a loss this config does not bring back."""
        if loss.rows == 0:
            return ""
        if loss.rows and loss.trials and loss.path in self._folder.files(Layout):
            absent = (self.ledger.wanted & ~self.ledger.stored)[loss.trials[0] : loss.trials[1] + 1]
            if (outside := loss.rows - int(absent.sum())) <= 0:
                return " Those rows will be recomputed."
            lost = f"The {outside:,} that it does not ask for are lost"
        else:
            lost = "Any that it does not ask for are lost"
        unlisted = unlisted_words(self._earlier | {"requests": self.manifest["requests"]})
        among = f", such as those of {', '.join(unlisted)}" if unlisted else ""
        return f" The rows that this config asks for will be recomputed. {lost}{among}."
