"""The words by which commands name a run's labels and series."""

import shlex
import unicodedata
from collections.abc import Iterable, Sequence

from sprexp.axes import KINDS, SERIES
from sprexp.errors import InputError, suggest
from sprexp.store.edits import Selector
from sprexp.store.schema import Manifest


def selectors(word: str, manifest: Manifest, fields: Iterable[str] = ()) -> list[Selector]:
    """What a word names: `htp`, with each `htp(step=...)`; `solver=htp`; or `y/two_stage/htp`."""
    word = unicodedata.normalize("NFC", word.strip())
    known = {kind: list(manifest["entries"][kind]) for kind in KINDS} | {"field": sorted(fields)}
    found = {kind: _labels(word, labels) for kind, labels in known.items()}
    prefix, _, rest = word.partition("=")
    if prefix in known and not any(found.values()):
        found = {prefix: _labels(rest, known[prefix])}
    kinds = [kind for kind, labels in found.items() if labels]
    # A law that every row has is not what is meant, where the word has another meaning.
    kinds = [k for k in kinds if k in (*SERIES, "metric") or known[k] != found[k]] or kinds
    if kinds[1:]:
        meanings = " or ".join(shlex.quote(f"{kind}={word}") for kind in kinds)
        raise InputError(f"'{word}' is a label of more than one kind. Say which: {meanings}.")
    if kinds:
        return [{kinds[0]: label} for label in found[kinds[0]]]
    for series in manifest["series"]:
        if word in (series_word(series), "/".join(filter(None, series))):
            return [dict(zip(SERIES, series, strict=True))]
    labels = dict.fromkeys(label for some in known.values() for label in some)
    raise InputError(f"The run '{manifest['name']}' has no label '{word}'. {suggest(word, labels)}")


def series_word(series: Sequence[str | None]) -> str:
    return "/".join(label or "-" for label in series)


def unlisted_words(manifest: Manifest) -> list[str]:
    """For `drop`: the stored series that the config does not list, in few words."""
    listed = [series for request in manifest["requests"] for series in request["series"]]
    used = [{series[place] for series in listed} | {None} for place in range(len(SERIES))]
    words = []
    for series in (series for series in manifest["series"] if series not in listed):
        gone = [
            (k, label) for k, label, ok in zip(SERIES, series, used, strict=True) if label not in ok
        ]
        words.append(_word_for(*gone[-1], series, manifest) if gone else series_word(series))
    return list(dict.fromkeys(words))


def _word_for(kind: str, label: str, series: list[str | None], manifest: Manifest) -> str:
    if _labels(label, manifest["entries"][kind]) != [label]:  # it would take a sweep with it
        return series_word(series)
    is_shared = sum(bool(_labels(label, labels)) for labels in manifest["entries"].values()) > 1
    return f"{kind}={label}" if is_shared else label


def _labels(word: str, labels: Iterable[str]) -> list[str]:
    return [label for label in labels if f"{label}(".startswith(f"{word}(")]
