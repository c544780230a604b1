"""What the page and the network add to ``call``: the same run with and without ``--no-report``.

Run as ``python -m benchmarks.report [INPUT [OPTIONS OF CALL]]``. The default input is the
simulated example.
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.common import HAPLO_MINEO, time_command

DATA = Path(__file__).parent.parent / "data"
EXAMPLE = (DATA / "simulated.fasta", "--populations", DATA / "simulated_populations.tsv")
REPEATS = 5


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = [*HAPLO_MINEO, "call", *(sys.argv[1:] or EXAMPLE), "-o", folder, "--force"]
        bare = time_command([*command, "--no-report"], REPEATS)
        full = time_command(command, REPEATS)
        size = (Path(folder) / "report.html").stat().st_size
    print(f"without the report  {bare.seconds:6.2f} s  {bare.peak_mb:5.0f} MB")
    print(f"with the report     {full.seconds:6.2f} s  {full.peak_mb:5.0f} MB")
    print(f"added               {full.seconds - bare.seconds:6.2f} s")
    print(f"ratio               {full.seconds / bare.seconds:6.2f}")
    print(f"report.html         {size / 1e3:6.0f} kB")


if __name__ == "__main__":
    main()
