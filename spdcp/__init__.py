"""Find when functional brain connectivity changes during an fMRI run.

The names in `__all__`, and those of `spdcp.spd`, are the public API. All else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from spdcp.errors import InputError, NotPositiveDefiniteError, SettingsError, SpdcpError
from spdcp.version import __version__

if TYPE_CHECKING:
    from spdcp.analyses.comparison.result import Comparison
    from spdcp.analyses.segments.result import Segments
    from spdcp.analyses.states.result import States
    from spdcp.api import compare, detect, plot, segment, states
    from spdcp.detection.scan.theorem import theorem_parameters
    from spdcp.result import ChangePoint, Result

__all__ = [
    "ChangePoint",
    "Comparison",
    "InputError",
    "NotPositiveDefiniteError",
    "Result",
    "Segments",
    "SettingsError",
    "SpdcpError",
    "States",
    "__version__",
    "compare",
    "detect",
    "plot",
    "segment",
    "states",
    "theorem_parameters",
]

# Loaded on first use, so that `spdcp --help` does not wait for numpy. The rest are `api`'s.
_MODULES = {
    "ChangePoint": "spdcp.result",
    "Result": "spdcp.result",
    "Comparison": "spdcp.analyses.comparison.result",
    "States": "spdcp.analyses.states.result",
    "Segments": "spdcp.analyses.segments.result",
    "theorem_parameters": "spdcp.detection.scan.theorem",
}


def __getattr__(name: str) -> Any:
    if name == "spd":
        return import_module("spdcp.spd")
    if name not in __all__:
        raise AttributeError(f"module 'spdcp' has no attribute '{name}'")
    return getattr(import_module(_MODULES.get(name, "spdcp.api")), name)


def __dir__() -> list[str]:
    return [*__all__, "spd"]
