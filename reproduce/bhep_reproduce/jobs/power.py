"""Running the power study and writing its folder."""

from dataclasses import replace

from bhep_reproduce.jobs.settings import Settings
from bhep_reproduce.output.power import plots, report
from bhep_reproduce.studies.power.published import read_powers
from bhep_reproduce.studies.power.study import QUICK_MAX_ROWS, QUICK_REPLICATIONS, PowerStudy
from bhep_reproduce.studies.power.targets import judged_figures, published_figures

# With fewer replications in a cell, noise alone would miss the targets.
_MIN_DECISIVE = 400
# More would need too many chunks, and weeks.
_MAX_REPLICATIONS = 20_000


def run(settings: Settings) -> bool:
    """Write `settings.out / "power"`, and say whether every target is met."""
    folder = settings.folder("power", report.TITLE)
    powers = None if settings.published_power is None else read_powers(settings.published_power)
    study = PowerStudy(settings.seed, settings.options, settings.replications)
    if settings.quick:
        study = replace(study, replications=QUICK_REPLICATIONS, max_rows=QUICK_MAX_ROWS)
    if not QUICK_REPLICATIONS <= (study.replications or _MIN_DECISIVE) <= _MAX_REPLICATIONS:
        raise ValueError(
            f"the power study takes {QUICK_REPLICATIONS} to {_MAX_REPLICATIONS:,} --replications"
        )
    results, description = study.run(), _description(study, settings.quick)
    found, decisive = (
        judged_figures(results),
        (study.replications or _MIN_DECISIVE) >= _MIN_DECISIVE,
    )

    for name, records in vars(results).items():
        if records:  # A quick run has no sample large enough for a change of method.
            folder.add_csv(f"{name}.csv", records)
    folder.add_plot("mean_power.png", plots.draw_means, plots.mean_data(results.power))
    folder.add_plot("gains.png", plots.draw_gains, plots.gain_data(results.power))
    folder.add_plot("level.png", plots.draw_levels, plots.level_data(results.level))
    folder.add_text("README.md", report.page(results, report.summary(found, decisive), description))
    if powers is not None:
        compared = published_figures(results.published_design, powers)
        verdicts = report.summary(compared, decisive)
        page = report.published_page(results.published_design, powers, verdicts, description)
        folder.add_text("published.md", page)
        found += compared
    folder.write()
    print(description, report.summary(found, decisive), f"Written to {folder.path}", sep="\n")
    return not decisive or all(figure.met for figure in found)


def _description(study: PowerStudy, quick: bool) -> str:
    if study.replications is None:
        return f"Seed {study.seed}; the tables give each cell's replications."
    kind = f"Quick run, up to n = {QUICK_MAX_ROWS}" if quick else "Custom run"
    return f"{kind}: seed {study.seed}, {study.replications:,} replications."
