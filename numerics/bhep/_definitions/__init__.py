"""The test statistics as values, each of which knows its own formulas."""
