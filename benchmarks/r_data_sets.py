"""`bhep test` on the data frames of R's packages, against a naive statistic of the right columns.

The right columns are those that R calls numeric, less constant ones and the identifiers listed
here, which are model-labelled. Exits with 1 if a result differs and no note names the columns at
fault.
"""

import io
import json
import subprocess
import sys
from collections import Counter
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.spatial.distance import pdist

from bhep._cli import main

PACKAGES = ["datasets", "MASS", "boot", "cluster", "lattice", "nlme", "rpart", "survival", "psych"]
MAX_ROWS = 3_000  # The naive sum holds all pairs.
IDENTIFIERS_ANYWHERE = {"id", "ID", "pid", "case.id", "seqno", "subject", "index", "inst"}
IDENTIFIERS = {
    "attenu": {"event"},
    "infert": {"stratum", "pooled.stratum"},
    "morley": {"Expt", "Run"},
    "gehan": {"pair"},
    "amis": {"pair"},
    "Sitka": {"tree"},
    "Sitka89": {"tree"},
    "fir": {"row", "col"},
    "motor": {"strata"},
    "cgd0": {"center"},
    "rats": {"litter"},
    "rats2": {"obs"},
}


def naive_statistic(x: np.ndarray) -> float:
    """T at beta = 1, from its definition."""
    n, d = x.shape
    y = np.sqrt(n) * np.linalg.qr(x - x.mean(axis=0))[0]
    pairs = 1 + 2 * np.exp(-pdist(y, "sqeuclidean") / 2).sum() / n
    return pairs - 2 * 2 ** (-d / 2) * np.exp(-(y**2).sum(axis=1) / 4).sum() + n * 3 ** (-d / 2)


def outcome(path: Path, x: np.ndarray, names: list[str]) -> tuple[str, str]:
    """The kind of outcome for one file whose right columns are x, and its detail."""
    x = x[~np.isnan(x).any(axis=1)]
    if len(x) >= len(names) + 2:
        varies = np.ptp(x, axis=0) > 0
        x, names = x[:, varies], [name for name, kept in zip(names, varies, strict=True) if kept]
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        status = main(["test", str(path), "--nan-policy=omit", "--method=lognormal2", "--json"])
    if status:
        n, d = x.shape
        is_testable = 0 < d <= n - 2 and np.linalg.matrix_rank(x - x.mean(axis=0)) == d
        kind = "refused, though testable" if is_testable else "refused, and not testable"
        return kind, err.getvalue().splitlines()[-1]
    [result] = json.loads(out.getvalue())
    wrong = sorted(set(result["columns"]) ^ set(names))
    if result["d"] == len(names) and np.isclose(result["statistic"], naive_statistic(x), 1e-6, 0):
        return "right", ""
    is_told = wrong and all(any(repr(name) in note for note in result["notes"]) for name in wrong)
    return "tested a doubtful column, and said so" if is_told else "WRONG", ", ".join(wrong)


def study() -> int:
    """Print each outcome that is not simply right, and the counts."""
    counts: Counter[tuple[str, str]] = Counter()
    with TemporaryDirectory() as folder:
        subprocess.run(["Rscript", Path(__file__).with_suffix(".R"), folder, *PACKAGES], check=True)
        for path in sorted(Path(folder).glob("*.names")):
            names = path.read_text().splitlines()
            values = np.fromfile(path.with_suffix(".doubles")).reshape(len(names) or 1, -1).T
            if len(values) > MAX_ROWS:
                continue
            left_out = IDENTIFIERS_ANYWHERE | IDENTIFIERS.get(path.stem.partition("-")[2], set())
            right = [j for j, name in enumerate(names) if name not in left_out]
            for suffix in ".csv", ".rds":
                file = path.with_suffix(suffix)
                kind, detail = outcome(file, values[:, right], [names[j] for j in right])
                counts[suffix, kind] += 1
                if kind != "right":
                    print(f"{file.name}: {kind}: {detail[:200]}")
    for (suffix, kind), count in sorted(counts.items()):
        print(f"{suffix} {count:4} {kind}")
    return int(any(kind == "WRONG" for _, kind in counts))


if __name__ == "__main__":
    sys.exit(study())
