"""The paper's theory for any design, on Gaussian measurements.

A design is given as in a config: a name, or a mapping such as {"f": "min(y, 3) - 1"}. So is the
model, by keywords such as field="real", noise="poisson", snr_db=10 and outliers=0.05.
"""

from sprexp.theory.bound import Bound, Thresholds, sample_bound, score_thresholds
from sprexp.theory.optimum import best_in_basis
from sprexp.theory.population import Quantities, quantities
from sprexp.theory.prediction import HeavyTailWarning, predicted_capture, predicted_m

__all__ = [
    "Bound",
    "HeavyTailWarning",
    "Quantities",
    "Thresholds",
    "best_in_basis",
    "predicted_capture",
    "predicted_m",
    "quantities",
    "sample_bound",
    "score_thresholds",
]
