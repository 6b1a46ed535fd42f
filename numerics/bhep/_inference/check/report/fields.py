"""What a report holds. Its text, its plot and its page are all made from this alone."""

import math
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from bhep._inference.check.findings import Record
from bhep._inference.pvalue import Kind


@dataclass(frozen=True, kw_only=True)
class ReportFields:
    """The attributes of `bhep.NormalityReport`, which describes them."""

    pvalue: float
    log_pvalue: float
    pvalue_kind: Kind = "estimate"
    method: str
    n: int
    d: int
    n_omitted: int = 0
    n_imputed: int = 0
    n_groups: int = 1
    n_covariates: int = 0
    factor_levels: tuple[int, ...] = ()
    degrees_of_freedom: int = 0
    joint_dimension: int = 0
    n_resamples: int | None = None
    standard_error: float | None = None
    blocks: int = 1
    findings: tuple[Record, ...] = ()
    parts: tuple[Record, ...] = ()
    columns: tuple[Record, ...] = ()
    rows: tuple[Record, ...] = ()
    mardia_skewness: float | None = None
    mardia_kurtosis: float | None = None
    column_distance: float = math.nan
    column_distance_interval: tuple[float, float] | None = None
    worst_column: str | int | None = None
    worst_column_distance: float = math.nan
    worst_column_distance_interval: tuple[float, float] | None = None
    distance: float = math.nan
    distance_interval: tuple[float, float] | None = None
    notes: tuple[str, ...] = ()
    hints: tuple[str, ...] = ()
    # Whether the simulation gave a larger p-value than the largest that is reported after it.
    _is_capped: bool = False
    # The points of the plot, as plain data.
    _quantiles: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)


# The name of a group, or "" if there is only one, with its report or the reason why it has none.
NamedReport: TypeAlias = tuple[str, ReportFields | str]
