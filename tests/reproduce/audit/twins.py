"""Mutants of formulas whose truth is computed by a twin in mpmath, which never sees the LaTeX.

A gap <a|b|c> holds the right entry first. A mutant takes another entry in one gap, or in two.
`python tests/reproduce/audit/twins.py` audits them all; the tests take a sample.
"""

# ruff: noqa: E501
import re
import sys
from collections import Counter
from itertools import combinations, product
from math import comb
from random import Random

from mpmath import det, diff, exp, fsum, gamma, inf, log, matrix, mpf, pi, quad, sqrt

from bhep_reproduce.audit.latex.source import Source
from bhep_reproduce.audit.standalone.auditing import audit_draft

PREAMBLE = r"""Let $a>2$, $b>0$, $0<p<1$ and $Z\sim N_d(0,I_d)$, let $X\sim N(m,b^2)$, and put
$h=a-1$ and $q=1-p$."""
POINTS = [
    {"a": mpf(3.3), "b": mpf(0.7), "p": mpf(0.35), "m": mpf(-0.6), "x": mpf(1.9), "d": 3, "n": 5},
    {"a": mpf(2.4), "b": mpf(1.6), "p": mpf(0.55), "m": mpf(1.2), "x": mpf(0.8), "d": 6, "n": 8},
]
PAIRS = 4  # mutants of two gaps, for each formula


def space(f, d):
    return 2 * pi ** (d / 2) / gamma(d / 2) * quad(lambda r: f(r) * r ** (d - 1), [0, 2, 6, inf])


def of_norm(f, d):
    return space(lambda r: f(r) * exp(-r * r / 2), d) / (2 * pi) ** (d / 2)


def line(f):
    return quad(f, [-inf, -3, 0, 3, inf])


def of_x(f, v):
    return line(lambda z: f(v["m"] + v["b"] * z) * exp(-z * z / 2)) / sqrt(2 * pi)


def half_line(f):
    return quad(f, [0, 1, 5, inf])


