"""Choose the parts and weights of `check_normality`, in about half an hour of one core."""

import argparse
import sys
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from bhep._internal.check import Part, combined_log_pvalue
from bhep_reproduce.runner import RunOptions
from bhep_reproduce.studies.generated import deliver, marked
from bhep_reproduce.studies.tuning.candidates import REQUIRED, candidates
from bhep_reproduce.studies.tuning.cells import simulate
from bhep_reproduce.studies.tuning.weights import Powers, best_weights
from bhep_support.command import run_command

MODULE = "_inference/check/tuned_weights.py"
# The shapes for each range of d that has weights of its own, by the fewest columns in it.
SHAPES = {
    1: [(n, 1) for n in (15, 30, 60, 150, 400)],
    2: [(25, 2), (300, 2), (20, 3), (150, 3), (60, 4)],
    5: [(40, 6), (300, 6), (120, 10), (30, 12), (480, 12)],
    15: [(80, 20), (300, 30), (150, 60), (30, 60), (360, 80)],
}


def tune(fewest_columns: int, options: RunOptions) -> dict[Part, int]:
    """The weights in thousandths. Prints how they do on the cells that chose them."""
    simulated, parts = simulate(SHAPES[fewest_columns], options), candidates(fewest_columns)
    powers = Powers(simulated)
    weights = np.rint(1000 * best_weights(powers, np.array([part in REQUIRED for part in parts])))
    ours, best = powers.of(weights), simulated.best_rival
    print(
        f"From d = {fewest_columns}: mean power {ours.mean():.3f} in {len(ours)} cells. A cell's "
        f"best rival has {best.mean():.3f}, and is ahead by {(best - ours).max():.3f} at most."
    )
    combined = combined_log_pvalue(simulated.null[..., weights > 0], weights[weights > 0])
    for alpha in 0.05, 0.01:
        levels = (combined <= np.log(alpha)).mean(axis=1)
        print(
            f"  Level of the analytic combination at {alpha}, if each part is exact: "
            f"{levels.min():.4f} to {levels.max():.4f}"
        )
    return dict(zip(parts, weights.astype(int).tolist(), strict=True))


def module_source(found: Mapping[int, Mapping[Part, int]]) -> str:
    """The library's module for these weights, which are by the fewest columns and by part."""
    rows = ""
    for part in candidates(max(found)):
        if any(row := tuple(weights.get(part, 0) for weights in found.values())):
            scale = f", {part.scale!r}" if part.scale else ""
            rows += (
                f"    Part(Scope.{part.scope.name}, Feature.{part.feature.name}{scale}): {row},\n"
            )
    source = f'''"""The weights in thousandths, for d from each of `FEWEST_COLUMNS` on."""

from bhep._statistic.rotation.parts import Feature, Part, Scope

FEWEST_COLUMNS = {tuple(found)}
WEIGHTS = {{
{rows}}}
'''
    return marked("python -m bhep_reproduce.studies.tuning --write", source)


def _run() -> int:
    parser = argparse.ArgumentParser(prog="python -m " + __package__, description=__doc__)
    parser.add_argument("--workers", type=int, help="processes (default: all cores)")
    parser.add_argument("--checkpoints", type=Path, metavar="FOLDER", help="keep chunks here")
    parser.add_argument("--write", action="store_true", help=f"replace bhep/{MODULE}")
    arguments = parser.parse_args()
    options = RunOptions(arguments.workers, checkpoints=arguments.checkpoints)
    found = {fewest_columns: tune(fewest_columns, options) for fewest_columns in SHAPES}
    deliver(MODULE, module_source(found), arguments.write)
    return 0


if __name__ == "__main__":
    sys.exit(run_command("tuning", _run))
