"""Complete partial haplotypes by minimum entropy orientation.

The names in ``__all__`` are the whole public API; every submodule is private.
"""

from haplo_mineo._version import __version__
from haplo_mineo.model.errors import DataError, UsageError

__all__ = ["DataError", "UsageError", "__version__"]
