"""Ebner and Henze's paper, as the value that the engine takes."""

import json
import re
from dataclasses import replace
from functools import cache, partial
from importlib.resources import files

from bhep_reproduce.audit.ebner_henze import figures
from bhep_reproduce.audit.ebner_henze.remarks import remarks_on
from bhep_reproduce.audit.ebner_henze.wording import TEXT_FIGURES, VOCABULARY
from bhep_reproduce.audit.engine.baseline import Baseline, baseline_of
from bhep_reproduce.audit.engine.paper import Paper, Theory
from bhep_reproduce.paper.tables import TABLES

PUBLISHED = files(__package__).joinpath("published.json")
_OTHER_HYPOTHESES = (
    r"(?:known|specified) (?:\w+ )?(?:parameters?|mean|covariance)|simple hypothesis"
    r"|(?:parameters?|mean|covariance|matrix) (?:is|are|were|be) known"
    r"|(?:in|for|at) finite (?:samples?|B\d+)|under (?:\w+ ){0,2}alternatives?"
)


@cache
def ebner_henze() -> Paper:
    return Paper(
        "Ebner and Henze's paper on the BHEP test",
        baseline_of(json.loads(PUBLISHED.read_bytes())),
        _theory,
        marks=re.compile(r"\\kappa_[1-4]\(d,\\beta\) =|[DP]_\{2[ao]\} =|[abc]_\\beta = .*\\beta"),
        parameters=("d", r"\beta"),
        macros=r"\def\E{\mathbb{E}}\def\R{\mathbb{R}}\def\D{\mathrm{d}}\def\Var{\mathrm{Var}}"
        r"\def\tr{\mathrm{tr}}\def\edist{\overset{d}{=}}\def\vertk{\overset{d}{\to}}",
        reserved=frozenset({"d", r"\beta", "n", "e", "i", r"\pi"}),
        fixed=frozenset({"e", "i", r"\pi", r"\Gamma", "S_B", "S_U", "S_L", "L_2", "L_3"}),
        overloaded=frozenset({*"ampqrstxyEKNTYZ", r"\ell", r"\eta", r"\lambda", r"\tau"}),
        cases={"univariate": "d=1", "bivariate": "d=2", "trivariate": "d=3"},
        digressions=rf"{_OTHER_HYPOTHESES}|for the (?!bhep|limit)[\w-]+ (?:statistic|test)",
        tables=[figures.table(name) for name in TABLES],
        claims=TEXT_FIGURES,
        vocabulary=VOCABULARY,
        judge=figures.judgements,
        limitation=figures.limitation,
        remarks=remarks_on,
    )


def about_another_statistic(test: str) -> Paper:
    """For single formulas about one of the other statistics, of which nothing is published."""
    return replace(
        ebner_henze(),
        baseline=Baseline({}, {}, frozenset()),
        theory=partial(_theory, test),
        parameters=("d", "a"),
        reserved=ebner_henze().reserved | {"a"},
        digressions=_OTHER_HYPOTHESES,
    )


def _theory(test: str = "bhep") -> Theory:
    # SymPy is loaded only for an audit that needs it.
    from bhep_reproduce.audit.ebner_henze.expected.theory import theory

    return theory(test)
