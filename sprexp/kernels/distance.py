"""The distance between two vectors, up to a global phase."""

from sprexp.arrays import Array
from sprexp.kernels.jit import reordered


@reordered
def aligned_distance(z: Array, x: Array) -> float:
    """min over θ of ‖z - e^{iθ} x‖ / ‖x‖, for complex vectors viewed as pairs of reals."""
    along = across = energy = 0.0
    for j in range(x.size // 2):
        z_real, z_imag, x_real, x_imag = z[2 * j], z[2 * j + 1], x[2 * j], x[2 * j + 1]
        along += x_real * z_real + x_imag * z_imag
        across += x_real * z_imag - x_imag * z_real
        energy += x_real * x_real + x_imag * x_imag
    size = abs(complex(along, across))
    cos, sin = (along / size, across / size) if size else (1.0, 0.0)
    # Subtracting the vectors, not their squared norms, keeps errors far below 1e-8 exact.
    gap = 0.0
    for j in range(x.size // 2):
        gap += (z[2 * j] - (cos * x[2 * j] - sin * x[2 * j + 1])) ** 2
        gap += (z[2 * j + 1] - (cos * x[2 * j + 1] + sin * x[2 * j])) ** 2
    return float((gap / energy) ** 0.5)
