"""`bhep pvalue` and `bhep critical-values`, which replace printed tables."""

import math
import re
from argparse import Namespace
from decimal import Decimal

from bhep._cli.output import note, print_json, print_table
from bhep._definitions.catalogue import chosen_statistic
from bhep._inference.null_model import NullModel, null_model
from bhep._inference.result import pvalue_text
from bhep._statistic.hypothesis import ESTIMATED, KNOWN
from bhep._util.decimals import decimal_context
from bhep._util.messages import counted, quoted
from bhep._util.types import StatisticValue, is_near_one

_DEFAULT_LEVELS = (0.1, 0.05, 0.01)
_DIGITS = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,4})?"
_STATISTIC = re.compile(rf"(?P<total>\+?{_DIGITS})|1(?P<excess>[+-]{_DIGITS})", re.ASCII)
_EXACT = decimal_context(400)  # Holds 1 plus any double.
_KINDS = {
    "bound": "the p-value is a Monte Carlo bound: no simulated statistic reached T",
    "extrapolation": "the p-value is an extrapolation: it lies beyond the checked range",
}


def pvalue(arguments: Namespace) -> int:
    """Print the p-value alone, for scripts, and how it was found as notes."""
    value, last_digit = _statistic(arguments.statistic)
    model, setting = _model(arguments)
    tail = model.pvalue(value)
    notes = [*model.notes, *tail.notes]
    if (
        is_near_one(value)
        and model.distribution is not None
        and last_digit > model.distribution.std()
    ):
        notes.append(
            f"T has a standard deviation of {model.distribution.std():.2g} here, so "
            f"{arguments.statistic} is taken as exact: a rounded T would have too few digits"
        )
    if arguments.json:
        print_json(
            {
                "statistic": value.total,
                "excess": value.excess,
                "pvalue": tail.pvalue,
                "log_pvalue": tail.log_pvalue,
                "pvalue_kind": tail.kind,
                "standard_error": tail.standard_error,
                "n_resamples": tail.n_resamples,
                **setting,
                "notes": notes,
            }
        )
    else:
        print(pvalue_text(tail.pvalue, tail.log_pvalue, digits=7))
        note(_described(setting))
        if tail.n_resamples:
            note(f"{counted(tail.n_resamples, 'sample')}, standard error {tail.standard_error:.2g}")
        if tail.kind in _KINDS:
            note(_KINDS[tail.kind])
    for message in notes:
        note(message)
    return 0


def critical_values(arguments: Namespace) -> int:
    """Print the critical value at each level."""
    model, setting = _model(arguments)
    values = {alpha: model.critical_value(alpha) for alpha in arguments.alpha or _DEFAULT_LEVELS}
    if arguments.json:
        common = {**setting, "notes": model.notes}
        print_json(
            [
                {"alpha": alpha, "critical_value": value.total, "excess": value.excess, **common}
                for alpha, value in values.items()
            ]
        )
    else:
        columns = 3 if any(map(is_near_one, values.values())) else 2
        rows = [("alpha", "critical value", "critical value - 1")]
        rows += [(f"{a:g}", _in_full(value), f"{value.excess:.7g}") for a, value in values.items()]
        print_table([row[:columns] for row in rows])
        note(_described(setting))
    for message in model.notes:
        note(message)
    return 0


def _statistic(text: str) -> tuple[StatisticValue[float], float]:
    """T and T - 1, each rounded once from the exact text, and the unit of its last digit."""
    match = _STATISTIC.fullmatch(text.replace(" ", ""))
    if match:
        written = Decimal(match["total"] or match["excess"])
        total = written if match["total"] else _EXACT.add(written, 1)
        if total >= 0 and math.isfinite(total):
            last_digit = float(f"1e{written.as_tuple().exponent}")
            return StatisticValue(float(total), float(_EXACT.subtract(total, 1))), last_digit
    raise ValueError(f"the statistic T must be a finite number, 0 or more, not {quoted(text)}")


def _in_full(value: StatisticValue[float]) -> str:
    if is_near_one(value):
        return f"{_EXACT.add(Decimal(f'{value.excess:.7g}'), 1):f}"
    return f"{value.total:.7g}"


def _model(arguments: Namespace) -> tuple[NullModel, dict[str, object]]:
    test, given = chosen_statistic(arguments.test, arguments.beta, arguments.a)
    n, d, method = arguments.n, arguments.d, arguments.method
    hypothesis = KNOWN if arguments.estimated == "none" else ESTIMATED
    if n is not None:
        hypothesis.checked_size(n, d)
    elif arguments.beta == "hz" or method in ("finite", "corrected", "monte-carlo"):
        asked = "--beta hz" if arguments.beta == "hz" else f"--method {method}"
        raise ValueError(f"{asked} depends on the sample size: give --n as well")
    parameter = test.resolved(given, n, d)
    model = null_model(
        n,
        d,
        parameter,
        method=method,
        n_resamples=arguments.n_resamples,
        rng=arguments.seed,
        hypothesis=hypothesis,
        test=test,
    )
    setting = {
        "method": model.method,
        "test": test.name,
        **{"beta": None, "a": None, test.parameter: parameter},
        "n": n,
        "d": d,
        "estimated": hypothesis.estimated,
    }
    return model, {**setting, "calibrated": model.calibrated}


def _described(setting: dict[str, object]) -> str:
    size = (
        f"n = {setting['n']}"
        if setting["n"]
        else "the limit distribution (give --n for a sample size)"
    )
    parameter = (
        f"test {setting['test']}, a = {setting['a']:.6g}"
        if setting["a"]
        else f"beta = {setting['beta']:.6g}"
    )
    return (
        f"method {setting['method']}, d = {setting['d']}, {parameter}, {size}"
        f"{'' if setting['estimated'] else ', mean and covariance given'}"
    )
