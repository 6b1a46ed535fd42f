"""The derivation of the finite-sample moments, and its checks of the library."""

import dataclasses

import pytest
from sympy import simplify

from bhep._finite_sample.moments import finite_shape
from bhep_derivations.render.sections.finite_sample import finite_sample_sections
from bhep_derivations.render.steps import Listing
from bhep_derivations.symbolic.finite_sample import invariants
from bhep_derivations.symbolic.statistic import n
from bhep_derivations.symbolic.symbols import b
from bhep_derivations.verify import library
from bhep_derivations.verify.power_series import series_moments
from bhep_support.patterns import patterns


def test_the_checks_pass():
    assert library.series_check().passed
    assert library.limit_check().passed


@pytest.mark.parametrize("cell", [(6, 1, 2.5), (9, 2, 0.01), (102, 100, 0.5), (30, 20, 1.2)])
def test_library_against_the_power_series(cell):
    errors = library.errors(finite_shape(*cell), *series_moments(*cell, digits=70))
    assert all(e < bound for e, bound in zip(errors, library.TOLERANCES, strict=True))


@pytest.mark.parametrize(
    ("check", "field", "factor"),
    [
        (library.limit_check, "mean", 1 + 1e-12),
        (library.limit_check, "sd", 1 + 1e-12),
        (library.limit_check, "sd", float("nan")),
        (library.series_check, "skewness", 1.001),
    ],
)
def test_a_wrong_moment_is_caught(monkeypatch, check, field, factor):
    def wrong(*cell):
        shape = finite_shape(*cell)
        return dataclasses.replace(shape, **{field: factor * getattr(shape, field)})

    monkeypatch.setattr(library, "finite_shape", wrong)
    assert not check().passed


def test_a_triangle_has_rank_two():
    (triangle,) = (p for p in patterns(3) if p.summands == ((0, 1), (0, 2), (1, 2)))
    # M is n b / 2 times the Laplacian of a triangle, whose eigenvalues are 3, 3 and 0.
    trace, product = invariants(triangle)
    assert simplify(trace - 3 * n * b) == 0
    assert simplify(product - (3 * n * b / 2) ** 2) == 0


def test_every_pattern_is_shown():
    steps = [step for section in finite_sample_sections() for step in section.steps]
    assert [len(step.rows) for step in steps if isinstance(step, Listing)] == [2, 7, 23]
