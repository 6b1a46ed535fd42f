"""Measuring the coverage of the intervals for the distance, and writing that folder."""

from bhep_reproduce.jobs.levels import finish, run_description
from bhep_reproduce.jobs.settings import Settings
from bhep_reproduce.output import departures as report
from bhep_reproduce.studies.departures.coverage import REPLICATIONS, measure, targets

_QUICK_REPLICATIONS = 20


def run(settings: Settings) -> bool:
    """Write `settings.out / "coverage"`, and say whether every promise holds."""
    folder = settings.folder("coverage", report.COVERAGE_TITLE)
    count = _QUICK_REPLICATIONS if settings.quick else settings.replications
    found = measure(count, settings.seed, settings.options)
    promises = targets(found, (count or REPLICATIONS) >= REPLICATIONS)
    folder.add_csv("coverage.csv", report.coverage_records(found))
    description = run_description([each.covered for each in found], settings)
    return finish(folder, report.coverage_page(found, promises, description), description, promises)
