"""The true level of every method at finite n. This study is not part of the paper."""

from bhep_reproduce.calibration.job import run

__all__ = ["run"]
