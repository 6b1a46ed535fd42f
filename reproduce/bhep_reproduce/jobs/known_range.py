"""Measuring the levels that set the thresholds for known parameters, and writing that folder."""

from bhep_reproduce.jobs.levels import finish, resized, run_description
from bhep_reproduce.jobs.settings import Settings
from bhep_reproduce.output.levels import known_range as report
from bhep_reproduce.studies.levels.known_range import STUDY, samplings, targets


def run(settings: Settings) -> bool:
    """Write `settings.out / "known_range"`, and say whether the thresholds stand."""
    folder = settings.folder("known_range", report.TITLE)
    cells = resized(samplings(settings.seed), settings)
    description = run_description(cells, settings)

    measurements = STUDY.measure(cells, settings.seed, settings.options)
    promises = targets(measurements)
    folder.add_csv("levels.csv", report.records(measurements))
    return finish(folder, report.page(measurements, promises, description), description, promises)
