"""The F28335 port, on the model of its registers, under the real bench."""

import shlex
import unittest

from rig import BIN, BenchTest, raw_pty


class F28335Model(BenchTest):
    def test_every_link_gives_the_same_signals(self) -> None:
        master, path = self.enterContext(raw_pty())
        self.start(master, str(BIN / "f28335-model-can"))
        sci = "exec:" + shlex.quote(str(BIN / "f28335-model-sci"))
        for law in ("controller.law=ida-pbc", "controller.law=adaptive-ida-pbc"):
            expected = self.busy_signals("inproc", "--set", law)
            for link in ("virtual", "virtual-can", sci, f"slcan:{path}@1000000"):
                with self.subTest(f"{law} {link}"):
                    self.assertEqual(self.busy_signals(link, "--set", law), expected)


if __name__ == "__main__":
    unittest.main()
