"""Choose the parts and weights of `check_normality`, in about half an hour of one core.

It prints the weights of bhep/_inference/check/weights.py.
"""

import argparse
import sys
from pathlib import Path

import numpy as np

from bhep._internal.check import Part, combined_log_pvalue
from bhep_reproduce.runner import RunOptions
from bhep_reproduce.studies.tuning.candidates import REQUIRED, candidates
from bhep_reproduce.studies.tuning.cells import simulate
from bhep_reproduce.studies.tuning.weights import Powers, best_weights
from bhep_support.command import run_command

# The shapes for each range of d that has weights of its own.
SHAPES = {
    "1": [(n, 1) for n in (15, 30, 60, 150, 400)],
    "2 to 4": [(25, 2), (300, 2), (20, 3), (150, 3), (60, 4)],
    "5 to 14": [(40, 6), (300, 6), (120, 10), (30, 12), (480, 12)],
    "15 or more": [(80, 20), (300, 30), (150, 60), (30, 60), (360, 80)],
}


def tune(label: str, options: RunOptions) -> dict[Part, int]:
    """The weights in thousandths. Prints how they do on the cells that chose them."""
    simulated, parts = simulate(SHAPES[label], options), candidates(SHAPES[label][0][1])
    powers = Powers(simulated)
    weights = np.rint(1000 * best_weights(powers, np.array([part in REQUIRED for part in parts])))
    ours, best = powers.of(weights), simulated.best_rival
    print(
        f"d = {label}: mean power {ours.mean():.3f} in {len(ours)} cells. Each cell's best rival "
        f"has {best.mean():.3f}, and is ahead by {(best - ours).max():.3f} at most."
    )
    combined = combined_log_pvalue(simulated.null[..., weights > 0], weights[weights > 0])
    for alpha in 0.05, 0.01:
        levels = (combined <= np.log(alpha)).mean(axis=1)
        print(
            f"  Level of the analytic combination at {alpha}, if each part is exact: "
            f"{levels.min():.4f} to {levels.max():.4f}"
        )
    return dict(zip(parts, weights.astype(int).tolist(), strict=True))


def _run() -> int:
    parser = argparse.ArgumentParser(prog="python -m " + __package__, description=__doc__)
    parser.add_argument("--workers", type=int, help="processes (default: all cores)")
    parser.add_argument("--checkpoints", type=Path, metavar="FOLDER", help="keep chunks here")
    arguments = parser.parse_args()
    options = RunOptions(arguments.workers, checkpoints=arguments.checkpoints)
    found = [tune(label, options) for label in SHAPES]
    for part in found[-1]:
        if any(row := tuple(weights.get(part, 0) for weights in found)):
            print(f"{row!s:24}{part}")
    return 0


if __name__ == "__main__":
    sys.exit(run_command("tuning", _run))
