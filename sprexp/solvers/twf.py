from sprexp.arrays import Array, nonzeros
from sprexp.kernels.twf import new_anchor, take_steps
from sprexp.measurements import Measurements
from sprexp.methods.driver import Steps, iterative
from sprexp.methods.gradient import sieve_of
from sprexp.methods.iteration import STALLED, iterates, rescaled, stretches
from sprexp.methods.losses import intensity_gradient
from sprexp.methods.method import Count, Positive, built_in
from sprexp.methods.solution import RUNAWAY, STATUSES, Solution
from sprexp.methods.sparse import embed, hard_threshold


@built_in("Xu and Eldar, arXiv:2606.21504, supplement", reads="planes")
@iterative
def twf(
    data: Measurements, k: int, start: Array, step: Positive = 0.05, iterations: Count = 500
) -> Steps:
    """The supplement's Wirtinger flow, thresholded hard over all n coordinates.

    z = H_k(z - (step / mean y) A*((|Az|² - y) Az) / m). The paper's step assumes ‖x‖ = 1;
    dividing by mean y carries it to any norm without seeing the signal.
    """
    unit = data.normalized()

    def advance(z: Array, u: Array) -> Array:
        return hard_threshold(z - step * intensity_gradient(unit, u), k)

    if data.sensing.holds_entries:
        steps = _compiled(unit, min(k, data.n), start / data.scale, float(step), iterations)
    else:
        steps = iterates(unit, start / data.scale, advance, iterations)
    return (yield from rescaled(steps, data.scale))


def _compiled(data: Measurements, k: int, start: Array, step: float, iterations: int) -> Steps:
    sieve, support = sieve_of(data), nonzeros(start)
    anchor = new_anchor(sieve, k)
    point = support, data.in_field(start[support]).astype(data.product_dtype), False
    for done, stop in stretches(data, iterations):
        point, status, steps, ended = take_steps(
            sieve, anchor, data.y, point, step, stop - done, (STALLED, RUNAWAY)
        )
        z = embed(data.in_field(point[1]), point[0], data.n)
        solution = Solution(z, STATUSES[status], done + steps)
        if ended:
            break
        yield solution
    return solution
