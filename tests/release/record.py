"""The calls whose results a release pins, and the command that records them.

    python tests/release/record.py tests/release/COMMIT

Run it with that commit installed. Recorded folders are never rewritten, and calls are only added.
"""

import contextlib
import gzip
import io
import json
import pickle
import sys
import tempfile
import warnings
from decimal import Decimal
from pathlib import Path

import numpy as np

import bhep
import bhep_derivations as bd
from bhep._cli import main as bhep_command
from bhep_derivations._cli import main as derive_command
from bhep_reproduce.audit._cli import main as audit_command

RESULT_ATTRIBUTES = (
    *("statistic", "excess", "pvalue", "log_pvalue", "pvalue_kind", "method", "beta", "n", "d"),
    *("n_omitted", "standard_error", "n_resamples", "calibrated", "notes"),
)
REPORT_ATTRIBUTES = (
    *("pvalue", "log_pvalue", "pvalue_kind", "method", "n", "d", "n_omitted", "n_groups"),
    *("n_covariates", "degrees_of_freedom", "joint_dimension", "n_resamples", "standard_error"),
    *("blocks", "findings", "parts", "columns", "rows", "mardia_skewness", "mardia_kurtosis"),
    *("column_distance", "distance", "notes", "hints"),
)
HYPOTHESES = {
    "both": ("mean", "covariance"),
    "mean": "mean",
    "covariance": "covariance",
    "none": (),
}
LIMIT_METHODS = ("spectral", "pearson", "johnson", "lognormal2", "lognormal3")


def normal(n, d):
    return np.random.RandomState(n + d).standard_normal((n, d))  # This stream is frozen.


def with_gap(x):
    x[3, 0] = np.nan
    return x


def with_code(x):
    x[::9, 1] = -999
    return x


def against_known(n, d, *arguments, **options):
    known = {"mean": np.full(d, 0.1), "cov": np.eye(d) + 0.2}
    return bhep.normality_test(normal(n, d), *arguments, **known, **options)


TESTS = {
    **{m: lambda m=m: bhep.normality_test(normal(60, 3), method=m) for m in LIMIT_METHODS},
    "pearson IV": lambda: bhep.normality_test(normal(60, 10), 3.0, method="pearson"),
    "pearson I": lambda: bhep.normality_test(normal(60, 1), 0.1, method="pearson"),
    "johnson SB": lambda: bhep.normality_test(normal(60, 1), 0.1, method="johnson"),
    "finite": lambda: bhep.normality_test(normal(50, 4), "hz"),
    "finite from zero": lambda: bhep.normality_test(normal(20, 1), 0.1),
    "finite close pairs": lambda: bhep.normality_test(normal(500, 10), 3.0),
    "finite lognormal": lambda: bhep.normality_test(normal(20, 10), 0.1),
    "finite wide": lambda: bhep.normality_test(normal(250, 100), 0.15),
    "auto spectral": lambda: bhep.normality_test(normal(1000, 1)),
    "extrapolation": lambda: bhep.normality_test(np.exp(normal(100, 3))),
    "auto monte-carlo": lambda: bhep.normality_test(normal(20, 10), 3.0),
    "auto with a seed": lambda: bhep.normality_test(normal(20, 10), 3.0, rng=5),
    "auto near one": lambda: bhep.normality_test(normal(45, 40), 2.0, n_resamples=499),
    "monte-carlo": lambda: bhep.normality_test(
        normal(30, 2), method="monte-carlo", n_resamples=999, rng=1
    ),
    "bound": lambda: bhep.normality_test(
        np.exp(normal(80, 2)), method="monte-carlo", n_resamples=199, rng=np.random.default_rng(2)
    ),
    "omit": lambda: bhep.normality_test(with_gap(normal(40, 2)), nan_policy="omit"),
    "propagate": lambda: bhep.normality_test(with_gap(normal(40, 2)), nan_policy="propagate"),
    "hints": lambda: bhep.normality_test(with_code(normal(60, 3))),
    "known": lambda: against_known(40, 3),
    "known close pairs": lambda: against_known(200, 10, 1.2),
    "known auto monte-carlo": lambda: against_known(4, 6, 2.0),
    "known spectral": lambda: against_known(40, 3, method="spectral"),
    "known johnson": lambda: against_known(40, 3, "hz", method="johnson"),
    "known monte-carlo": lambda: against_known(9, 2, method="monte-carlo", n_resamples=199, rng=4),
}

