"""What each release computed, printed and pickled is still what the code gives and reads."""

import copy
import gzip
import json
import pickle
import pickletools
import subprocess
import sys
from pathlib import Path

import pytest

import bhep
from release.record import (
    CHECKS,
    COMMANDS,
    FUNCTIONS,
    TESTS,
    command_json,
    described_report,
    described_result,
    plain,
)

pytestmark = pytest.mark.filterwarnings("ignore::bhep.AccuracyWarning")

RELEASES = [Path(__file__).parent / commit for commit in ("63008e8", "e80eace")]
RESULTS = {each: json.loads((each / "functions.json").read_text()) for each in RELEASES}
OUTPUTS = {
    each: json.loads(gzip.decompress((each / "commands.json.gz").read_bytes())) for each in RELEASES
}
PICKLES = sorted(path for each in RELEASES for path in each.glob("pickles/*"))
REPORTS = sorted(path for each in RELEASES for path in each.glob("reports/*"))

# Another order of summation, or another processor, moves a p-value by about this share.
ROUNDING = 1e-7
# Text for people, which may be reworded.
PROSE = {"notes", "hints", "how", "printed", "computed"}
# Calls whose results the changelog lists as changed. They must keep their keys, types and shape.
CHANGED = {
    "check_normality analytic",
    "bhep check iris.csv --by Species --n-resamples 199 --seed 2",
    "bhep check iris.csv --within Species --covariates Petal.Width --n-resamples 199",
}
# What the data alone fix, and so no change of the test may move.
DESCRIPTIVE = {"n", "d", "degrees_of_freedom", "skewness", "excess_kurtosis", "mardia_skewness"}
DESCRIPTIVE |= {"mardia_kurtosis", "column", "group", "status"}


def outline(value):
    """A result with only its descriptive values, and the types of the others."""
    if isinstance(value, list):
        return [outline(each) for each in value]
    if not isinstance(value, dict):
        return "number" if isinstance(value, float) else value is None or type(value).__name__
    varying = PROSE | {"findings", "parts", "rows", "finding"}
    return {
        key: each if key in DESCRIPTIVE else None if key in varying else outline(each)
        for key, each in value.items()
    }


def differences(old, new, where=""):
    """Where `new` lacks or changes something in `old`. It may have more keys."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key not in new:
                yield f"{where}/{key} is gone"
            elif key not in PROSE:
                yield from differences(value, new[key], f"{where}/{key}")
            elif type(value) is not type(new[key]) or (value and not new[key]):
                yield f"{where}/{key}: {value!r} became {new[key]!r}"
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for place, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{where}/{place}")
    elif new != (
        pytest.approx(old, rel=ROUNDING, abs=0, nan_ok=True) if isinstance(old, float) else old
    ):
        yield f"{where}: {old!r} became {new!r}"


def changes(recorded, name, new, comparable=lambda value: value):
    """The differences from each release that has recorded `name`."""
    olds = {release.name: found[name] for release, found in recorded.items() if name in found}
    assert olds
    if name in CHANGED:
        comparable = outline
    return [
        line
        for commit, old in olds.items()
        for line in differences(comparable(old), comparable(new), commit)
    ]


def recorded_for(path, function):
    """The result that the same release recorded for the call that this pickle holds."""
    return RESULTS[path.parents[1]][f"{function} {path.name.partition('.')[0].replace('_', ' ')}"]


def with_release(path):
    return f"{path.parents[1].name} {path.name}"


@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions_give_what_was_released(name):
    assert changes(RESULTS, name, plain(FUNCTIONS[name]())) == []


def test_no_recorded_call_is_dropped():
    for release in RELEASES:
        assert set(RESULTS[release]) <= set(FUNCTIONS)
        assert set(OUTPUTS[release]) <= set(COMMANDS)


@pytest.mark.parametrize("line", [line for line in COMMANDS if line.startswith("bhep ")])
def test_the_json_of_bhep_is_what_was_released(line):
    assert changes(OUTPUTS, line, command_json(line)) == []


@pytest.mark.parametrize("line", [line for line in COMMANDS if line.startswith("bhep-audit")])
def test_the_audit_keeps_its_keys_ids_and_verdicts(line):
    def comparable(output):
        report = dict(output["json"])
        assert isinstance(report.pop("unchecked"), list)  # It shrinks as more is checked.
        report["findings"] = {found["id"]: found for found in report["findings"]}
        return output | {"json": report}

    assert changes(OUTPUTS, line, command_json(line), comparable) == []


@pytest.mark.parametrize(
    "new", [{}, {"p": [1e-12], "n": 4}, {"p": [1.001e-12], "n": 3}, {"p": [], "n": 3}]
)
def test_a_change_is_noticed(new):
    assert list(differences({"p": [1e-12], "n": 3}, new))


@pytest.mark.parametrize("path", PICKLES, ids=with_release)
def test_released_pickles_load_whole(path):
    result = pickle.loads(gzip.decompress(path.read_bytes()))
    recorded = recorded_for(path, "normality_test")
    assert type(result) is bhep.NormalityResult
    assert list(result.notes) == recorded["notes"]
    assert "p-value" in str(result)
    for each in result, pickle.loads(pickle.dumps(result)):
        assert list(differences(recorded, plain(described_result(each)))) == []


@pytest.mark.parametrize("path", REPORTS, ids=with_release)
def test_released_reports_load_whole(path):
    report = pickle.loads(gzip.decompress(path.read_bytes()))
    recorded = recorded_for(path, "check_normality")
    assert type(report) is bhep.NormalityReport
    assert [list(report.notes), list(report.hints)] == [recorded["notes"], recorded["hints"]]
    assert "p-value" in str(report)
    for each in report, pickle.loads(pickle.dumps(report)):
        assert list(differences(recorded, plain(described_report(each)))) == []
    if path.name.startswith("outliers"):  # One with every kind of finding is drawn, for time.
        assert "<img" in report.to_html()


def test_a_released_pickle_loads_in_a_new_process():
    script = "import gzip, pickle, sys; print(pickle.load(gzip.open(sys.argv[1])).critical_value())"
    path = RELEASES[0] / "pickles" / "finite.pickle.gz"
    printed = subprocess.check_output([sys.executable, "-c", script, path])
    recorded = recorded_for(path, "normality_test")["critical_values"][0]
    assert float(printed) == pytest.approx(recorded, rel=ROUNDING, abs=0)


def named_in(data):
    return [argument for code, argument, _ in pickletools.genops(data) if code.name == "GLOBAL"]


@pytest.mark.parametrize("name", ["pearson", "finite close pairs", "bound", "propagate"])
def test_new_pickles_hold_a_version_plain_data_and_the_public_name(name):
    result = TESTS[name]()
    data = pickle.dumps(result, protocol=3)
    assert named_in(data) == ["bhep NormalityResult"]
    assert b"format_version" in data
    assert repr(described_result(pickle.loads(data))) == repr(described_result(result))


def test_an_unseeded_simulation_keeps_its_critical_value():
    result = bhep.normality_test([k**1.5 for k in range(9)], method="monte-carlo", n_resamples=99)
    assert pickle.loads(pickle.dumps(result)).critical_value() == result.critical_value()


@pytest.mark.parametrize("call", [TESTS["finite"], CHECKS["propagate"]])
def test_a_pickle_from_the_future_is_refused_by_name(call):
    result = call()
    with pytest.raises(ValueError, match=r"format 99.*upgrade"):
        copy.copy(result).__setstate__({**result.__getstate__(), "format_version": 99})
