"""Reading formulas, and deciding whether two of them are the same function."""
