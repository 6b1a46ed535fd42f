"""Web pages that need no script, no other file and no network."""

from collections.abc import Iterable
from html import escape
from importlib.resources import files

from bhep_support.command import printable

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


def escaped(text: object) -> str:
    """Anyone's text, safe between tags and inside quotation marks."""
    return escape(printable(str(text)))


def style_sheet(package: str, name: str) -> str:
    """The text of a file that ships in a package."""
    return files(package).joinpath(name).read_text(encoding="utf-8")


def web_page(title: str, style: str, body: Iterable[str]) -> str:
    """A page with a plain title over this HTML. It is all ASCII, so no encoding can spoil it."""
    parts = [
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        f"<title>{escaped(title)}</title>",
        f"<style>\n{style_sheet('bhep_support', 'pages.css')}{style}</style>",
        f"</head>\n<body>\n<h1>{escaped(title)}</h1>",
        *body,
        "</body>\n</html>\n",
    ]
    return "\n".join(parts).encode("ascii", "xmlcharrefreplace").decode()
