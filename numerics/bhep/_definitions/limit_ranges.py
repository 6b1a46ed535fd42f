"""From which sample size the level study found each statistic's limit distribution calibrated."""


def limit_is_calibrated(test: str, n: int, d: int, a: float) -> bool:
    """Whether the study covers this case, with both parameters estimated."""
    return False
