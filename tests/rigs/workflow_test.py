"""The example workflow's own steps, in a repository that is laid out as it expects."""

import re
import shutil
import subprocess
import textwrap
import unittest

from rig import BIN, SOURCE, BenchTest, require


class Workflow(BenchTest):
    def test_its_steps_build_and_pass_the_starter_project(self) -> None:
        # The submodule, with the program already built.
        submodule = self.folder / "hilbench"
        (submodule / "scripts").mkdir(parents=True)
        (submodule / "scripts/build").symlink_to(str(shutil.which("true")))
        (submodule / "build").symlink_to(BIN.parent)
        (submodule / "protocol").symlink_to(SOURCE / "protocol")
        self.hilbench("init", "--firmware", self.folder / "firmware")
        (self.folder / "hil/scenarios").mkdir(parents=True)
        scenario = shutil.copy(self.folder / "firmware/scenario.yaml", self.folder / "hil/scenarios")

        def step(script: str) -> str:
            done = subprocess.run(["sh", "-ec", textwrap.dedent(script)], cwd=self.folder, capture_output=True, text=True, check=False)
            self.assertEqual(done.returncode, 0, script + done.stdout + done.stderr)
            return done.stdout

        build, requirements, baselines = re.findall(r"run: \|\n((?: {10}.*\n)+)", (SOURCE / "examples/github-workflow.yml").read_text())
        step(build)
        step(requirements)
        self.assertIn("<testcase", (self.folder / "results/junit.xml").read_text())
        self.hilbench("run", scenario, "--link", f"lib:{self.folder}/build/firmware.so", "--out", self.folder / "hil/baselines/start")
        self.assertIn("PASS: duty matches", step(baselines))


if __name__ == "__main__":
    require(programs="cmake ninja cc")
    unittest.main()
