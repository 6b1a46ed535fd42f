"""Small runs of the studies of 0.2.0.

Run as a script with commit e80eace installed, this wrote the checkpoints and results in that
commit's folder. They are never renewed. The calls follow the code as it changes, and must keep
asking for the same samples.
"""

import json
import math
from pathlib import Path

from bhep._internal.null_hypothesis import KNOWN
from bhep_reproduce.paper.design import Design
from bhep_reproduce.runner import RunOptions
from bhep_reproduce.studies import finite_samples
from bhep_reproduce.studies.levels import calibration as every_method
from bhep_reproduce.studies.levels import finite_range as finite
from bhep_reproduce.studies.levels import known_range as known
from bhep_reproduce.studies.levels.predicted import predict
from bhep_reproduce.studies.levels.study import Sampling
from bhep_reproduce.studies.power.levels import LevelCell, levels

STORED = Path(__file__).parents[1] / "e80eace" / "checkpoints"
SEED = 2026


def counts(rates):
    return [rate.hits for rate in rates.values()]


def paper(options):
    study = finite_samples.run_study(Design((20,), (2, 10), (0.1, 1.0), 3000), options)
    return json.loads(finite_samples.study_json(study))["rows"]


def calibration(options):
    samplings = [
        Sampling("grid", 20, 2, (0.5, 1.0), 2000),
        Sampling("known parameters", 20, 3, (1.0,), 2000, KNOWN),
    ]
    return [counts(cell.rates) for cell in every_method.STUDY.measure(samplings, SEED, options)]


def finite_range(options):
    samplings = [Sampling("grid", 16, 3, (0.5 / math.sqrt(3), 2 / math.sqrt(3)), 2000)]
    predicted = predict([(20, 10, 0.5)], finite.STUDY.levels, options)
    return [
        [counts(cell.rates) for cell in finite.STUDY.measure(samplings, SEED, options)],
        [list(cell.levels.values()) for cell in predicted],
    ]


def known_range(options):
    samplings = [Sampling("grid", 12, 3, (0.4, 1.1), 4000, KNOWN)]
    return [counts(cell.rates) for cell in known.STUDY.measure(samplings, SEED, options)]


def power(options):
    found = levels({LevelCell(18, 3, "groups of three", "none"): 60}, SEED, options)
    return list(map(counts, found.values()))


STUDIES = {run.__name__: run for run in (paper, calibration, finite_range, known_range, power)}

if __name__ == "__main__":
    for name, run in STUDIES.items():
        results = run(RunOptions(workers=1, checkpoints=STORED / name))
        (STORED / name / ".gitignore").unlink()
        (STORED / f"{name}.json").write_text(json.dumps(results) + "\n")
