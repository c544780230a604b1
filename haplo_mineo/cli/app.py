"""The program's entry point, and the one place where a fault becomes a line and an exit code."""

import atexit
import gc
import logging
import os
import signal
import sys
from types import FrameType
from typing import Annotated, NoReturn

import typer

from haplo_mineo._version import __version__
from haplo_mineo.cli.call import call
from haplo_mineo.cli.evaluate import evaluate
from haplo_mineo.cli.impute import impute
from haplo_mineo.cli.options import GroupedCommand
from haplo_mineo.model.errors import DataError, UsageError, log

# Plain help keeps rich out of the start-up.
app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (call, impute, evaluate):
    app.command(cls=GroupedCommand)(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"haplo-mineo {__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Complete partial haplotypes by minimum entropy, and say how far to trust the result."""


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return "warning: " * (record.levelno >= logging.WARNING) + record.getMessage()


def _fail(message: str, code: int) -> NoReturn:
    print("error:", " ".join(message.splitlines()), file=sys.stderr)
    sys.exit(code)


def _unwind(number: int, _frame: FrameType | None) -> NoReturn:
    """Leave by an exception, so that staged output is cleared away."""
    sys.exit(128 + number)


def main() -> None:
    # Our own threads do the parallel work; a BLAS pool would only slow the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Collections during the imports and at exit find nothing, and cost a short run a tenth.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    signal.signal(signal.SIGTERM, _unwind)
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter())
    log.addHandler(handler)
    try:
        app(prog_name="haplo-mineo")
    except UsageError as error:
        _fail(str(error), 2)
    except DataError as error:
        _fail(str(error), 1)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        _fail(f"{place}{error.strerror or error}", 1)
    except MemoryError:
        _fail("out of memory; take less at once with --region, --window or --samples", 1)
