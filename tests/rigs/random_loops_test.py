"""Margin requirements on seeded loops with notches, slow poles, wrong signs and peak current mode.

HILBENCH_LOOPS=200 runs that many, and prints a line for each.
"""

import json
import os
import subprocess
import unittest
from typing import Any

from rig import BIN, HILBENCH, BenchTest, require

require(modules="numpy")

from random_loops import Loop, random_loop

LIMITS = {"phase_margin": 45, "gain_margin": 8}
# Each true margin is also held to a limit that it breaks by only this much.
SHORTFALLS = {"phase_margin": 0.2, "gain_margin": 0.05}
COUNT = os.environ.get("HILBENCH_LOOPS")


class RandomLoops(BenchTest):
    def judged(self, loop: Loop, expect: list[dict[str, Any]]) -> Any:
        path = self.folder / "scenario.yaml"
        path.write_text(loop.scenario(expect))
        command = [HILBENCH, "run", str(path), "--link", f"lib:{BIN}/linear_law.so", "--out", str(self.folder / "run"), "--overwrite"]
        done = subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)
        self.assertIn(done.returncode, (0, 1, 3), done.stderr)
        return json.loads((self.folder / "run/summary.json").read_text())["requirements"]

    def test_no_broken_limit_is_met_and_nine_in_ten_sound_loops_pass(self) -> None:
        sound = passed = 0
        # Loop 12 drifts slowly, 30 doubles its period, 157 is barely unstable beside its notch, and 173 has its gain margin in one.
        for seed in range(int(COUNT)) if COUNT else (*range(8), 12, 30, 157, 173):
            loop = random_loop(seed)
            true = dict(zip(LIMITS, loop.margins() if loop.is_stable() else (0, 0), strict=True))
            limits = [*LIMITS.items(), *((metric, value + SHORTFALLS[metric]) for metric, value in true.items() if value < 180)]
            judged = self.judged(loop, [{"metric": metric, "min": least} for metric, least in limits])
            if COUNT:
                print(seed, loop.kind, *(f"{value:.2f}" for value in true.values()), *((each["result"], each["value"]) for each in judged[:2]))
            with self.subTest(loop.kind, seed=seed):
                for (metric, least), each in zip(limits, judged, strict=True):
                    self.assertNotEqual(each["result"], "met" if true[metric] < least else "failed", (true, each))
            if all(true[metric] >= least for metric, least in LIMITS.items()):
                sound += 1
                passed += all(each["result"] == "met" for each in judged[:2])
        print(f"{passed} of {sound} sound loops passed")
        self.assertGreaterEqual(passed, 0.9 * sound)


if __name__ == "__main__":
    unittest.main()
