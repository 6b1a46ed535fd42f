"""Cumulants as traces of matrices: two routes that never meet the generating function.

Both use kappa_r = 2^(r-1) (r-1)! tr A^r, and nothing else from this package. They state the
kernel for themselves: the series of exp(s.t) loses its term of degree 0, that of degree 1 if the
mean is estimated, and that of degree 2 if the covariance is.
"""

from collections.abc import Collection, Sequence
from fractions import Fraction
from math import comb, factorial
from operator import mul

from flint import fmpz_mat
from mpmath import MPContext, mpf

_BITS = 400


def quadrature_cumulants(highest: int, estimated: Collection[str]) -> list[Fraction]:
    """kappa_1, ..., kappa_highest at d = 1, beta = 1, by the midpoint rule on the kernel.

    The integrands are entire and decay like Gaussians. The rule's error falls like
    exp(-2 pi^2 / (3 h^2)), and stopping at |t| = 17 loses about exp(-17^2 / 2): both are
    under 1e-60 at the step h = 1/5.
    """
    mp = _context()
    h = mp.mpf(1) / 5
    linear, square = "mean" in estimated, "covariance" in estimated
    nodes = [(j + 0.5) * h for j in range(17 * 5)]
    # The root of each node's weight, times the kernel's factor exp(-t^2 / 2).
    roots = [mp.sqrt(h * mp.npdf(t)) * mp.exp(-(t**2) / 2) for t in nodes]
    even, odd = [], []
    for j, s in enumerate(nodes):
        # K(s, t) + K(s, -t) acts on even functions and K(s, t) - K(s, -t) on odd ones.
        row = [(s * t, 2 * roots[j] * roots[k]) for k, t in enumerate(nodes[: j + 1])]
        even.append([scale * (mp.cosh(x) - 1 - square * x**2 / 2) for x, scale in row])
        odd.append([scale * (mp.sinh(x) - linear * x) for x, scale in row])
    traces = zip(power_traces(even, highest), power_traces(odd, highest), strict=True)
    return _cumulants([first + second for first, second in traces])


def spectrum_cumulants(
    highest: int, d: int, beta: Fraction, estimated: Collection[str], size: int = 70
) -> list[Fraction]:
    """kappa_1, ..., kappa_highest from the spectrum, split by the degree l of spherical harmonics.

    The Gaussian kernel alone has eigenvalues (1 - B)^d B^N. The polynomial part changes only the
    sectors l = 0, 1, 2, which become Gram matrices. Cutting those at `size` costs roughly
    (2b / (1 + 2b))^(2 size), so this route is for beta up to about 1/2.
    """
    mp = _context()
    b = (mp.mpf(beta.numerator) / beta.denominator) ** 2
    B = 2 * b / (1 + 2 * b + mp.sqrt(1 + 4 * b))
    harmonics = (1, d, comb(d + 1, 2) - 1)
    linear, square = "mean" in estimated, "covariance" in estimated
    blocks = [
        power_traces(_gram_matrix(mp, l, d, b, range(dropped, dropped + size)), highest)
        for l, dropped in enumerate((1 + square, linear, square))
    ]
    traces = []
    for r in range(1, highest + 1):
        replaced = sum(h * B ** (l * r) for l, h in enumerate(harmonics)) / (1 - B ** (2 * r))
        unchanged = (1 - B) ** (d * r) * ((1 - B**r) ** -d - replaced)
        changed = sum(h * block[r - 1] for h, block in zip(harmonics, blocks, strict=True))
        traces.append(Fraction(_fixed_point(unchanged), 2**_BITS) + changed)
    return _cumulants(traces)


def _gram_matrix(mp: MPContext, l: int, d: int, b: mpf, kept: range) -> list[list[mpf]]:
    """The lower triangle for sector l, over the degrees l + 2j with j in `kept`."""
    a, rho = l + mp.mpf(d) / 2, b / (1 + 2 * b)
    scale = (1 + 2 * b) ** (-mp.mpf(d) / 2)
    moments = [scale * rho ** (l + n) * mp.gamma(a + n) for n in range(2 * kept.stop)]
    norms = [1 / mp.sqrt(factorial(j) * mp.gamma(a + j)) for j in range(kept.stop)]
    return [[moments[j + k] * norms[j] * norms[k] for k in range(kept.start, j + 1)] for j in kept]


def power_traces(triangle: Sequence[Sequence[mpf]], highest: int) -> list[Fraction]:
    """tr M, ..., tr M^highest of a symmetric matrix, in integers for speed."""
    entries = [[_fixed_point(entry) for entry in row] for row in triangle]
    size = range(len(entries))
    matrix = fmpz_mat([[entries[max(j, k)][min(j, k)] for k in size] for j in size])
    powers = [matrix**0, matrix]
    while 2 * (len(powers) - 1) < highest:
        powers.append(powers[-1] * matrix)
    flat = [power.entries() for power in powers]
    return [
        Fraction(int(sum(map(mul, flat[r // 2], flat[r - r // 2]))), 2 ** (r * _BITS))
        for r in range(1, highest + 1)
    ]


def _cumulants(traces: list[Fraction]) -> list[Fraction]:
    return [2**k * factorial(k) * trace for k, trace in enumerate(traces)]


def _fixed_point(value: mpf) -> int:
    return int(value.to_fixed(_BITS))


def _context() -> MPContext:
    mp = MPContext()
    mp.prec = _BITS
    return mp
