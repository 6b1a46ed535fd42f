"""Reading a source, pairing it with a published version, and deciding it, for any `Paper`."""
