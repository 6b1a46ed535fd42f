"""All that is legacy: reading the unversioned pickles of the first release.

Such a pickle first asks for `bhep._result.NormalityResult`, which fixes this module's name.
Importing it supplies stand-ins for the private classes that the pickle goes on to name. The result
keeps the few facts that define its null distribution, which is built anew when it is needed.
"""

import sys
from types import ModuleType
from typing import Any

import bhep._inference
from bhep._inference import result
from bhep._inference.distributions import Setting
from bhep._inference.null_model import NullModel

_REMOVED_MODULES = (
    *("_finite.mixture", "_laws.coordinates", "_laws.fitted", "_laws.pearson_densities"),
    *("_laws.quadrature_bell", "_laws.spectral", "_laws.spectral_contour", "_laws.spectral_table"),
    *("_monte_carlo", "_types"),
)


class _StandIn:
    """Takes the stored attributes of any private object."""

    def __init__(self, *_: object) -> None: ...


class _RemovedModule(ModuleType):
    def __getattr__(self, name: str) -> type[_StandIn]:
        if name.startswith("__"):
            raise AttributeError(name)
        return _StandIn


sys.modules.update({f"bhep.{name}": _RemovedModule(f"bhep.{name}") for name in _REMOVED_MODULES})
vars(bhep._inference)["NullModel"] = _StandIn


class NormalityResult(result.NormalityResult):
    """Turns into a `bhep.NormalityResult` as it is loaded."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, hints=(), _model=state["_model"] and _null_model(state))
        object.__setattr__(self, "__class__", result.NormalityResult)


def _null_model(state: dict[str, Any]) -> NullModel:
    old = state["_model"]
    setting = old.method, Setting(state["n"], state["d"], state["beta"]), old.notes
    if old.method != "monte-carlo":
        return NullModel(*setting)
    test = old.source
    entropy = tuple(test.sample._seed.entropy)
    return NullModel(*setting, entropy, test.budget, test.most, test.stops_early)
