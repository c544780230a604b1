"""Where ``workflows/run-tests`` installed the engines, and how to leave none of them running."""

import os
import signal
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

WORKFLOWS = Path(__file__).parents[2]


def installed(name: str) -> Path:
    if "WORKFLOW_ENGINES" not in os.environ:
        raise RuntimeError("start these tests with 'make test-workflows' or workflows/run-tests")
    return Path(os.environ["WORKFLOW_ENGINES"], name)


@contextmanager
def process_group(command: Sequence[object], **options: Any) -> Iterator[subprocess.Popen[str]]:
    """A process that is stopped, with its children, at the end of the block."""
    arguments = [str(argument) for argument in command]
    with subprocess.Popen(
        arguments, stdin=subprocess.DEVNULL, text=True, start_new_session=True, **options
    ) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError, subprocess.TimeoutExpired):
                os.killpg(process.pid, signal.SIGTERM)
                process.wait(20)
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def finished(command: Sequence[object], **options: Any) -> subprocess.CompletedProcess[str]:
    """Run to the end, with both streams in ``stdout``. The time limit is only against a hang."""
    with process_group(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, **options) as run:
        output, _ = run.communicate(timeout=1200)
    return subprocess.CompletedProcess(run.args, run.returncode, output)
