"""The columns that survey tools and samplers write beside the measurements."""

import re
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from bhep._io.numbers import any_number
from bhep._io.table import Column

SURVEY, SAMPLER = "survey metadata", "sampler metadata"
_INSPECTED_ROWS = 1_000
_CHAIN, _DRAW = "[Cc]hains?", "draw|[Ii]ter(ation)?s?"
_TIMING = (
    r"interviewtime|groupTime\d+|Total.time|Gesamtzeit|(Group.time|Question.time|\w+nzeit)\W.*"
)


def _holds_status(name: str, columns: Mapping[str, Column]) -> bool:
    """REDCap's forms are incomplete (0), unverified (1) or complete (2)."""
    return set(map(any_number, columns[name].cells[:_INSPECTED_ROWS])) <= {None, 0, 1, 2}


def _times_a_question(name: str, columns: Mapping[str, Column]) -> bool:
    """LimeSurvey's Q1Time follows the total time, whereas a question called sleepTime precedes."""
    earlier, code = list(columns)[: list(columns).index(name)], name.removesuffix("Time")
    is_code = code[-1].isdigit() or any(re.split(r"[\[._]", each)[0] == code for each in earlier)
    return is_code and any(re.fullmatch(_TIMING, each) for each in earlier)


def _numbers_draws(name: str, columns: Mapping[str, Column]) -> bool:
    """Whether no draw repeats in its chain, and the draws rise there or the chains count from 0."""
    found = [[c for n, c in columns.items() if re.fullmatch(p, n)] for p in (_CHAIN, _DRAW)]
    cells = [list(map(any_number, c.cells[:_INSPECTED_ROWS])) for each in found for c in each[:1]]
    pairs = np.array(cells, dtype=float).T
    if not all(found) or (pairs % 1 != 0).any() or len(np.unique(pairs, axis=0)) < len(pairs):
        return False
    between, within = np.diff(pairs[np.argsort(pairs[:, 0], kind="stable")], axis=0).T
    is_ordered = (within[between == 0] > 0).all() or (pairs[:, 0].min() == 0 and between.max() == 1)
    return bool(is_ordered and 2 * np.count_nonzero(between) < len(pairs))


_QUALTRICS = (
    r"Status|Progress|Duration.{1,2}in.seconds.|Finished|ExternalReference"
    r"|Location(Latitude|Longitude|Accuracy)|Q_(RecaptchaScore|RelevantID\w+|TotalDuration)"
)
_LIME = "(?i)submitdate|date.submitted|last.?page|start.?language|interviewtime|letzte.seite"
_LIME_OWN = rf"(?i)last.?page|letzte.seite|seed|zufalls\w*wert|token|{_TIMING}"
_REDCAP = r"redcap_\w+|(record|study|participant|subject|patient)_?id|record|\w+_complete"
_POSTERIOR = r"\.(chain|iteration|draw|log_weight)"  # R's posterior and tidybayes
_ARVIZ = r"\('(warmup_)?(sample_stats\w*|log_likelihood|log_prior)', .*|sample_stats[_. ].+"
_NUTS_SIGNS = r"diverging|numerical_error|\w*energy_error|step_size_bar|perf_counter_\w+|tree_depth"
_NUTS = (
    rf"{_NUTS_SIGNS}|lp|(model_)?logp|log_density|(hamiltonian_|potential_)?energy|(n|num)_steps"
    r"|(nom_)?step_size|acceptance_rate|accept_prob|mean_tree_accept|tree_size|\w+est_eigval"
    r"|process_time_diff|index_in_trajectory|reached_max_treedepth|divergences"
)
# A name alone proves little. So each line has: the names that show a tool, how many of them a file
# must have, the tool's own columns, what else must hold of these, and the reason that is given.
_TOOLS: list[tuple[str, int, str, Callable[[str, Mapping[str, Column]], bool] | None, str]] = [
    ("(?i)startdate|responseid|recordeddate", 2, _QUALTRICS, None, SURVEY),
    ("(?i)(respondent|collector).?id", 2, r"(?i)custom.?(data)?.?\d", None, SURVEY),  # SurveyMonkey
    (f"{_LIME}|start-sprache", 2, _LIME_OWN, None, SURVEY),
    (_LIME, 2, r"\w+Time", _times_a_question, SURVEY),
    (_REDCAP, 1, "redcap_(repeat_instance|survey_identifier)", None, SURVEY),
    (_REDCAP, 2, r"\w+_complete", _holds_status, SURVEY),
    ("(lp|accept_stat|treedepth|energy)__", 1, r"\w+__|lprior", None, SAMPLER),  # Stan and brms
    (_POSTERIOR, 1, _POSTERIOR, None, SAMPLER),
    (_ARVIZ, 1, _ARVIZ, None, SAMPLER),
    (_NUTS_SIGNS, 2, _NUTS, None, SAMPLER),  # PyMC, NumPyro and Turing
    (f"{_CHAIN}|{_DRAW}", 2, f"{_CHAIN}|{_DRAW}", _numbers_draws, SAMPLER),
]


def tool_columns(columns: Sequence[Column]) -> dict[str, str]:
    """The reason to leave it out, by the name of each column that is a tool's own."""
    # By the last level of a name too, and by the code in LimeSurvey's "seed. Seed".
    named = {name.partition(". ")[0]: c for c in columns for name in (c.name, *c.aliases[-1:])}
    return {
        column.name: reason
        for signs, needed, own, confirms, reason in _TOOLS
        if sum(bool(re.fullmatch(signs, name)) for name in named) >= needed
        for name, column in named.items()
        if re.fullmatch(own, name) and (confirms is None or confirms(name, named))
    }