# Each twin takes the point and the values of the gaps, and gives the difference of the sides.
FORMULAS = {
    r"\int_{\mathbb R^d}\exp(-<1|2|4><a|h|b>\|t\|^2)\,dt=(\frac{\pi}{<1|2|4><a|h|b>})^{d/<2|1|4>}": (
        lambda v, c, a, k, b, j: (
            space(lambda r: exp(-c * a * r * r), v["d"]) - (pi / k / b) ** (v["d"] / j)
        )
    ),
    r"\int_{\mathbb R^d}\|t\|^<2|1|4>e^{-h\|t\|^2}dt=\frac{<d|a|1>}{<2|1|4><h|a>}(\pi/<h|a>)^{d/2}": (
        lambda v, k, d, c, a, b: (
            space(lambda r: r**k * exp(-v["h"] * r * r), v["d"])
            - d / c / a * (pi / b) ** (v["d"] / 2)
        )
    ),
    r"E\|Z\|^<6|4|5>=d(d<+|-><2|1|4>)(d<+|-><4|2|3>)": (
        lambda v, k, s, i, t, j: (
            of_norm(lambda r: r**k, v["d"]) - v["d"] * (v["d"] + s * i) * (v["d"] + t * j)
        )
    ),
    r"E\|Z\|=\sqrt{<2|1|3>}\,\Gamma(\frac{d<+|-><1|2|0>}{2})/\Gamma(d/<2|1|3>)": (
        lambda v, c, s, k, j: (
            of_norm(lambda r: r, v["d"]) - sqrt(c) * gamma((v["d"] + s * k) / 2) / gamma(v["d"] / j)
        )
    ),
    r"E\exp(-<1|2><b|a|p>\|Z\|^2)=(<1|2>+<2|1|4><b|a|p>)^{<-|+>d/<2|1>}": (
        lambda v, c, a, i, j, b, s, k: (
            of_norm(lambda r: exp(-c * a * r * r), v["d"]) - (i + j * b) ** (s * v["d"] / k)
        )
    ),
    r"E[X^<3|2|4>]=m^<3|2|1><+|-><3|1|2><m|b>b^<2|1|3>": (
        lambda v, k, i, s, c, m, j: of_x(lambda x: x**k, v) - v["m"] ** i - s * c * m * v["b"] ** j
    ),
    r"E[e^{<2|1|3>X}]=\exp(<2|1|3>m<+|-><2|1|4><b|a>^<2|1>)": (
        lambda v, t, c, s, k, b, j: of_x(lambda x: exp(t * x), v) - exp(c * v["m"] + s * k * b**j)
    ),
    r"\mathrm{Var}(X^<2|1|3>)=<4|2|1>m^<2|1|4>b^2<+|-><2|3|1>b^<4|2>": (
        lambda v, k, c, i, s, e, j: (
            of_x(lambda x: x ** (2 * k), v)
            - of_x(lambda x: x**k, v) ** 2
            - (c * v["m"] ** i * v["b"] ** 2 + s * e * v["b"] ** j)
        )
    ),
    r"\int_{-\infty}^\infty y^<2|4|0>e^{-<b|a>y^2/<2|1|4>}dy=\sqrt{<2|1|4>\pi}\,<b|a>^{-<3|1|5>/2}": (
        lambda v, k, a, j, c, b, i: (
            line(lambda y: y**k * exp(-a * y * y / j)) - sqrt(c * pi) * b ** (-i / 2)
        )
    ),
    r"\int_{-\infty}^\infty e^{-ay^2<+|-><1|2>my}dy=\sqrt{\pi/<a|h>}e^{<+|->m^<2|1>/(<4|2|1>a)}": (
        lambda v, s, c, a, t, k, j: (
            line(lambda y: exp(-v["a"] * y * y + s * c * v["m"] * y))
            - sqrt(pi / a) * exp(t * v["m"] ** k / j / v["a"])
        )
    ),
    r"\int_0^\infty y^{a<-|+><1|2|0>}e^{-<b|h|1>y}dy=\Gamma(<a|h|b>)/<b|h|p>^{<a|h|2>}": (
        lambda v, s, k, c, a, b, j: (
            half_line(lambda y: y ** (v["a"] + s * k) * exp(-c * y)) - gamma(a) / b**j
        )
    ),
    r"\int_0^1y^{<h|a|b>}(1-y)^{<b|a|1>}dy=B(<a|h>,b<+|-><1|2|0>)": (
        lambda v, i, j, a, s, k: (
            quad(lambda y: y**i * (1 - y) ** j, [0, 1])
            - gamma(a) * gamma(v["b"] + s * k) / gamma(a + v["b"] + s * k)
        )
    ),
    r"\sum_{k=<0|1|2>}^\infty(k<+|-><1|2|0>)<a|h>^{-k}=\frac{a^<2|1|3>}{<h|a>^<2|1|3>}": (
        lambda v, low, s, c, a, i, h, j: (
            fsum((k + s * c) * a**-k for k in range(int(low), 400)) - v["a"] ** i / h**j
        )
    ),
    r"\sum_{k=<1|0|2>}^\infty k^<2|1|3>p<q|p>^{k<-|+>1}=\frac{<1|2><+|-><q|p>}{p^<2|1|3>}": (
        lambda v, low, i, q, s, c, t, r, j: (
            fsum(k**i * v["p"] * q ** (k + s) for k in range(int(low), 400))
            - (c + t * r) / v["p"] ** j
        )
    ),
    r"\sum_{k=<0|1>}^{n<-|+><1|0>}<q|p|a>^k=\frac{1<-|+><q|p>^{n+<0|1>}}{<p|q|h>}": (
        lambda v, low, s, c, r, t, q, j, p: (
            fsum(r**k for k in range(int(low), int(v["n"] + s * c) + 1))
            - (1 + t * q ** (v["n"] + j)) / p
        )
    ),
    r"\sum_{k=<1|0|2>}^nk^<2|1|3>=n(n<+|->1)(<2|1|3>n<+|-><1|2>)/<6|3|2>": (
        lambda v, low, i, s, c, t, e, j: (
            fsum(k**i for k in range(int(low), int(v["n"]) + 1))
            - v["n"] * (v["n"] + s) * (c * v["n"] + t * e) / j
        )
    ),
    r"\sum_{k=<0|1|2>}^nk^<2|1|3>\binom nk<p|q>^k<q|p>^{n-k}=np(<q|p|1><+|->n<p|q>)": (
        lambda v, low, i, p, q, c, s, r: (
            fsum(
                k**i * comb(int(v["n"]), k) * p**k * q ** (v["n"] - k)
                for k in range(int(low), int(v["n"]) + 1)
            )
            - v["n"] * v["p"] * (c + s * v["n"] * r)
        )
    ),
    r"\sum_{k=<0|1|2>}^\infty k^<2|1|3>\frac{<b|a>^k}{k!}e^{<-|+>b}=b^<2|1|3><+|-><b|1>": (
        lambda v, low, i, b, s, j, t, c: (
            fsum(k**i * b**k / gamma(k + 1) for k in range(int(low), 90)) * exp(s * v["b"])
            - (v["b"] ** j + t * c)
        )
    ),
    r"\det\begin{pmatrix}<a|h>&<1|2>&<1|0>\\1&a&<1|2>\\1&1&a\end{pmatrix}=h^<2|1|3>(a<+|-><2|1|3>)": (
        lambda v, a, i, j, k, e, s, c: (
            det(matrix([[a, i, j], [1, v["a"], k], [1, 1, v["a"]]]))
            - v["h"] ** e * (v["a"] + s * c)
        )
    ),
    r"\frac{d}{dx}x^<2|3|1>e^{<-|+>bx}=x(<2|1|3><-|+><b|a>x)e^{-<b|a>x}": (
        lambda v, k, s, c, t, a, b: (
            diff(lambda x: x**k * exp(s * v["b"] * x), v["x"])
            - v["x"] * (c + t * a * v["x"]) * exp(-b * v["x"])
        )
    ),
    r"\frac{\partial^2}{\partial p^2}\log(p^<a|b>(1-p)^<b|a>)=<-|+>a/p^<2|1><-|+>b/<q|p>^<2|3>": (
        lambda v, a, b, s, i, t, q, j: (
            diff(lambda p: log(p**a * (1 - p) ** b), v["p"], 2)
            - (s * v["a"] / v["p"] ** i + t * v["b"] / q**j)
        )
    ),
    r"g=\frac1{<h|b>}<-|+>\frac{<1|2>}{a}=\frac{<1|2>}{<a|h>(a<-|+><1|2>)}": (
        lambda v, h, s, c, k, a, t, j: 1 / h + s * c / v["a"] - k / a / (v["a"] + t * j)
    ),
    r"(1<+|-><2|3>a)^<2|3><-|+>a^2=(1<+|-><a|h>)(1<+|-><3|2|1>a)": (
        lambda v, s, c, k, t, u, a, w, j: (
            (1 + s * c * v["a"]) ** k + t * v["a"] ** 2 - (1 + u * a) * (1 + w * j * v["a"])
        )
    ),
}


