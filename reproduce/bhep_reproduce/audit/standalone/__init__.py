"""The audit of any draft, with no published version to hold it against."""
