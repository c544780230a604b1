"""Run tests on a copy of the package whose kernels check every memory access."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
BUILD = (
    "import sys; from Cython.Build.Cythonize import main; main(['-3', '-q', '-i', *sys.argv[1:]])"
)
RUN = """
import os, sys, haplo_mineo, pytest
assert haplo_mineo.__file__.startswith(os.getcwd()), "the unchecked package was imported"
sys.exit(pytest.main(sys.argv[1:]))
"""


def run_checked(folder, kernels, tests):
    """Rebuild ``kernels`` under ``folder`` and fail unless ``tests`` pass on them.

    Both are paths from the repository's root. Cython's bounds checks are always on; the address
    and undefined-behaviour sanitizers, which also see raw pointers, wherever gcc has them.
    """
    pytest.importorskip("Cython")
    litter = shutil.ignore_patterns("__pycache__", "*.c", "*.cpp")
    for name in ("haplo_mineo", "tests", "benchmarks", "data"):
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, folder / name, ignore=litter)
    shutil.copy(ROOT / "pyproject.toml", folder)
    for source in (folder / "haplo_mineo").rglob("*.p[xy][dix]"):
        checked = re.sub(
            r"(boundscheck|initializedcheck)([=(])False", r"\1\2True", source.read_text()
        )
        source.write_text(checked)

    runtimes = _sanitizer_runtimes()
    flags = "-O0 -g1 -ffp-contract=off"
    if runtimes:
        flags += " -fsanitize=address,undefined -fno-sanitize-recover=all"
    _run(["-c", BUILD, *kernels], folder, CFLAGS=flags, CXXFLAGS=flags)
    # A failed bounds check in a noexcept function is only reported as an unraisable exception.
    strict = ["-W", "error::pytest.PytestUnraisableExceptionWarning"]
    _run(
        ["-c", RUN, "-x", "-q", "--capture=sys", *strict, *tests],
        folder,
        LD_PRELOAD=" ".join(runtimes),
        ASAN_OPTIONS="detect_leaks=0",
        PYTHONMALLOC="malloc",
    )


def _sanitizer_runtimes():
    if sys.platform != "linux" or "CC" in os.environ or not shutil.which("gcc"):
        return []
    # The C++ library comes too, or the sanitizer cannot intercept its exceptions.
    asked = (["gcc", f"-print-file-name={name}"] for name in ("libasan.so", "libstdc++.so"))
    paths = [subprocess.check_output(command, text=True).strip() for command in asked]
    return paths if all(Path(path).is_absolute() for path in paths) else []


def _run(arguments, folder, **variables):
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=folder.resolve(),
        env=os.environ | variables,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stdout[-4000:] + done.stderr[:4000]
