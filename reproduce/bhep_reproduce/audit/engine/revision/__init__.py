"""How a revision relates to the published version: its statements, and its notation."""
