"""The released arguments of `Choice` and `Experiment`, which `dataclasses.replace` passes too."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

Class = TypeVar("Class", bound=type)

_CHOICE = ("label", "method", "parameters", "place", "estimated", "start")
_EXPERIMENT = (
    *("name", "source", "n", "k", "m", "snr_db", "trials", "model", "series", "success"),
    *("precision", "plugin_gap", "plugins", "flipped", "notices"),
)


def also_takes(convert: Callable[..., dict[str, Any]]) -> Callable[[Class], Class]:
    """Pass a dataclass's arguments through `convert`, which returns its fields."""

    def decorate(cls: Any) -> Any:
        plain = cls.__init__
        cls.__init__ = functools.wraps(plain)(
            lambda self, *given, **named: plain(self, **convert(*given, **named))
        )
        return cls

    return decorate


def choice_arguments(*given: Any, **named: Any) -> dict[str, Any]:
    named |= zip(_CHOICE, given, strict=False)
    if "label" in named:
        named["base"] = named.pop("label")
    if "start" in named:
        start = named.pop("start")
        named["starts"] = (start,) if start else ()
    return named


def experiment_arguments(*given: Any, **named: Any) -> dict[str, Any]:
    from sprexp.config.grid import sweep_of

    named |= zip(_EXPERIMENT, given, strict=False)
    sizes = {key: list(named.pop(key)) or None for key in named.keys() & {"n", "k", "m", "snr_db"}}
    model, old = named.pop("model", None), named.get("sweep")
    if old is None:
        return named | {"sweep": sweep_of(model, sizes, "Experiment")}
    if not sizes and not model:
        return named
    kept = {"n": list(old.axes["n"].values), "k": list(old.axes["k"].values), "m": 1}
    new = sweep_of(model or old.shared, kept | sizes, "Experiment")
    changed = {key: new.axes[key] for key in [*sizes, *(("field", "signal") if model else ())]}
    return named | {"sweep": replace(new, axes=old.axes | changed)}
