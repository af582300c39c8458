"""Machine code for another processor holds the loop, bit for bit."""

import shlex
import unittest

from rig import BIN, BenchTest, require

IMAGE = BIN / "hilbench-cortex-m4.elf"
LINK = (
    "exec:qemu-system-arm -M mps2-an386 -nic none -display none -monitor none -serial stdio"
    f" -kernel {shlex.quote(str(IMAGE))}"
)


class CortexM4(BenchTest):
    def test_gives_the_signals_of_the_host_build(self) -> None:
        for converter, law in (("buck", "ida-pbc"), ("buck-boost", "adaptive-ida-pbc")):
            settings = ("--set", f"plant.topology={converter}", "--set", f"controller.law={law}", "--set", "controller.gain=1.5")
            self.assertEqual(self.busy_signals(LINK, *settings), self.busy_signals("inproc", *settings))

    def test_passes_the_probe(self) -> None:
        self.assertIn("cortex-m4", self.hilbench("probe", "--link", LINK))


if __name__ == "__main__":
    require(programs="qemu-system-arm", files=(IMAGE,))
    unittest.main()
