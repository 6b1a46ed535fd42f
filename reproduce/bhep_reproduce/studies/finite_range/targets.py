"""What the study must show for the validated range to stand."""

import math
from collections.abc import Sequence

from bhep._internal.null_hypothesis import BANDS
from bhep_reproduce.studies.calibration.targets import Target, is_refuted
from bhep_reproduce.studies.finite_range.levels import Predicted, Simulated


def targets(simulated: Sequence[Simulated], predicted: Sequence[Predicted]) -> list[Target]:
    """The promises, each about every validated cell."""
    validated = [each for each in simulated if not each.cell.crossed]
    verdicts = {
        "β√d ≤ 3: a validated cell is calibrated within Monte Carlo error": [
            not is_refuted(each) for each in validated if each.cell.is_moderate
        ],
        "β√d > 3: a validated cell is calibrated within Monte Carlo error": [
            not is_refuted(each) for each in validated if not each.cell.is_moderate
        ],
        "The levels predicted for a validated cell are inside the bands": [
            all(low <= each.levels[alpha] <= high for alpha, (low, high) in BANDS.items())
            for each in predicted
            if not each.cell.crossed
        ],
    }
    return [Target(claim, sum(met), len(met), len(met)) for claim, met in verdicts.items()]


def prediction_errors(
    simulated: Sequence[Simulated], predicted: Sequence[Predicted], alpha: float
) -> list[float]:
    """Simulated less predicted level, in standard errors, in the validated cells that have both."""
    levels = {each.cell: each.levels[alpha] for each in predicted if not each.cell.crossed}
    return [
        (each.rates[alpha].value - level) / math.sqrt(level * (1 - level) / each.replications)
        for each in simulated
        if (level := levels.get(each.cell)) is not None and alpha in each.rates
    ]
