"""--shard I/N: the trials whose number leaves I - 1 on division by N."""

import re

from sprexp.config.experiment import Experiment
from sprexp.errors import InputError, shorten
from sprexp.store.manifest import Shard

__all__ = ["Shard", "read_shard"]


def read_shard(given: str | Shard | None, experiment: Experiment) -> Shard | None:
    if given is None:
        return None
    text = "/".join(map(str, given)) if isinstance(given, tuple | list) else str(given)
    match = re.fullmatch(r"\s*([0-9]{1,9})\s*/\s*([0-9]{1,9})\s*", text)
    place, shards = (int(match[1]), int(match[2])) if match else (0, 0)
    if not 1 <= place <= shards:
        raise InputError(f"The shard is '{shorten(text)}'. Give I/N with I from 1 to N, as in 1/4.")
    if shards == 1:
        return None
    if experiment.precision:
        raise InputError(
            f"{experiment.source}: 'precision' decides from all trials, and a shard has only some. "
            "Run the shards with --set precision=null and a number of --trials, merge them, and "
            "run the config as it is on the merged run: that adds the trials still needed."
        )
    if place > experiment.trials:
        raise InputError(
            f"Shard {place}/{shards} has none of the {experiment.trials} trial(s) of "
            f"{experiment.source}. Use fewer shards, or more trials."
        )
    return place, shards
