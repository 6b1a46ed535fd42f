"""The statistics that have a name. Those of R's package mnt have its scales, as of version 1.3."""

from dataclasses import replace
from functools import cache

from sympy import pi

from bhep_derivations.symbolic.family.definition import Definition, define
from bhep_derivations.symbolic.family.operators import gradient, laplacian, times_t
from bhep_derivations.symbolic.symbols import a, d, t
from bhep_support.checks import one_of

_DENSITY = (a / pi) ** (d / 2)  # makes the weight a normal density

# The operator, the transform and the scale.
_DEFINITIONS = {
    "bhep": (lambda f: f, "characteristic", _DENSITY),
    "hjg": (lambda f: f, "moment", pi ** (-d / 2)),
    "hv": (lambda f: gradient(f) - times_t(f), "moment", 16 * a**2 * _DENSITY),
    "deht": (laplacian, "characteristic", _DENSITY / d**2),
    "dehu": (lambda f: laplacian(f) - (t**2 - d) * f, "characteristic", _DENSITY / d**2),
    "ehs": (gradient, "characteristic", 1),
    "ksd": (lambda f: gradient(f) + times_t(f), "characteristic", _DENSITY),
}
_CREDITS = {
    "bhep": "The statistic is BHEP, for `a = 1 / (2 beta^2)`.",
    "hjg": "The statistic is due to Henze and Jiménez-Gamero.",
    "hv": "The statistic is due to Henze and Visagie.",
    "deht": "The statistic is due to Dörr, Ebner and Henze.",
    "dehu": "The statistic is due to Dörr, Ebner and Henze.",
    "ehs": "The statistic is due to Ebner, Henze and Strieder.",
    "ksd": "The statistic is the kernel Stein discrepancy with a Gaussian kernel.",
}


def built_in(name: object) -> Definition:
    """The definition of the statistic of this name."""
    return _defined(one_of("test", name, _DEFINITIONS))


@cache
def _defined(name: str) -> Definition:
    return replace(define(*_DEFINITIONS[name], name=name), credit=_CREDITS.get(name, ""))
