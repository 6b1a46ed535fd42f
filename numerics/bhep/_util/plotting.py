"""What all plots of a user's data share. Importing this loads Matplotlib."""

import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from bhep_support.command import printable

# Okabe and Ito's, which colour-blind readers tell apart. In print, markers carry the meaning.
BLUE, VERMILION, GREY = "#0072B2", "#D55E00", "#777777"
_MAX_TITLE_LENGTH = 60
_STYLE = {
    "text.parse_math": False,  # A $ in a label is a dollar sign.
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-3, 5),
    "savefig.dpi": 150,
    "svg.hashsalt": "bhep",  # The same plot is then the same file.
}
# Matplotlib's settings and the warning filters belong to the process. Two threads that each saved
# and restored them would leave ours in place of the caller's.
_DRAWING = threading.RLock()


@contextmanager
def plot_style() -> Iterator[None]:
    """Draw in the package's style, whatever the user's own settings and alphabet."""
    style = matplotlib.style.context(["default", _STYLE])
    with _DRAWING, style, warnings.catch_warnings(), np.errstate(under="ignore"):
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def rendered(figure: Figure, kind: str, *, for_page: bool = False) -> bytes:
    """The figure as a file of this kind. `for_page` leaves fonts and ground to a browser."""
    content = io.BytesIO()
    fonts = "none" if for_page else "path"
    with plot_style(), matplotlib.rc_context({"svg.fonttype": fonts}):
        undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
        figure.savefig(content, format=kind, metadata=undated, transparent=for_page)
    return content.getvalue()


def shortened(name: str, inches: float) -> str:
    """A user's name to fit a title. Long names tend to differ at either end, so the middle goes."""
    font = FontProperties(size=matplotlib.rcParams["axes.titlesize"])
    text = whole = printable(name)
    for half in range(min(len(whole) // 2, _MAX_TITLE_LENGTH // 2), 0, -1):
        if len(text) <= _MAX_TITLE_LENGTH and (
            text_to_path.get_text_width_height_descent(text, font, ismath=False)[0] <= 72 * inches
        ):
            break
        text = f"{whole[:half]}…{whole[-half:]}"
    return text


class NotebookFigure(Figure):
    """A figure that shows in a notebook, where a plain one needs pyplot to have been used."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return rendered(self, "png"), {"width": round(self.bbox.width)}