def is_true(twin, entries):
    for point in POINTS:
        v = {name: mpf(x) for name, x in point.items()}
        v |= {"h": v["a"] - 1, "q": 1 - v["p"], "+": 1, "-": -1}
        try:
            if abs(twin(v, *(v[e] if e in v else mpf(e) for e in entries))) > 1e-7:
                return False
        except ValueError:  # a pole of the gamma function
            return False
    return True


def mutants():
    """Each as LaTeX, with its twin, its entries, and the number of gaps that were changed."""
    for template, twin in FORMULAS.items():
        gaps = [gap.split("|") for gap in re.findall("<(.*?)>", template)]
        single = [{k: entry} for k, gap in enumerate(gaps) for entry in gap[1:]]
        double = [a | b for a, b in combinations(single, 2) if a.keys() != b.keys()]
        for changes in [{}, *single, *Random(template).sample(double, PAIRS)]:
            entries = [changes.get(k, gap[0]) for k, gap in enumerate(gaps)]
            parts = zip(re.split("<.*?>", template), [*entries, ""], strict=True)
            yield "".join(f"{text} {entry} " for text, entry in parts), twin, entries, len(changes)


def fates(chosen):
    """For each: whether it is a mutant, whether it is true, and the audit's verdict."""
    text = PREAMBLE + "".join(f"\n\n\\[{latex}.\\]" for latex, *_ in chosen)
    audit = audit_draft([Source("mutants.tex", text)])
    verdicts = {finding.place.line: finding.verdict for finding in audit.findings}
    for k, (latex, twin, entries, changes) in enumerate(chosen):
        yield latex, changes > 0, is_true(twin, entries), verdicts.get(4 + 2 * k, "not checked")


def is_fault(is_mutant, holds, verdict):
    if not is_mutant:
        return not (holds and verdict == "proved")
    return verdict == ("differs" if holds else "proved")


if __name__ == "__main__":
    counts, faults = Counter(), 0
    for latex, *fate in fates([*mutants()]):
        counts[tuple(fate)] += 1
        faults += is_fault(*fate)
        if is_fault(*fate):
            print("FAULT", fate, latex)
    for (is_mutant, holds), verdict in product(
        product((False, True), repeat=2), {k[2] for k in counts}
    ):
        if count := counts[is_mutant, holds, verdict]:
            print(f"{holds} {'mutants' if is_mutant else 'originals'}: {count} {verdict}".lower())
    sys.exit(bool(faults))
