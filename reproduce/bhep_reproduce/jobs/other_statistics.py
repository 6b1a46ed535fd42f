"""Measuring the levels of a statistic other than BHEP, and writing that folder."""

from bhep_reproduce.jobs.levels import finish, resized, run_description
from bhep_reproduce.jobs.settings import Settings
from bhep_reproduce.output.levels import other_statistics as report
from bhep_reproduce.output.levels.calibration import records
from bhep_reproduce.studies.levels.other_statistics import (
    AUTO_STUDY,
    LIMIT_STUDY,
    MIN_REPLICATIONS,
    auto_samplings,
    limit_samplings,
    targets,
)


def run(settings: Settings) -> bool:
    """Write `settings.out / "calibration"`, and say whether every promise holds."""
    test, seed = settings.test, settings.seed
    folder = settings.folder("calibration", report.title(test.name))
    auto, limit = (
        resized(each(test, seed), settings) for each in (auto_samplings, limit_samplings)
    )
    measurements = AUTO_STUDY.measure(auto, seed, settings.options)
    measurements += LIMIT_STUDY.measure(limit, seed, settings.options)
    promises = targets(measurements, (settings.count or MIN_REPLICATIONS) >= MIN_REPLICATIONS)

    description = run_description(auto + limit, settings)
    folder.add_csv("levels.csv", records(measurements, test.parameter))
    page = report.page(test.name, measurements, promises, description)
    return finish(folder, page, description, promises)
