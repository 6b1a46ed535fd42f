"""The statistics that have a name. Those of R's package mnt have its scales, as of version 1.3."""

from functools import cache

from sympy import pi

from bhep_derivations.symbolic.family.definition import Definition, define
from bhep_derivations.symbolic.family.operators import gradient, laplacian, times_t
from bhep_derivations.symbolic.symbols import a, d, t
from bhep_support.checks import one_of

_DENSITY = (a / pi) ** (d / 2)  # makes the weight a normal density

_DEFINITIONS = {
    # Baringhaus, Henze, Epps and Pulley, with a = 1 / (2 beta^2)
    "bhep": (lambda f: f, "characteristic", _DENSITY),
    # Henze and Jiménez-Gamero
    "hjg": (lambda f: f, "moment", pi ** (-d / 2)),
    # Henze and Visagie
    "hv": (lambda f: gradient(f) - times_t(f), "moment", 16 * a**2 * _DENSITY),
    # Dörr, Ebner and Henze's two tests from the harmonic oscillator
    "deht": (laplacian, "characteristic", _DENSITY / d**2),
    "dehu": (lambda f: laplacian(f) - (t**2 - d) * f, "characteristic", _DENSITY / d**2),
    # Ebner, Henze and Strieder
    "ehs": (gradient, "characteristic", 1),
    # The kernel Stein discrepancy, with a Gaussian kernel
    "ksd": (lambda f: gradient(f) + times_t(f), "characteristic", _DENSITY),
}


def built_in(name: object) -> Definition:
    """The definition of the statistic of this name."""
    return _defined(one_of("test", name, _DEFINITIONS))


@cache
def _defined(name: str) -> Definition:
    return define(*_DEFINITIONS[name], name=name)
