"""What a person sees on standard error: progress on a terminal, and closing lines."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


def say(*lines: str) -> None:
    print(*lines, sep="\n", file=sys.stderr)


@contextmanager
def progress_bar(unit: str, quiet: bool) -> Iterator[Callable[[int], None] | None]:
    """Yield a function that takes how many more ``unit`` are done, or None off a terminal."""
    if quiet or not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    # Input is streamed, so its length is not known ahead: the bar pulses beside a count.
    columns = BarColumn(), TextColumn("{task.completed:,.0f} " + unit), TimeElapsedColumn()
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(unit, total=None)
        yield lambda done: bar.advance(task, done)
