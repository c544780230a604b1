"""Compile every Cython kernel in the package. The rest of the build is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# No -march flag: a wheel must run on any processor of its architecture. No fused multiply-add:
# it would round differently from one processor to the next.
FLAGS = ["-O3", "-g0", "-ffp-contract=off"]

kernels = [
    Extension(".".join(path.with_suffix("").parts), [path.as_posix()], extra_compile_args=FLAGS)
    for path in sorted(Path("haplo_mineo").rglob("*.pyx"))
]

setup(
    ext_modules=cythonize(kernels, build_dir="build/cython", language_level=3),
    options={"build_ext": {"parallel": min(os.cpu_count() or 1, 4)}},
)
