"""Complete partial haplotypes by minimum entropy orientation.

The names in ``__all__`` are the whole public API; every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from haplo_mineo._version import __version__
from haplo_mineo.model.errors import DataError, UsageError

if TYPE_CHECKING:
    from haplo_mineo.entropy.orientation import Orientation, orient
    from haplo_mineo.jobs.call import call
    from haplo_mineo.jobs.evaluate import evaluate
    from haplo_mineo.jobs.impute import ImputeResult, impute
    from haplo_mineo.jobs.results import CallResult, LocusResult
    from haplo_mineo.model.evaluation import Evaluation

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
    "CallResult": "jobs.results",
    "Evaluation": "model.evaluation",
    "ImputeResult": "jobs.impute",
    "LocusResult": "jobs.results",
    "Orientation": "entropy.orientation",
    "call": "jobs.call",
    "evaluate": "jobs.evaluate",
    "impute": "jobs.impute",
    "orient": "entropy.orientation",
}

if not TYPE_CHECKING:  # hidden from type checkers, which would otherwise accept any name

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
