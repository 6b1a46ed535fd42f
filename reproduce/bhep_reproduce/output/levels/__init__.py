"""The tables, plots and pages of the level study, for each of its designs."""
