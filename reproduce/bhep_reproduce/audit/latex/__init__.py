"""From the bytes of a source to its formulas, tables, text and labels."""
