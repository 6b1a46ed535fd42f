"""Table 3: the Pearson fits."""

from bhep_reproduce.design import Design
from bhep_reproduce.tables.fitted import fitted_table
from bhep_reproduce.tables.layout import Table

_CAPTION = "The Pearson law that shares four moments with the limit law."
_COLUMNS = {
    "pearson_type": "Type",
    "pearson_p_or_m": "p or m",
    "pearson_q_or_nu": "q or ν",
    "pearson_eta": "η",
    "pearson_tau": "τ",
}


def table(design: Design) -> Table:
    """One row for each case of the design."""
    return fitted_table(design, _CAPTION, _COLUMNS, alignment="ccccccc", decimals=6)
