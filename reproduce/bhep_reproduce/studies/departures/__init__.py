"""Data that are not normal: the power of the BHEP test, and the intervals for the distance."""