CHECKS = {
    "normal": lambda: bhep.check_normality(normal(40, 3)),
    "skewed": lambda: bhep.check_normality(np.exp(normal(40, 2) / 2), n_resamples=499, rng=1),
    "outliers": lambda: bhep.check_normality(with_code(normal(18, 3)), n_resamples=199),
    "wide": lambda: bhep.check_normality(normal(15, 30), n_resamples=199),
    "design": lambda: bhep.check_normality(
        normal(45, 2), groups=np.arange(45) % 3, covariates=normal(45, 1), n_resamples=199
    ),
    "analytic": lambda: bhep.check_normality(normal(30_000, 2)),
    "omit": lambda: bhep.check_normality(
        with_gap(normal(40, 2)), nan_policy="omit", n_resamples=99
    ),
    "propagate": lambda: bhep.check_normality(with_gap(normal(40, 2)), nan_policy="propagate"),
}


def described_result(result):
    return {
        **{name: getattr(result, name) for name in RESULT_ATTRIBUTES},
        "hints": result.hints,
        "estimated": result.estimated,
        "unpacked": list(result),
        "critical_values": [result.critical_value(0.05), result.critical_value(0.01, excess=True)],
    }


def described_report(report):
    return {name: getattr(report, name) for name in REPORT_ATTRIBUTES}


def described_cumulant(found):
    def at_a_point(expression):
        return str(expression.subs({bd.d: 6, bd.beta: 2}))

    return {
        "order": found.order,
        "kernel": [repr(found.kernel), str(found.kernel.expr.subs({bd.s: 1, bd.t: 2, bd.w: 1}))],
        "expr": float(found.expr.subs({bd.d: 6, bd.beta: 2}).evalf(30)),
        "q": list(map(str, found.q)),
        "matrix": at_a_point(found.matrix),
        "determinant": at_a_point(found.determinant.subs(dict.fromkeys(found.q, 3))),
        "classes": [
            [c.name, c.q, c.count, c.sign, at_a_point(c.D), at_a_point(c.P)] for c in found.classes
        ],
        "series": at_a_point(found.series(2).removeO()),
        "value": str(found.value(3, "1/10", digits=30)),
    }


def described_distribution(found):
    x = found.ppf([0.01, 0.5, 0.999])
    return {
        **{name: getattr(found, name)(x) for name in ("pdf", "cdf", "sf", "logsf")},
        **{name: getattr(found, name)(x) for name in ("logpdf", "logcdf")},
        "interval": found.interval(0.9),
        "moment": found.moment(2),
        **{name: getattr(found, name)() for name in ("mean", "var", "std", "median", "support")},
        "ppf": x,
        "isf": [found.isf(1e-6), found.excess.isf(0.05)],
        "stats": found.stats("mvsk"),
        "rvs": found.rvs(3, random_state=1),
        **(
            {"family": found.family, "params": dict(found.params)}
            if hasattr(found, "family")
            else {}
        ),
    }


def described_spectrum(found):
    return [found.eigenvalues[:8], found.multiplicities[:8], found.power_sum(2), found.power_sum(4)]


FUNCTIONS = {
    **{f"normality_test {name}": lambda f=f: described_result(f()) for name, f in TESTS.items()},
    **{
        f"null_distribution {m} {d}": lambda m=m, d=d: described_distribution(
            bhep.null_distribution(d, 1.0, method=m, n=100)
        )
        for m in (*LIMIT_METHODS, "finite")
        for d in (1, 5)
    },
    **{
        f"{fit} {shape}": lambda fit=fit, shape=shape: described_distribution(
            getattr(bhep, fit)(1, 4, *shape)
        )
        for fit in ("fit_johnson", "fit_pearson")
        for shape in ((-1, 3), (0.5, 2.8), (2, 12))
    },
    **{f"check_normality {name}": lambda f=f: described_report(f()) for name, f in CHECKS.items()},
    **{
        f"null_distribution {m} known": lambda m=m: described_distribution(
            bhep.null_distribution(3, 0.7, method=m, n=50, estimated=())
        )
        for m in ("spectral", "pearson", "finite")
    },
    "known parameters": lambda: {
        "simulate": bhep.simulate(7, 9, [0.1, 1.0], n_resamples=9, rng=7, estimated=()),
        "cumulant": [bhep.cumulant(r, 4, 0.1, estimated=()) for r in range(1, 7)],
        "spectrum": described_spectrum(bhep.spectrum(3, 1.5, estimated=())),
        "finite_moments": vars(bhep.finite_moments(12, 4, 1.0, estimated=())),
    },
    **{
        f"derived cumulant {order} {name}": lambda order=order, estimated=estimated: (
            described_cumulant(bd.cumulant(order, estimated))
        )
        for name, estimated in HYPOTHESES.items()
        for order in (1, 4)
    },
    "derived from a kernel": lambda: described_cumulant(
        bd.cumulant(2, kernel=bd.Kernel(1 + bd.w + bd.w**2 / 2 + bd.w**3 / 6))
    ),
    "imhof_sf": lambda: bhep.null_distribution(2, 1.0).imhof_sf(0.56).probability,
    "spectrum": lambda: [described_spectrum(bhep.spectrum(d, 1.5)) for d in (1, 4)],
    "cumulant": lambda: [bhep.cumulant(r, d, 0.1) for r in range(1, 7) for d in (1, 30)],
    "cumulant digits": lambda: str(bhep.cumulant(4, 2, "0.5", digits=40)),
    "finite_moments": lambda: [vars(bhep.finite_moments(n, 4, 1.0)) for n in (6, 50, 10**6)],
    "statistic": lambda: [
        bhep.statistic(normal(n, d), beta)
        for n, d in ((30, 1), (150, 100), (2500, 2), (2000, 6))
        for beta in (0.1, "hz", 5)
    ],
    "simulate": lambda: [
        bhep.simulate(n, d, [0.1, 1.0], n_resamples=9, rng=7) for n, d in ((21, 3), (130, 60))
    ],
}

