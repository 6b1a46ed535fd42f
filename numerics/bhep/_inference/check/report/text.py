"""The report in words, as it prints. The plot and the page take their phrases from here."""

import math
import textwrap
from collections.abc import Sequence

from bhep._inference.check.findings import LEVEL, Record
from bhep._inference.check.null_moments import kurtosis_moments, mean_skewness
from bhep._inference.check.report.fields import ReportFields
from bhep._inference.check.sizes import CONFIDENCE, Interval
from bhep._inference.pvalue import MIN_CHECKED_PVALUE
from bhep._inference.result import qualified_pvalue
from bhep._util.messages import counted
from bhep_support.command import printable

TITLE = "Check of normality"
CLASSICAL_HEADS = "test", "statistic", "exact p", "textbook p"
_WIDTH, _INDENT = 100, 11
# Where a fit leaves less of the degrees of freedom, the means of Mardia's coefficients are others.
_NEARLY_ALL = 0.9
_MAX_DISTANCE = 1e12
_FINDING_WORDS = {
    "short tails": "short tails or separate clusters",
    "other shape": "a departure of unclear kind",
}


def summary(report: ReportFields, name: str = "") -> str:
    """The report without its notes and hints, under the name of its group if it has one."""
    lines = [("p-value", pvalue_text(report))]
    found = [finding_text(finding) for finding in report.findings] or [nothing_text(report)]
    lines += [("" if place else "found", text) for place, text in enumerate(found)]
    lines += measures(report)
    if not is_blind(report):
        lines.append(("to quote", sentence(report)))
    return f"{name or TITLE}: {setting_text(report)}\n{labelled(lines)}"


def labelled(lines: Sequence[tuple[str, str]]) -> str:
    """Each text after its label, wrapped."""
    return "\n".join(
        textwrap.fill(
            printable(text),
            _WIDTH,
            initial_indent=label.ljust(_INDENT),
            subsequent_indent=" " * (_INDENT + 2),
            break_on_hyphens=False,
        )
        for label, text in lines
    )


def setting_text(report: ReportFields) -> str:
    """What was tested."""
    gaps = [f"{counted(report.n_omitted, 'row')} omitted"] if report.n_omitted else []
    if report.n_imputed:
        gaps.append(f"{counted(report.n_imputed, 'value')} imputed")
    rows = f"{report.n:,} ({', '.join(gaps)})" if gaps else f"{report.n:,}"
    fit = fit_text(report)
    return f"n = {rows}, d = {report.d:,}{f', residuals {fit}' if fit else ''}"


def fit_text(report: ReportFields) -> str:
    """What the residuals are those of, or "" if the data themselves were tested."""
    fitted = [f"within {report.n_groups:,} groups"] if report.n_groups > 1 else []
    terms = (len(report.factor_levels), "factor"), (report.n_covariates, "covariate")
    if further := [counted(count, noun) for count, noun in terms if count]:
        fitted.append(f"after {' and '.join(further)}")
    return " and ".join(fitted)


def pvalue_text(report: ReportFields) -> str:
    """The p-value, or an inequality where its digits would mean nothing."""
    if report._is_capped:
        return f"> {report.pvalue:g}"
    if report.pvalue_kind == "extrapolation":
        return f"< {MIN_CHECKED_PVALUE}"
    return qualified_pvalue(report)


def pvalue_phrase(report: ReportFields) -> str:
    """The same after "p"."""
    text = pvalue_text(report)
    return f"p {text}" if text[0] in "<>" else f"p = {text}"


def sentence(report: ReportFields) -> str:
    """The result in words that can stand in a paper."""
    if is_blind(report):
        return f"Normality was not assessed: {nothing_text(report)}."
    fit = fit_text(report)
    subject = "the variable" if report.d == 1 else f"the {report.d:,} variables"
    subject = f"the residuals of {subject} {fit}" if fit else subject
    size = f"n = {report.n:,}"
    if report.n_omitted:
        size += f", after omitting {counted(report.n_omitted, 'incomplete row')}"
    if report.n_imputed:
        size += f", with {counted(report.n_imputed, 'missing value')} imputed"
    pvalue = short_pvalue(report.pvalue, "<= " if report.pvalue_kind == "bound" else "= ")
    if report._is_capped:
        pvalue = pvalue_text(report)
    elif float(f"{report.pvalue:.2g}") == LEVEL:  # Two digits would hide the side of the level.
        pvalue = pvalue.replace(f"{LEVEL}", f"{report.pvalue:.4g}")
    found = (each["finding"] for each in report.findings)
    kinds = [each for each in found if each not in ("other shape", "non-normal columns")]
    joined = " and ".join(filter(None, [", ".join(kinds[:-1]), *kinds[-1:]]))
    signs = f", with signs of {joined}" if kinds else ""
    return (
        f"{'Normality' if report.d == 1 else 'Multivariate normality'} of {subject} ({size}) was "
        f"{'' if report.findings else 'not '}rejected at the {LEVEL:.0%} level by the combined "
        f"test of the Python package bhep (p {pvalue}){signs}."
    )


