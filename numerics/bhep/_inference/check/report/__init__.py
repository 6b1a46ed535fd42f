"""The result of the combined test, and the forms in which people read it."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

from bhep._inference.check.report.fields import ReportFields
from bhep._inference.check.report.text import sentence, summary
from bhep._inference.result import remarks, stored_fields
from bhep_support.command import printable
from bhep_support.files import write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICKLE_VERSION = 2  # The fields that version 1 lacks have defaults.


@dataclass(frozen=True, kw_only=True, repr=False)
class NormalityReport(ReportFields):
    """What `bhep.check_normality` returns.

    It prints as text, shows as HTML in a notebook, and can be pickled.

    Attributes
    ----------
    pvalue : float
        The p-value of the whole test. A value of 0.2 may stand for a larger one, and then prints
        as "> 0.2".
    log_pvalue : float
        Its natural logarithm, finite also where `pvalue` underflows to 0.
    pvalue_kind : str
        "estimate"; "bound" if no rotation was as extreme as the data; or "extrapolation" if
        `pvalue` comes from fitted distributions, further out than they were checked.
    method : str
        "monte-carlo" or "analytic"; "none" if missing values made the result NaN.
    n, d, n_omitted : int
        The numbers of rows and columns tested, and of rows left out for missing values. Rows
        that the design fits exactly are not tested, and are counted in a note.
    n_imputed : int
        The number of missing values that were drawn from the fitted normal distribution.
    factor_levels : tuple of int
        The number of levels of each additive factor.
    n_groups, n_covariates, degrees_of_freedom : int
        Those of the fit whose residuals were tested. Redundant covariates do not count.
    joint_dimension : int
        The number of principal components that the joint parts saw: d, or half the degrees of
        freedom if that is less.
    n_resamples : int or None
        The number of rotations drawn.
    standard_error : float or None
        The Monte Carlo error of `pvalue`.
    blocks : int
        The number of blocks of rows on which the BHEP parts were computed.
    findings : tuple of dict
        What was found, with the keys ``finding``, ``pvalue`` and ``where``. It is empty unless
        `pvalue` is at most 0.05.
    parts : tuple of dict
        Each statistic: ``part``, ``responds_to``, ``weight``, ``statistic``, its own ``pvalue``,
        and ``adjusted_pvalue``.
    columns : tuple of dict
        Every column: its name or position ``column``, ``skewness``, ``excess_kurtosis``, the
        adjusted ``pvalue``, and ``finding``, which is None unless that is at most 0.05.
    rows : tuple of dict
        The outlying rows only, the farthest first: ``row``, its position in the input from 0; its
        Mahalanobis ``distance`` from the other rows; the adjusted ``pvalue``; and the ``column``
        in which it is most extreme. A pandas index or a file's row names add the ``label``.
    mardia_skewness, mardia_kurtosis : float or None
        Mardia's b1 and b2 of the residuals, with divisor n. None if d >= `degrees_of_freedom`.
    column_distance, distance : float
        Sizes of the departure that do not grow with n: the relative L2 distance between the
        characteristic functions of the data and of the normal distribution. The first is the root
        mean square over the columns. The second is the joint one, which falls as d grows.
    worst_column, worst_column_distance : str or int, and float
        The column with the largest such distance, and that distance.
    column_distance_interval, worst_column_distance_interval, distance_interval : tuple or None
        Their 95% confidence intervals. They are None where their coverage was not measured: under
        20 rows, under 20 for each fitted parameter beyond the mean, and with imputed values. The
        last is also None if `joint_dimension` is below d.
    notes : tuple of str
        What the test assumed.
    hints : tuple of str
        Likely causes of a small p-value other than the shape of the distribution.
    """

    @property
    def sentence(self) -> str:
        """The result in one sentence, to paste into a paper."""
        return sentence(self)

    def plot(self) -> "Figure":
        """Draw the least normal columns, the two most telling directions, and the rows' distances.

        Returns
        -------
        matplotlib.figure.Figure
            It shows in a notebook, and its ``savefig`` writes a file. It needs no display, and
            pyplot does not know of it.
        """
        from bhep._inference.check.report.plot import report_figure

        return report_figure([("", self)])

    @overload
    def to_html(self, path: None = None) -> str: ...
    @overload
    def to_html(self, path: str | os.PathLike[str]) -> None: ...
    def to_html(self, path: str | os.PathLike[str] | None = None) -> str | None:
        """Make one web page that explains the result, with its plots and tables.

        The page has no script and needs no other file, so it can be mailed as it is.

        Parameters
        ----------
        path : str or path, optional
            The file to write or replace.

        Returns
        -------
        str or None
            The page, unless it was written to `path`.
        """
        from bhep._inference.check.report.page import report_page

        page = report_page([("", self)])
        if path is None:
            return page
        write_atomically(Path(path), page)
        return None

    def _repr_html_(self) -> str:
        from bhep._inference.check.report.markup import notebook_html

        return notebook_html(self)

    def __str__(self) -> str:
        return "\n".join([summary(self), *map(printable, remarks(self.notes, self.hints))])

    __repr__ = __str__

    def __getstate__(self) -> dict[str, Any]:
        return {"format_version": PICKLE_VERSION, **vars(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(stored_fields(state, PICKLE_VERSION))


NormalityReport.__module__ = "bhep"  # Pickles then name the class by its public name.
