"""The checks of the exact cumulants with known parameters pass, and can fail."""

from dataclasses import replace
from decimal import Decimal

import pytest

from bhep._internal.finite_sample import known_cumulants
from bhep_derivations.symbolic.known_parameters import exact_cumulant
from bhep_derivations.symbolic.statistic import n
from bhep_derivations.verify import known_parameters as checks
from bhep_derivations.verify import library


@pytest.mark.parametrize(
    "check", [checks.quadrature_check, checks.limit_check, library.known_parameter_check]
)
def test_the_checks_pass(check):
    assert check().passed, check().found


@pytest.mark.parametrize(
    ("check", "error"),
    [
        (checks.quadrature_check, (n - 1) * (n - 2)),
        (checks.limit_check, (n - 1) * (n - 2) * (n - 3)),
    ],
)
def test_a_wrong_weight_is_caught(monkeypatch, check, error):
    *others, (weight, D) = exact_cumulant(4).terms
    wrong = replace(exact_cumulant(4), terms=(*others, ((weight + error).expand(), D)))
    monkeypatch.setattr(checks, "exact_cumulant", lambda r: wrong if r == 4 else exact_cumulant(r))
    assert not check().passed


def test_a_wrong_library_is_caught(monkeypatch):
    def wrong(*cell):
        return [value * (1 + Decimal("1e-17")) for value in known_cumulants(*cell)]

    monkeypatch.setattr(library, "known_cumulants", wrong)
    assert not library.known_parameter_check().passed
