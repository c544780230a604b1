"""Whatever stops a run, the earlier output stays whole and nothing new looks finished."""

import os
import resource
import signal
import subprocess
import sys
import time

import pytest

from tests.readers.files import random_vcf, save

PROGRAM = [sys.executable, "-m", "haplo_mineo"]
CALLS = random_vcf(1, 1500, contigs=["1"]).replace("0/1", "0|0")
COMMANDS = {
    "call": ["call", "--window", "5", "--no-report", "-o", "out"],
    "impute": ["impute", "-o", "out/filled.vcf"],
    "impute to BGZF": ["impute", "-o", "out/filled.vcf.gz"],
    "impute to BCF": ["impute", "-o", "out/filled.bcf"],
}
EARLIER = dict.fromkeys(
    ["calls.tsv", "summary.json", "filled.vcf", "filled.vcf.gz", "filled.bcf"], b"earlier"
)


@pytest.fixture
def out(tmp_path):
    (tmp_path / "out").mkdir()
    for name, content in EARLIER.items():
        save(tmp_path / "out", content, name)
    return tmp_path / "out"


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


def start(arguments, folder, **options):
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    # Under a limit on the size of files, Python would leave its cached bytecode cut short.
    options["env"] = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    return subprocess.Popen([*PROGRAM, *map(str, arguments)], cwd=folder, **pipes | options)


def limited(kind, size):
    return lambda: resource.setrlimit(kind, (size, size))


@pytest.mark.parametrize("command", ["call", "impute to BGZF"])
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal(out, command, number):
    def with_ctrl_c():  # a shell's background job inherits it ignored
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with start([*COMMANDS[command], "--force", "-"], out.parent, preexec_fn=with_ctrl_c) as process:
        # The pipe stays open, so the run cannot end by itself.
        head, _, last = CALLS.rstrip().rpartition("\n")
        process.stdin.write((head + f"\n{last}" * 40_000 + "\n").encode())
        process.stdin.flush()
        deadline = time.monotonic() + 60
        while contents(out) == EARLIER and time.monotonic() < deadline:
            time.sleep(0.01)
        process.send_signal(number)
        assert process.wait(20) in (-number, 128 + number)
        assert b"Traceback" not in process.stderr.read()
    left = contents(out)
    if number == signal.SIGKILL:
        left = {name: content for name, content in left.items() if "unfinished" not in name}
    assert left == EARLIER
    assert list(out.rglob("summary.json")) == [out / "summary.json"]


@pytest.mark.parametrize("command", COMMANDS)
def test_a_full_disk(out, command):
    arguments = [*COMMANDS[command], "--force", save(out.parent, CALLS)]
    with start(arguments, out.parent, preexec_fn=limited(resource.RLIMIT_FSIZE, 2000)) as process:
        _, errors = process.communicate()
    faults = [line for line in errors.decode().splitlines() if not line.startswith("warning")]
    assert process.returncode == 1
    assert len(faults) == 1
    assert faults[0].startswith("error: out")
    assert contents(out) == EARLIER


@pytest.mark.parametrize("command", COMMANDS)
def test_bad_data_at_the_very_end(out, command):
    arguments = [*COMMANDS[command], "--force", save(out.parent, CALLS[:-9])]
    with start(arguments, out.parent) as process:
        assert b"cut short" in process.communicate()[1]
    assert (process.returncode, contents(out)) == (1, EARLIER)


@pytest.mark.parametrize("arguments", [["impute", "-o", "-"], ["evaluate"], ["call", "--help"]])
def test_a_closed_pipe_is_quiet(tmp_path, arguments):
    read_end, write_end = os.pipe()
    os.close(read_end)
    with start(
        [*arguments, "--quiet", save(tmp_path, CALLS)], tmp_path, stdout=write_end
    ) as process:
        os.close(write_end)
        errors = process.communicate()[1].decode().splitlines()
    assert [line for line in errors if not line.startswith("warning")] == []
