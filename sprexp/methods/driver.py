"""Running any initializer or solver: who yields is watched, and who runs away has diverged."""

import functools
from collections.abc import Callable, Generator, Iterator, Mapping
from typing import Any, ParamSpec, TypeAlias

import numpy as np

from sprexp.arrays import Array
from sprexp.errors import InputError
from sprexp.measurements import Measurements
from sprexp.methods.method import Method
from sprexp.methods.solution import RUNAWAY, STATUSES, Solution

# A vector is the next iterate. A Solution is the iterate after its `iterations`, and so may skip.
Steps: TypeAlias = Generator[Array | Solution, None, Solution]
Watcher: TypeAlias = Callable[[int, Array], None]
Inputs = ParamSpec("Inputs")


def iterative(steps: Callable[Inputs, Steps]) -> Callable[Inputs, Solution]:
    """Called, the solver runs to its end. Its attribute `steps` is the generator, for watching."""

    @functools.wraps(steps)
    def solver(*inputs: Inputs.args, **parameters: Inputs.kwargs) -> Solution:
        return finished(steps(*inputs, **parameters))

    vars(solver)["steps"] = steps
    return solver


def finished(steps: Steps) -> Solution:
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value


def initialize(
    method: Method, data: Measurements, inputs: tuple[Any, ...], parameters: Mapping[str, Any]
) -> Array:
    """The start that an initializer makes from (k,) or (k, support)."""
    result = method.function(data.for_method(method.name), *inputs, **parameters)
    if not method.code:
        return result.x
    x = _checked(result, data).x
    if not np.abs(x).max() < 1e100 * data.scale:
        raise InputError("it returned NaN or infinity. Return a finite start.")
    if x.dtype.kind == "c" and not data.is_complex:
        if x.imag.any():
            raise InputError("it returned a complex start for real data. Return a real one.")
        x = x.real
    return x


def drive(
    method: Method,
    data: Measurements,
    k: int,
    start: Array,
    parameters: Mapping[str, Any],
    watch: Watcher | None = None,
) -> Solution:
    """A solver's result. `watch` is shown each iterate with its count."""
    data = data.for_method(method.name, traced=watch is not None)
    function = method.function
    if watch and not method.code:
        function = getattr(function, "steps", function)
    result = function(data, k, start.copy(), **parameters)
    if isinstance(result, Iterator):
        steps = result
        try:
            result = _follow(steps, data, start, watch, is_plugin=bool(method.code))
        finally:
            if isinstance(steps, Generator):
                steps.close()
    solution = _checked(result, data) if method.code else result
    if _is_sensible(solution.x, data):
        return solution
    return Solution(np.zeros(data.n, data.dtype), "diverged", solution.iterations)


def _follow(
    steps: Iterator[Any], data: Measurements, start: Array, watch: Watcher | None, is_plugin: bool
) -> Any:
    last = Solution(start)
    while True:
        try:
            step = next(steps)
        except StopIteration as end:
            return end.value if isinstance(end.value, Solution) or not last.iterations else last
        count = getattr(step, "iterations", 0) or last.iterations + 1
        if is_plugin:  # a built-in solver applies the same rule itself, and may then restart
            step = _checked(step, data, "yielded")
            if not _is_sensible(step.x, data):
                return Solution(last.x, "diverged", count)
        z, status = (step.x, step.status) if isinstance(step, Solution) else (step, last.status)
        last = Solution(z, status, count)
        if watch:
            watch(count, z)


def _is_sensible(z: Array, data: Measurements) -> bool:
    with np.errstate(over="ignore", invalid="ignore"):
        return bool(np.linalg.norm(z) <= RUNAWAY * data.scale)


def _checked(result: Any, data: Measurements, verb: str = "returned") -> Solution:
    """A plug-in's value as a Solution that the metrics and other methods can take."""
    solution = result if isinstance(result, Solution) else Solution(result)
    parts: Any = solution.x if isinstance(solution.x, tuple | list) else ()
    if any(isinstance(part, np.ndarray) and part.size == data.n > 1 for part in parts):
        raise InputError(
            f"it {verb} several values, such as (x, history). Give the estimate alone. For a "
            "history, yield each iterate ('yield z' in the loop), and set 'trace: true'."
        )
    x = np.asarray(solution.x)
    if x.shape != (data.n,) or x.dtype.kind not in "iufc":
        raise InputError(f"it {verb} {x.dtype} of shape {x.shape}. Give n = {data.n} numbers.")
    if solution.status not in STATUSES:
        raise InputError(f"its status is {solution.status!r}. Use one of {', '.join(STATUSES)}.")
    return Solution(x.astype(np.result_type(x, data.dtype)), solution.status, solution.iterations)
