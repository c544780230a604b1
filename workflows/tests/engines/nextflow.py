"""Run the pipeline on the Nextflow jars, offline."""

import csv
import os
from dataclasses import dataclass
from pathlib import Path
from subprocess import CompletedProcess

from workflows.tests.engines import WORKFLOWS, finished, installed

PIPELINE = WORKFLOWS / "nextflow"
_OPENED = (
    *("java.lang", "java.io", "java.nio", "java.nio.file.spi", "java.net", "java.util"),
    *("java.util.regex", "java.util.concurrent.locks", "java.util.concurrent.atomic"),
    *("sun.nio.ch", "sun.nio.fs", "jdk.internal.misc", "jdk.internal.vm"),
    *(f"sun.net.www.protocol.{name}" for name in ("http", "https", "ftp", "file")),
)


def nextflow(folder: Path, *arguments: object) -> CompletedProcess[str]:
    command = ["java", "-XX:TieredStopAtLevel=1", "-Dfile.encoding=UTF-8"]
    command += [f"--add-opens=java.base/{package}=ALL-UNNAMED" for package in _OPENED]
    command += ["-cp", f"{installed('nextflow')}/*", "nextflow.cli.Launcher"]
    environment = os.environ | {
        "NXF_OFFLINE": "true",
        "NXF_PLUGINS_DEFAULT": "false",
        "NXF_DISABLE_CHECK_LATEST": "true",
        "NXF_ANSI_LOG": "false",
        "NXF_HOME": str(folder / "home"),
    }
    return finished([*command, *arguments], cwd=folder, env=environment)


@dataclass
class Run:
    returncode: int
    output: str
    results: Path
    tasks: list[dict[str, str]]

    def of(self, process: str, job: str) -> list[dict[str, str]]:
        mine = (task for task in self.tasks if task["process"] == process)
        return sorted((x for x in mine if x["tag"].split()[0] == job), key=lambda x: x["tag"])


def run_pipeline(folder: Path, sheet: str | Path, *arguments: object) -> Run:
    """``sheet`` is a path, or the text of one to write into ``folder``."""
    if isinstance(sheet, str):
        (folder / "sheet.csv").write_text(sheet, encoding="utf-8")
        sheet = folder / "sheet.csv"
    trace = folder / "trace.tsv"
    (folder / "test.config").write_text(
        "trace.enabled = true\n"
        "trace.overwrite = true\n"
        f"trace.file = '{trace}'\n"
        "trace.fields = 'process,tag,status,workdir,attempt'\n"
    )
    run = nextflow(folder, "run", PIPELINE, "-c", "test.config", "--input", sheet, *arguments)
    lines = trace.read_text().splitlines() if trace.exists() else []
    tasks = list(csv.DictReader(lines, delimiter="\t"))
    return Run(run.returncode, run.stdout, folder / "results", tasks)
