"""Symbolic derivations of the formulas of the paper. The interface is `bhep-derive`."""

HIGHEST_ORDER = 10  # Each further order takes about four times as long.
