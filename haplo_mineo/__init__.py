"""Complete partial haplotypes by minimum entropy orientation.

The names in ``__all__`` are the whole public API; every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from haplo_mineo._version import __version__
from haplo_mineo.model.errors import DataError, UsageError

if TYPE_CHECKING:
    from haplo_mineo.jobs.call.results import CallResult, LocusResult
    from haplo_mineo.jobs.call.run import call
    from haplo_mineo.jobs.evaluate.run import evaluate
    from haplo_mineo.jobs.impute.run import ImputeResult, impute
    from haplo_mineo.model.evaluation import Evaluation
    from haplo_mineo.orientation.graph import Orientation, orient

__all__ = [
    "CallResult",
    "DataError",
    "Evaluation",
    "ImputeResult",
    "LocusResult",
    "Orientation",
    "UsageError",
    "__version__",
    "call",
    "evaluate",
    "impute",
    "orient",
]

# Imported on first use, so that the command line starts without numpy.
_MODULES = {
    "CallResult": "jobs.call.results",
    "Evaluation": "model.evaluation",
    "ImputeResult": "jobs.impute.run",
    "LocusResult": "jobs.call.results",
    "Orientation": "orientation.graph",
    "call": "jobs.call.run",
    "evaluate": "jobs.evaluate.run",
    "impute": "jobs.impute.run",
    "orient": "orientation.graph",
}

if not TYPE_CHECKING:  # hidden from type checkers, which would otherwise accept any name

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