SLIP = (
    r"\[ P_{2a} = 1 + \frac{db^2g^2}{D_{2a}} "
    r"+ \frac{d(d+2)b^4(1+8b+22b^2+42b^3+11b^4)}{4D_{2a}^2} \]"
)
COMMANDS = [
    "bhep test iris.csv --by Species",
    "bhep test iris.csv --columns 1 Sepal.Width --beta hz --method pearson",
    "bhep test iris.csv --exclude Petal.Width --method monte-carlo --n-resamples 99 --seed 3",
    "bhep test iris.csv --delimiter comma --decimal point --thousands none --encoding utf-8"
    " --header-rows 1 --skip-rows 0 --skip-footer 50 --na 0.1 --nan-policy omit",
    "bhep pvalue 0.6 --d 2 --beta 1",
    "bhep pvalue 1+2e-6 --d 10 --beta 3 --n 20 --seed 1",
    "bhep critical-values --d 3 --beta hz --n 40 --alpha 0.05 0.001",
    "bhep test iris.csv --columns 1 2 --mean 5.8 3 --cov cov.csv",
    "bhep pvalue 1.2 --d 2 --beta 1 --n 30 --estimated none",
    "bhep critical-values --d 3 --beta 1 --estimated none",
    "bhep check iris.csv --by Species --n-resamples 199 --seed 2",
    "bhep check iris.csv --within Species --covariates Petal.Width --n-resamples 199",
    r"bhep-audit --formula \kappa_1(2,\beta)=8\beta^6/a_\beta^3",
    r"bhep-audit --formula \kappa_1(2,\beta)=9\beta^6/a_\beta^3",
    "bhep-audit slip.tex --only formulas",
    "bhep-audit",
]


def command_json(line):
    """The exit status and the JSON of a command, run in a folder of its own."""
    program, *arguments = line.split()
    main = {"bhep": bhep_command, "bhep-audit": audit_command}[program]
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("slip.tex").write_text(SLIP)
        Path("cov.csv").write_text("0.7,-0.04\n-0.04,0.19\n")
        with contextlib.redirect_stdout(io.StringIO()):
            bhep_command(["example"])
        with contextlib.redirect_stdout(io.StringIO()) as output:
            status = main([*arguments, "--json"])
    return {"status": status, "json": json.loads(output.getvalue())}


def plain(value):
    def convert(item):
        return float(item) if isinstance(item, Decimal) else item.tolist()

    return json.loads(json.dumps(value, default=convert))


def pickled_results():
    for name, test in TESTS.items():
        result = test()
        yield name, pickle.dumps(result)
    # Used results also carry the tables and samples that their critical values needed.
    for protocol, name in enumerate(("spectral", "pearson IV", "finite close pairs", "bound")):
        described_result(result := TESTS[name]())
        yield f"{name}, protocol {protocol}", pickle.dumps(result, protocol)


def pickled_reports():
    for name, check in CHECKS.items():
        yield name, pickle.dumps(check())


def record(folder):
    warnings.simplefilter("ignore", bhep.AccuracyWarning)
    for kind, pickles in ("pickles", pickled_results()), ("reports", pickled_reports()):
        (folder / kind).mkdir(parents=True)
        for name, data in pickles:
            file = name.replace(", ", ".").replace(" ", "_")
            (folder / kind / f"{file}.pickle.gz").write_bytes(gzip.compress(data, mtime=0))
    for language in "R", "c":
        derive_command(["--emit", language, str(folder / f"emitted.{language}")])
    functions = {name: plain(call()) for name, call in FUNCTIONS.items()}
    (folder / "functions.json").write_text(json.dumps(functions, indent=1) + "\n")
    commands = json.dumps({line: command_json(line) for line in COMMANDS}, indent=1)
    (folder / "commands.json.gz").write_bytes(gzip.compress(commands.encode(), mtime=0))


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
