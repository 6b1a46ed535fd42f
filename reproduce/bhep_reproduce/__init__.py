"""The studies of the paper and its audit. The interface is `bhep-reproduce` and `bhep-audit`."""