def classical_rows(records: Sequence[Record]) -> list[tuple[str, ...]]:
    """The cells under `CLASSICAL_HEADS`."""
    return [
        (
            each["test"] if each["column"] is None else f"{each['test']}: {each['column']}",
            _coefficient(each["statistic"]),
            short_pvalue(each["pvalue"]),
            "none" if each["textbook_pvalue"] is None else short_pvalue(each["textbook_pvalue"]),
        )
        for each in records
    ]


def is_blind(report: ReportFields) -> bool:
    """Whether no data at all could have been rejected."""
    if report.method == "monte-carlo" and report.n_resamples:
        return 1 / (report.n_resamples + 1) > LEVEL
    return not report.parts


def nothing_text(report: ReportFields) -> str:
    """What it means that the report has no findings."""
    if not report.parts:
        return "nothing was tested, since values are missing"
    if is_blind(report):
        return f"nothing could be found at the {LEVEL:.0%} level with so few simulated samples"
    return f"nothing at the {LEVEL:.0%} level, which does not prove normality"


def verdict_text(report: ReportFields) -> str:
    """The findings in a few words."""
    return ", ".join(map(finding_words, report.findings)) or nothing_text(report)


def finding_words(finding: Record) -> str:
    """The kind of a finding, spelt out where its key is too terse."""
    return _FINDING_WORDS.get(finding["finding"], str(finding["finding"]))


def finding_text(finding: Record) -> str:
    """A finding, with its p-value and its place."""
    where = f": {finding['where']}" if finding["where"] else ""
    return f"{finding_words(finding)} (p {short_pvalue(finding['pvalue'], '= ')}){where}"


def short_pvalue(pvalue: float, equals: str = "") -> str:
    """Two digits, or a bound where fitted distributions are not checked."""
    return f"< {MIN_CHECKED_PVALUE}" if pvalue < MIN_CHECKED_PVALUE else f"{equals}{pvalue:.2g}"


def distance_text(distance: float) -> str:
    """A row's distance. Past `_MAX_DISTANCE` the digits are rounding errors."""
    return f"{distance:.3g}" if distance < _MAX_DISTANCE else f"> {_MAX_DISTANCE:g}"


def measures(report: ReportFields) -> list[tuple[str, str]]:
    """The lines after the findings, each with its label."""
    if not report.parts:
        return []
    b1, b2 = report.mardia_skewness, report.mardia_kurtosis
    mardia = [] if b1 is None or b2 is None else [("Mardia", _mardia_text(report, b1, b2))]
    first, *others = _size_lines(report)
    sizes = [("size", first), *(("", line) for line in others)]
    return [*sizes, *mardia, ("method", _method_text(report))]


def _size_lines(report: ReportFields) -> list[str]:
    size = _size(report.column_distance, report.column_distance_interval)
    if report.column_distance_interval:
        first = f"distance from normal, with {CONFIDENCE:.0%} intervals"
    else:
        first = "distance from normal, estimated with no interval"
    lines = [f"{first} (an exponential column has 0.23)"]
    if report.d == 1:
        return [*lines, size]
    lines.append(f"{size} per column")
    if report.worst_column_distance > 0:  # A report that 0.2.0 pickled has NaN here.
        worst = _size(report.worst_column_distance, report.worst_column_distance_interval)
        lines[-1] += f", and {worst} in the worst, column {report.worst_column}"
    if not math.isnan(report.distance):
        lines.append(f"{_size(report.distance, report.distance_interval)} jointly")
    return lines


def _size(estimate: float, interval: Interval) -> str:
    """Two digits, so that a small size does not print as 0."""
    ends = f" ({interval[0]:.2g} to {interval[1]:.2g})" if interval else ""
    return f"{estimate:.2g}{ends}"


def _mardia_text(report: ReportFields, b1: float, b2: float) -> str:
    text = f"skewness b1 = {_coefficient(b1)}, kurtosis b2 = {_coefficient(b2)}"
    n, d = report.degrees_of_freedom + 1, report.d
    if n < _NEARLY_ALL * report.n:
        return text
    means = map(_coefficient, (mean_skewness(n, d), kurtosis_moments(n, d).mean))
    return f"{text} (normal samples average {' and '.join(means)})"


def _coefficient(value: float) -> str:
    """Four digits, but all before the point: in many dimensions only the last ones differ."""
    return f"{round(value, 10):.4g}" if value < 1000 else f"{value:,.1f}"


def _method_text(report: ReportFields) -> str:
    samples = counted(report.n_resamples or 0, "simulated normal sample")
    if report.method == "monte-carlo":
        return f"monte-carlo: the data were compared with {samples}"
    why = f", as none of {samples} came near the data" if report.n_resamples else ""
    return f"analytic: an approximation for large samples{why}"
