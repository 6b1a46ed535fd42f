"""The findings for a terminal, as JSON and as a web page."""
