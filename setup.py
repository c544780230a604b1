"""Compile every Cython kernel in the package. The rest of the build is in pyproject.toml."""

import os
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# No -march flag: a wheel must run on any processor of its architecture, and a kernel with _avx
# in its name is imported only where it can run.
# No fused multiply-add: it would round differently.
FLAGS = ["-O3", "-g0", "-ffp-contract=off"]

# Cython's code for memoryviews is most of a small kernel, so it is compiled once, for all.
MEMORYVIEWS = "haplo_mineo._memoryviews"
X86_64 = sysconfig.get_platform().endswith("x86_64")
JOBS = min(os.cpu_count() or 1, 4)


def kernels() -> list[Extension]:
    """The largest first, so that no core is left with a long one at the end."""
    sources = sorted(Path("haplo_mineo").rglob("*.pyx"), key=_size, reverse=True)
    return [
        Extension(".".join(path.with_suffix("").parts), [path.as_posix()], extra_compile_args=FLAGS)
        for path in sources
        if X86_64 or "_avx" not in path.stem
    ]


def _size(source: Path) -> int:
    return sum(path.stat().st_size for path in (source, *source.parent.glob("*.pxi")))


if __name__ == "__main__":  # Cython's worker processes may import this file
    memoryviews = Extension(MEMORYVIEWS, [], extra_compile_args=["-O2", "-g0"])
    setup(
        ext_modules=cythonize(
            [*kernels(), memoryviews],
            build_dir="build/cython",
            language_level=3,
            nthreads=JOBS,
            shared_utility_qualified_name=MEMORYVIEWS,
            # Nothing pickles or introspects a kernel, and the code for that is slow to compile.
            compiler_directives={"auto_pickle": False, "binding": False},
        ),
        options={"build_ext": {"parallel": JOBS}},
    )
