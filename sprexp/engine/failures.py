"""Methods that raised: counted, and each described once."""

from collections import Counter

from sprexp.config.experiment import Experiment
from sprexp.engine.jobs import Failure
from sprexp.simulation import Model


class FailureLog:
    def __init__(self, experiment: Experiment) -> None:
        self._experiment = experiment
        self._first: dict[str, Failure] = {}
        self._counts = Counter[str]()

    def __bool__(self) -> bool:
        return bool(self._counts)

    def add(self, failure: Failure) -> bool:
        """Record a failure, and say whether it is this method's first."""
        self._counts[failure.method] += 1
        first = self._first.setdefault(failure.method, failure)
        if (failure.trial, failure.m) < (first.trial, first.m):
            self._first[failure.method] = failure
        return self._counts[failure.method] == 1

    def report(self) -> str:
        lines = [f"{self._experiment.name}: some rows are missing, because a method failed."]
        for method, failure in self._first.items():
            draw = self._experiment.draws[failure.draw]
            n, k, snr_db = draw.n, draw.k, draw.snr_db
            settings = ", ".join(
                f"{key}={value!r}"
                for key, value in vars(self._experiment.sweep.model_of(draw)).items()
                if value != getattr(Model(), key)
            )
            noise = "" if snr_db is None else f", snr_db={snr_db:g}"
            lines += [
                f"The {method} failed {self._counts[method]:,} time(s), first in trial "
                f"{failure.trial} at n={n}, k={k}, m={failure.m}{noise}:",
                f"  {failure.cause}",
                "  That trial in Python: x, data = sprexp.simulate("
                f"n={n}, k={k}, m={failure.m}, trial={failure.trial}, "
                f"model=sprexp.Model({settings}){noise})",
            ]
        lines.append(
            "All other rows are stored. To rerun just the failed ones, repeat the same command."
        )
        return "\n".join(lines)
