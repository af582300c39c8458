"""The benchmark's own workings. Nothing is timed."""

import re
import subprocess
import sys
import unittest

from rig import BIN, SOURCE, BenchTest, require

FOLDER = SOURCE / "tests/benchmarks"


class Benchmark(BenchTest):
    def test_it_builds_every_program_that_it_runs(self) -> None:
        targets = re.findall(r"^build release (.*)", (SOURCE / "scripts/benchmark").read_text().replace("\\\n", ""), re.MULTILINE)
        commands = subprocess.run(["ninja", "-t", "commands", *targets[0].split()], cwd=BIN.parent, capture_output=True, text=True, check=True)
        built = set(re.findall(r" -o bin/(\S+)", commands.stdout))
        used = {name for script in FOLDER.glob("*.py") for name in re.findall(r"build/bin/([\w.-]+)", script.read_text())}
        self.assertIn("hilbench", used)
        self.assertEqual(used - built, set())

    def test_a_row_that_fails_fails_the_benchmark(self) -> None:
        bench = self.folder / "build/bin/hilbench"
        bench.parent.mkdir(parents=True)
        bench.write_text("#!/bin/sh\necho out of order >&2\nexit 3\n")
        bench.chmod(0o755)
        command = [sys.executable, "-B", str(FOLDER / "benchmark.py"), "--rounds", "1", "sweep"]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, timeout=60, check=False)
        self.assertIn("out of order", done.stdout + done.stderr)
        self.assertEqual(done.returncode, 1)


if __name__ == "__main__":
    require(programs="ninja", files=(BIN.parent / "build.ninja",))
    unittest.main()
