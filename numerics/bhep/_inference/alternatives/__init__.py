"""The statistic for data that are not normal: its limit, the power, and the distance from data."""
