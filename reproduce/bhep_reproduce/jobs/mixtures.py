"""Comparing the power of `bhep.alternative` with simulation, and writing that folder."""

from bhep_reproduce.jobs.levels import finish, run_description
from bhep_reproduce.jobs.settings import Settings
from bhep_reproduce.output import departures as report
from bhep_reproduce.studies.departures.mixtures import MIN_REPLICATIONS, measure, targets

_QUICK_REPLICATIONS = 100


def run(settings: Settings) -> bool:
    """Write `settings.out / "mixtures"`, and say whether every promise holds."""
    folder = settings.folder("mixtures", report.POWER_TITLE)
    count = _QUICK_REPLICATIONS if settings.quick else settings.replications
    found = measure(count, settings.seed, settings.options)
    promises = targets(found, (count or MIN_REPLICATIONS) >= MIN_REPLICATIONS)
    folder.add_csv("power.csv", report.power_records(found))
    description = run_description([each.rejected for each in found], settings)
    return finish(folder, report.power_page(found, promises, description), description, promises)
