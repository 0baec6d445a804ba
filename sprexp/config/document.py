"""Reading a YAML file into nodes, whatever editor saved it."""

import codecs
import itertools
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import yaml

from sprexp.config.node import MAX_DEPTH, Node, normal_key
from sprexp.errors import InputError, shorten

MAX_BYTES = 256 * 1024
MAX_VALUES = 100_000  # after aliases are expanded

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NULLS = ("", "~", "null")
_STANDARD_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "seq", "map")}


def read_document(path: Path) -> Node:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Give a readable YAML file.") from None
    if len(data) > MAX_BYTES:
        raise InputError(
            f"{path}: over the limit of {MAX_BYTES // 1024} KiB for a config. Check that this is "
            "the right file, and write long grids as {start, stop, step}."
        )
    return parse(_decode(data), lambda line: f"{path}, line {line}")


def parse(text: str, place: Callable[[int], str]) -> Node:
    """`place` names a line of the text for messages."""
    text = re.sub(r"\r\n?", "\n", text.rstrip("\x1a"))
    text = re.sub("[\u00a0\u2007\u2009\u202f]", " ", re.sub("[\u200b\ufeff]", "", text))
    text = re.sub(r"(?m)^```\w* *$", "", text)  # the fence of an example pasted from Markdown
    text = "\n".join(line.rstrip(" \t") for line in text.split("\n"))
    try:
        return _Builder(text, place).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, place) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(
            f"{place(line)}: holds a control character. Save the config as plain UTF-8 text."
        ) from None
    except InputError:
        raise
    except (ValueError, OverflowError):  # PyYAML passes an escape's number to chr() unchecked
        escape = re.search(r"\\U(?!000|0010)", text)
        line = text.count("\n", 0, escape.start() if escape else 0) + 1
        raise InputError(
            f"{place(line)}: a backslash between double quotes names no character. Use single "
            "quotes."
        ) from None


def _decode(data: bytes) -> str:
    """Bytes of a legacy code page become U+FFFD, which is harmless in a comment."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:64].count(0) > len(data[:64]) // 4:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    return data.decode(encoding, errors="replace")


def _syntax_error(error: Any, text: str, place: Callable[[int], str]) -> InputError:
    mark = error.problem_mark
    if text[mark.index : mark.index + 1] == "\t":
        return InputError(f"{place(mark.line + 1)}: YAML does not allow a tab here. Use spaces.")
    begun = error.context_mark
    start = (
        f" (in what begins on line {begun.line + 1})" if begun and begun.line < mark.line else ""
    )
    return InputError(
        f"{place(min(mark.line, text.rstrip().count(chr(10))) + 1)}: not valid YAML{start}: "
        f"{error.problem}. Check the indentation, the brackets and quotes, and that a space "
        "follows each colon."
    )


class _Builder:
    """Builds from the parser's events, so that the limits apply before anything is expanded."""

    def __init__(self, text: str, place: Callable[[int], str]) -> None:
        self._text, self._place = text, place
        self._events: Iterator[Any] = yaml.parse(text, Loader=yaml.SafeLoader)
        self._anchors: dict[str, tuple[Node, int]] = {}
        self._values = 0

    def document(self) -> Node:
        root = Node(None, self._place(1))
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                node = self._node(next(self._events), depth=0)
                if node.value is not None and root.value is not None:
                    raise node.error("a second YAML document begins. Give each its own file.")
                root = root if node.value is None else node
        return root

    def _node(self, event: Any, depth: int) -> Node:
        here = Node(None, self._place(event.start_mark.line + 1))
        if depth > MAX_DEPTH:
            raise here.error(f"nested over the limit of {MAX_DEPTH} levels. Flatten it.")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise here.error(f"the alias *{event.anchor} is not defined. Define it above.")
            node, size = self._anchors[event.anchor]
            self._count(size, here)
            return node
        if event.tag is not None and event.tag not in _STANDARD_TAGS:
            raise here.error(f"a config is plain data. Remove the tag {shorten(event.tag)}.")
        before = self._values
        self._count(1, here)
        if isinstance(event, yaml.ScalarEvent):
            node = Node(self._scalar(event, here), here.place)
        elif isinstance(event, yaml.SequenceStartEvent):
            node = Node(self._sequence(here, depth), here.place)
        else:
            node = Node(self._mapping(bool(event.flow_style), depth), here.place)
        if event.anchor:
            self._anchors[event.anchor] = node, self._values - before
        return node

    def _count(self, values: int, here: Node) -> None:
        self._values += values
        if self._values > MAX_VALUES:
            raise here.error(
                f"expands to over the limit of {MAX_VALUES:,} values. Use fewer aliases."
            )

    def _scalar(self, event: Any, here: Node) -> str | None:
        if "\ufffd" in event.value:
            raise here.error("a value is in an unknown encoding. Save the file as UTF-8.")
        return None if event.style is None and event.value.lower() in _NULLS else event.value

    def _sequence(self, here: Node, depth: int) -> list[Node]:
        items, spans = [], []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            items.append(self._node(event, depth + 1))
            spans.append((event.start_mark.index, event.end_mark.index))
        pairs = [self._text[a[0] : b[1]] for a, b in itertools.pairwise(spans)]
        spaced = any(", " in pair for pair in pairs)
        # [100,200] is two numbers; [1,000] and [500, 1,500] are not what YAML makes of them.
        for pair in pairs:
            if re.fullmatch(r"\d{1,3},0\d+" + (r"|\d{1,2},\d{3}" if spaced else ""), pair):
                raise here.error(
                    f"'{pair}' is ambiguous. Write numbers without a comma inside, and put a "
                    "space after each comma between them."
                )
        return items

    def _mapping(self, in_braces: bool, depth: int) -> dict[str, Node]:
        entries: dict[str, Node] = {}
        merged: dict[str, Node] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            key = self._node(event, depth + 1)
            value = self._node(next(self._events), depth + 1)
            if not isinstance(key.value, str):
                raise key.error(f"a key must be a word, but this is {key.shown()}.")
            name = normal_key(key.value)
            if in_braces and not self._text[event.end_mark.index :].lstrip().startswith(":"):
                raise key.error(
                    f"{key.shown()} is not a 'key: value' pair. Put a space after each colon, "
                    "write numbers without commas, and put a formula in quotes."
                )
            if name == "<<":
                for source in value.value if isinstance(value.value, list) else [value]:
                    if not isinstance(source.value, dict):
                        raise key.error("<< merges mappings. Give it aliases of some, as in *a.")
                    merged = source.value | merged
            elif name in entries:
                first = entries[name].place.rpartition(", ")[2]
                raise key.error(f"duplicate key '{name}', first given at {first}. Remove one.")
            else:
                entries[name] = Node(value.value, key.place)
        return merged | entries
