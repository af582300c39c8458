"""What the tests against outside tools share."""

import csv
import importlib.util
import os
import pty
import shutil
import subprocess
import sys
import tempfile
import tty
import unittest
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("HILBENCH_BIN", SOURCE / "build/bin"))
HILBENCH = str(BIN / "hilbench")

# A short lockstep run with a step, a ramp and a load change.
# A closed loop that ends before it has settled is inconclusive without a requirement.
ANY_OUTPUT = "expect=[{metric: mean, min: 0 V}]"
BUSY = [
    *("--mode", "lockstep", "--set", "duration=60ms", "--set", ANY_OUTPUT, "--set"),
    "events=[{at: 2ms, reference: 18}, {at: 20ms, over: 3ms, reference: 14},"
    " {at: 40ms, load: {resistance: 10, power: 1.8}}]",
]


def require(*, programs: str = "", modules: str = "", files: tuple[Path, ...] = ()) -> None:
    """Without its tools a test is skipped, except in CI, where it fails."""
    missing = [name for name in programs.split() if shutil.which(name) is None]
    missing += [name for name in modules.split() if importlib.util.find_spec(name) is None]
    missing += [str(path) for path in files if not path.exists()]
    if missing:
        print("missing rig:", *missing, "(RIGS=1 scripts/test installs it)")
        sys.exit(1 if os.environ.get("CI") else 77)


def read_rows(path: Path) -> list[dict[str, float]]:
    with path.open() as file:
        return [{name: float(cell) for name, cell in row.items()} for row in csv.DictReader(file)]


def signals(trace: str) -> list[list[str]]:
    """The signal columns of a trace, as written."""
    return [line.split(",")[:6] for line in trace.splitlines()]


@contextmanager
def raw_pty() -> Iterator[tuple[int, str]]:
    master, slave = pty.openpty()
    tty.setraw(slave)
    try:
        yield master, os.ttyname(slave)
    finally:
        os.close(slave)
        os.close(master)


class BenchTest(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def hilbench(self, *arguments: str | Path, status: int = 0) -> str:
        done = subprocess.run(
            [HILBENCH, *arguments], capture_output=True, text=True, timeout=300, check=False
        )
        self.assertEqual(done.returncode, status, done.stdout + done.stderr)
        return done.stdout

    def start(self, terminal: int, *command: str) -> None:
        process = subprocess.Popen(command, stdin=terminal, stdout=terminal)
        self.addCleanup(process.wait)
        self.addCleanup(process.kill)

    def run_config(self, config: str, *arguments: str | Path, status: int = 0) -> Path:
        """Runs a file of configs/, and returns the run's folder."""
        out = Path(tempfile.mkdtemp(dir=self.folder))
        self.hilbench("run", SOURCE / f"configs/{config}.yaml", "--out", out, *arguments, status=status)
        return out

    def busy_signals(self, link: str, *arguments: str | Path) -> list[list[str]]:
        out = self.run_config("demo", *BUSY, "--link", link, *arguments)
        columns = signals((out / "trace.csv").read_text())
        self.assertEqual(len(columns), 601)
        return columns
