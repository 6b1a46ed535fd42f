"""What the commands of common packages print: revision markup and siunitx.

Of a revision only the new text is read. A document's own definition of a command wins, except for
those of latexdiff, which define how old and new text look.
"""

import re
from collections.abc import Callable

from bhep_reproduce.audit.latex.definitions import Macro, texts
from bhep_reproduce.audit.latex.stream import Place, Stream, Token, text_of, tokens_of
from bhep_reproduce.audit.limits import UnusableSource

_SCIENTIFIC = re.compile(r"([-+]?[0-9.]*)[eEdD]([-+]?)0*([0-9]+)")
_Command = Callable[[Stream, Place], list[Token]]


def _macros(names: str, parameters: int, body: str, option: bool = False) -> dict[str, _Command]:
    macro = Macro(texts(tokens_of(body, "")), parameters + option, () if option else None)
    return {f"\\{name}": macro.replacement for name in names.split()}


def _deleted_block(stream: Stream, place: Place) -> list[Token]:
    """It also holds the environments that latexdiff opens to show old formulas."""
    while stream.pending:
        if stream.pending.pop()[0].startswith(r"\DIFdelend"):
            return []
    raise UnusableSource(rf"{place}: \DIFdelbegin is never closed by \DIFdelend")


def _numbers(count: int, has_unit: bool) -> _Command:
    """A command of siunitx: one number, a list in one argument, or a range in two."""

    def replacement(stream: Stream, place: Place) -> list[Token]:
        stream.option()
        arguments = [stream.argument() for _ in range(count)]
        unit = "".join(texts(stream.argument())) if has_unit else ""
        *first, last = (
            rf"\ensuremath{{{_number(text)}{unit}}}"
            for argument in arguments
            for text in text_of(argument).split(";")
        )
        joint = " and " if count == 1 else " to "
        text = ", ".join(first) + joint + last if first else last
        at = arguments[0][0][1] if arguments[0] else place
        return [(piece, at) for piece in texts(tokens_of(text, ""))]

    return replacement


def _number(text: str) -> str:
    text = re.sub(r"\s|\\,", "", text).replace(",", ".")  # siunitx has no thousands separator
    match = _SCIENTIFIC.fullmatch(text)
    return rf"{match[1] or 1}\times10^{{{match[2]}{match[3]}}}" if match else text


PACKAGES: dict[str, _Command] = {
    **dict.fromkeys((r"\DIFdelbegin", r"\DIFdelbeginFL"), _deleted_block),
    **_macros("DIFaddbegin DIFaddend DIFdelend DIFmodbegin DIFmodend", 0, ""),
    **_macros("DIFaddbeginFL DIFaddendFL DIFdelendFL", 0, ""),
    **_macros("DIFadd DIFaddFL uline uuline uwave dashuline dotuline ul hl", 1, "#1"),
    **_macros("DIFdel DIFdelFL sout xout st sisetup", 1, ""),
    **_macros("LetLtxMacro", 2, ""),
    **_macros("texorpdfstring", 2, "#1"),
    **_macros("added chadded highlight si unit", 1, "#2", option=True),
    **_macros("deleted chdeleted comment todo", 1, "", option=True),
    **_macros("replaced chreplaced", 2, "#2", option=True),
    **_macros("percent", 0, r"\%"),
    **dict.fromkeys((r"\num", r"\tablenum", r"\numlist"), _numbers(1, has_unit=False)),
    **dict.fromkeys((r"\SI", r"\qty", r"\SIlist", r"\qtylist"), _numbers(1, has_unit=True)),
    **dict.fromkeys((r"\SIrange", r"\qtyrange"), _numbers(2, has_unit=True)),
    r"\numrange": _numbers(2, has_unit=False),
}
