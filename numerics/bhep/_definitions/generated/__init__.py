"""The formulas of the statistics other than BHEP, as `bhep-derive --write` generates them."""
