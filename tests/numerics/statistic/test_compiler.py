"""The compiler's cache, and doing without the compiler."""

import importlib.util
import json
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest

import bhep
from bhep._statistic.backends.compiled import loading
from numerics.statistic.processes import python

DOUBLING = """
from bhep._statistic.backends.compiled.jit import jit
@jit("f8(f8)")
def doubled(x):
    return 2 * x
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Imports a small compiled function anew, with its cache in the temporary folder."""
    (tmp_path / "doubling.py").write_text(DOUBLING)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))

    def imported():
        spec = importlib.util.spec_from_file_location("doubling", tmp_path / "doubling.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "doubling", module)
        spec.loader.exec_module(module)
        assert module.doubled(1.5) == 3
        return module.doubled.stats

    return imported


@pytest.mark.parametrize("ending", ["nbi", "nbc", "crc"])
@pytest.mark.parametrize(
    "damage", [lambda b: b[: len(b) // 2], lambda b: b[:200] + bytes(64) + b[264:]]
)
def test_a_damaged_cache_is_repaired(load, tmp_path, ending, damage):
    load()
    (path,) = tmp_path.rglob(f"*.{ending}")
    path.write_bytes(damage(path.read_bytes()))
    assert not load().cache_hits
    assert load().cache_hits


@pytest.mark.skipif(
    not hasattr(numba.config, "CACHE_LOCATOR_CLASSES"),
    reason="this Numba cannot be kept from its usual places for a cache",
)
def test_without_a_place_for_the_cache_and_without_wide_vectors(tmp_path):
    blocked = tmp_path / "file"
    blocked.touch()
    call = "bhep.statistic(np.random.default_rng(0).standard_t(3, (100_000, 2)), 2.0)"
    code = f"""
import bhep, numpy as np
print({call})
print(bhep._statistic.backends.compiled.spreading.spread.stats.cache_path)
"""
    value, cache = python(
        code,
        NUMBA_CACHE_LOCATOR_CLASSES="UserProvidedCacheLocator",
        NUMBA_CACHE_DIR=str(blocked / "cache"),
        NUMBA_CPU_NAME="generic",
    ).split()
    assert cache == "None"
    wanted = bhep.statistic(np.random.default_rng(0).standard_t(3, (100_000, 2)), 2.0)
    assert float(value) == pytest.approx(wanted, rel=1e-12, abs=0)


@pytest.fixture
def importing(monkeypatch):
    """Sets the function that imports compiled modules, with nothing yet loaded."""
    monkeypatch.setattr(loading, "_loaded", set())
    monkeypatch.setattr(loading, "_failed_at", {})
    return lambda function: monkeypatch.setattr(loading, "import_module", function)


def test_threads_take_turns_to_import_the_compiler(importing):
    under_way = []

    def fails_beside_another(name, _):
        under_way.append(name)
        time.sleep(0.01)
        assert under_way == [name]
        under_way.clear()

    importing(fails_beside_another)
    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(loading.compiles, "abcd"))


def test_a_failed_import_is_not_final(importing, monkeypatch):
    outcomes = [0, 1, 0, 0, 1]
    importing(lambda *_: 1 / outcomes.pop(0))
    assert loading.compiles("once")
    with pytest.warns(RuntimeWarning, match="ZeroDivisionError"):
        assert not loading.compiles("twice")
    assert not loading.compiles("twice")
    monkeypatch.setattr(loading, "_RETRY_SECONDS", 0)
    assert loading.compiles("twice")


EVERY_COMPILED_PATH = """
import json, warnings, bhep, numpy as np
rng = np.random.default_rng(0)
with warnings.catch_warnings(record=True, action="always") as caught:
    values = [
        bhep.statistic(rng.standard_t(3, (n, d)), beta)
        for n, d, beta in [(2500, 5, 0.05), (900, 80, 0.1), (60_000, 2, 1.0), (9000, 3, 0.3)]
    ]
    for n, d in (21, 3), (150, 70):
        values += bhep.simulate(n, d, [0.05, 0.5], n_resamples=10, rng=1).ravel().tolist()
print(json.dumps([values, [str(each.message) for each in caught]]))
"""


@pytest.fixture(scope="module")
def with_the_compiler():
    values, messages = json.loads(python(EVERY_COMPILED_PATH))
    assert not messages
    return values


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("import sys; sys.modules['numba'] = None", "ModuleNotFoundError"),
        ("import os; os.environ['NUMBA_DISABLE_JIT'] = '1'", "NUMBA_DISABLE_JIT"),
        ("import numba; numba.extending.intrinsic = lambda function: function", "TypingError"),
    ],
)
def test_numpy_takes_over_with_one_warning(fault, cause, with_the_compiler, tmp_path):
    output = python(fault + EVERY_COMPILED_PATH, NUMBA_CACHE_DIR=str(tmp_path))
    values, (message,) = json.loads(output)
    assert cause in message
    assert values == pytest.approx(with_the_compiler, rel=1e-10, abs=0)
