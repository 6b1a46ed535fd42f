"""Telling identifiers and row numbers from measurements, by name and values together."""

import re
from typing import Literal

import numpy as np

from bhep._util.types import FloatArray

# Names are matched as lower-case words with single spaces: PatientID is "patient id".
_WORD = re.compile(r"IDs?(?![A-Za-z])|[A-Z]+(?![a-zß-ÿ])|[^\W\d_][a-zß-ÿ]*|\d+|#")
_NUMBER = r"(no|nr|num|numb|number|nummer|#|code|key|idx)"
# What studies number, and never measure.
_RESPONDENT = (
    r"(subject|subj|sbj|participant|respondent|proband|vpn?|mrn|seqn|ssn|u?uid|pid"
    r"|inst|institution|(.* )?strat(um|a))"
)
_PERSON = r"(patient|pat|person)"
_RECORD = (
    r"(case|record|rec|row|obs|observation|sample|serial|seq|sequence|entry|item|sub|pt|customer"
    r"|client|user|employee|emp|student|pupil|member|account|order|invoice|household|hh|specimen"
    r"|trial|run|plot|block|batch|lot|unit|site|study|ticket|passenger|chart)"
)
# Things whose "number" may as well be a count.
_THING = (
    r"(animal|rat|mouse|dog|cow|pig|bird|fish|chick|tree|plant|child|family|school|firm"
    r"|individual|indiv|pair|rep|replicate|cluster|sid|litter|event|expt|experiment|col|column"
    r"|cent(er|re)|hospital|clinic)"
)
_OWNER = f"({_RESPONDENT}|{_PERSON}|{_RECORD})"

# Whole numbers under these names are identifiers, however they run.
_IDENTIFIER = re.compile(
    rf"(.* )?(ids?|identifier|identification)( {_NUMBER})?|id ?({_OWNER}|{_THING}|{_NUMBER})"
    rf"|({_OWNER}|{_THING}|resp|response)id|{_RESPONDENT}|subjects|(.* )?{_OWNER} ?{_NUMBER}"
    r"|(zip|post|postal) ?code"
)
# These name measurements too, as "no" does nitric oxide.
_EITHER = re.compile(
    rf"{_OWNER}( ?index)?|{_THING}( ?{_NUMBER})?|(s[lr]? ?)?{_NUMBER}|index|id .*|level 0"
)
# And these mostly do: a price index, a cell number.
_MOSTLY_MEASURED = re.compile(rf".* ({_NUMBER}|index)")
# What R, pandas and their readers call row names.
_ROW_NAMES = re.compile(r"row ?names?|index level \d+|unnamed 0( \d+)?")
_PHONE = r"((tele|cell)?phone|tel|telefon(nummer|o)?|fax|mobile|whats ?app|contact(?= n))"
_TELEPHONE = re.compile(
    rf"((.* )?(home|work|cell|mobile|contact|your|{_OWNER}) )?{_PHONE}( \d| home| work| optional)?"
    rf"|(.* )?{_PHONE} ?{_NUMBER}( .*)?"
)

_MAX_RATING = 10  # Up to here, "patient" may be an item of a questionnaire.
_MIN_SERIAL_ROWS = 5  # Fewer whole numbers are consecutive by chance too often.
_MIN_SERIAL_FILL = 0.8  # The share of its range that a numbering with a few gaps takes up.


def names_rows(name: str) -> bool:
    """Whether the name is one that programs give to row names, whatever those hold."""
    return bool(_ROW_NAMES.fullmatch(_words(name)))


def holds_telephone_numbers(name: str, values: FloatArray) -> bool:
    """Whether the name says so, and the values are mostly whole, with 7 to 15 digits."""
    values = values[np.isfinite(values)] if _TELEPHONE.fullmatch(_words(name)) else values[:0]
    count = np.count_nonzero((values >= 1e6) & (values < 1e15) & (values % 1 == 0))
    return bool(count > 0.8 * len(values))


def identifier_verdict(name: str, values: FloatArray) -> Literal["sure", "doubtful"] | None:
    """How plainly the column is an identifier; None for a measurement. NaN is ignored."""
    if names_rows(name):
        return "sure"
    words, values = _words(name), values[np.isfinite(values)]
    if values.size == 0:
        return None
    is_whole = bool((values == np.rint(values)).all())
    if _IDENTIFIER.fullmatch(words):
        return "sure" if is_whole and values.min() >= 0 else "doubtful"
    if not is_whole:
        return None
    if _EITHER.fullmatch(words):
        is_person = re.fullmatch(_PERSON, words) and values.max() > _MAX_RATING
        return "sure" if is_person or _is_numbering(values) else "doubtful"
    # R reads an unnamed column of row names back as X.
    may_number = _MOSTLY_MEASURED.fullmatch(words) or re.fullmatch(r"X(\.\d)?", name)
    if _is_serial(values):
        return "sure" if may_number and 0 <= values.min() <= 1 else "doubtful"
    return "doubtful" if may_number and _is_numbering(values) else None


def _words(name: str) -> str:
    return " ".join(_WORD.findall(re.sub(r"\[\d+\]$", "", name))).lower()


def _is_serial(values: FloatArray) -> bool:
    """Whether the values nearly fill their range without a tie, which measurements do not."""
    size = len(values)
    return bool(
        _MIN_SERIAL_ROWS <= size <= np.ptp(values) + 1 <= size / _MIN_SERIAL_FILL
        and np.diff(np.sort(values)).all()
    )


def _is_numbering(values: FloatArray) -> bool:
    """Whether the values are serial, or count up from the start with gaps or with repeats."""
    distinct, counts = np.unique(values, return_counts=True)
    if len(distinct) < 3 or distinct[0] < 0:
        return False
    steps = np.diff(values)
    if len(distinct) == len(values):
        # Of row numbers that passed a filter, the first leaves a gap like any other.
        return _is_serial(values) or bool((steps > 0).all() and values[0] <= 4 * np.median(steps))
    in_blocks = np.count_nonzero(steps) == len(distinct) - 1
    is_dense = np.ptp(distinct) + 1 <= 2 * len(distinct)
    return bool(is_dense and ((in_blocks and distinct[0] <= 1) or np.ptp(counts) == 0))
