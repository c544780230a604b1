import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def shared():
    """The folder of real files, which is not part of the repository."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real files are not beside this checkout")
    return folder


@pytest.fixture(scope="session")
def run():
    """Run the command line in a process of its own."""

    def run_command(*arguments, stdin=b""):
        command = [sys.executable, "-m", "haplo_mineo", *map(str, arguments)]
        done = subprocess.run(command, input=stdin, capture_output=True, check=False)
        out, err = (stream.decode(errors="replace") for stream in (done.stdout, done.stderr))
        return subprocess.CompletedProcess(command, done.returncode, out, err)

    return run_command
