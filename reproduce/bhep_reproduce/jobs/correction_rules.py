"""Comparing the ways to apply the terms in 1/n, and writing that folder."""

from bhep_reproduce.jobs.levels import finish, resized, run_description
from bhep_reproduce.jobs.settings import Settings
from bhep_reproduce.output.levels import corrected as report
from bhep_reproduce.studies.levels.corrected import MIN_REPLICATIONS
from bhep_reproduce.studies.levels.correction_rules import STUDY, samplings, targets


def run(settings: Settings) -> bool:
    """Write `settings.out / "correction_rules"`, and say whether the kept rule stands."""
    folder = settings.folder("correction_rules", report.RULES_TITLE)
    cells = resized(samplings(), settings)
    measurements = STUDY.measure(cells, settings.seed, settings.options)
    promises = targets(measurements, (settings.count or MIN_REPLICATIONS) >= MIN_REPLICATIONS)

    folder.add_csv(
        "levels.csv", report.records([m for m in measurements if m.method == "corrected"])
    )
    description = run_description(cells, settings)
    page = report.rules_page(measurements, promises, description)
    return finish(folder, page, description, promises)
