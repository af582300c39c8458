"""`import` on every form in which ngspice writes a result, against the circuit's own formula."""

import csv
import math
import subprocess
import unittest

from rig import HILBENCH, BenchTest, require

CIRCUIT = """a charging capacitor
V1 in 0 4.7
R1 in mid 820
R2 mid out 390
C1 out 0 0.68u IC=0
"""
TRANSIENT = "tran 5u 2m 0 5u uic"
SIGNALS = "v(out) v(mid) v(in) i(V1) v(in,out)"


class SpiceFiles(BenchTest):
    def simulate(self, cards: str, *options: str) -> None:
        (self.folder / "deck.cir").write_text(f"{CIRCUIT}{cards}\n.end\n")
        with (self.folder / "log").open("w") as log:
            subprocess.run(["ngspice", "-b", *options, "deck.cir"], cwd=self.folder, stdout=log, stderr=subprocess.DEVNULL, check=False)

    def expect_charging(self, file: str, *options: str, farad: float = 0.68e-6) -> str:
        """Returns what `import` said besides."""
        done = subprocess.run([HILBENCH, "import", self.folder / file, *options], capture_output=True, text=True, check=False)
        self.assertEqual(done.returncode, 0, done.stderr)
        rows = list(csv.DictReader(done.stdout.splitlines()))
        self.assertGreater(len(rows), 400)
        self.assertAlmostEqual(float(rows[-1]["time_s"]), 2e-3)
        for row in rows:
            left_V = 4.7 * math.exp(-float(row["time_s"]) / (1210 * farad))
            self.assertAlmostEqual(float(row["v(out)"]), 4.7 - left_V, delta=2e-4)
            self.assertAlmostEqual(float(row.get("i(v1)") or row["v1#branch"]), -left_V / 1210, delta=2e-7)
        return done.stderr

    def test_a_raw_file_among_other_analyses(self) -> None:
        for filetype in ("ascii", "binary"):
            with self.subTest(filetype):
                self.simulate(f".options filetype={filetype}\n.op\n.ac dec 3 1 1k\n.{TRANSIENT}", "-r", "out.raw")
                self.assertIn("'AC Analysis' is left out", self.expect_charging("out.raw"))

    def test_runs_that_were_appended_to_one_file(self) -> None:
        for filetype in ("ascii", "binary"):
            with self.subTest(filetype):
                write = f"{TRANSIENT}\nwrite {filetype}.raw\n"
                self.simulate(f".control\nset filetype={filetype}\nset appendwrite\n{write}alter C1 1.5u\n{write}.endc")
                self.hilbench("import", self.folder / f"{filetype}.raw", status=2)
                self.expect_charging(f"{filetype}.raw", "--run", "1")
                self.expect_charging(f"{filetype}.raw", "--run", "2", farad=1.5e-6)

    def test_batch_output_with_its_pages_tables_and_closing_lines(self) -> None:
        self.simulate(f".op\n.{TRANSIENT}\n.print tran {SIGNALS}\n.meas tran top max v(out)")
        self.assertIn("other lines with numbers", self.expect_charging("log"))

    def test_two_printed_runs(self) -> None:
        run = f"{TRANSIENT}\nprint {SIGNALS}\n"
        self.simulate(f".control\n{run}alter C1 1.5u\n{run}.endc")
        self.expect_charging("log", "--run", "2", farad=1.5e-6)

    def test_a_name_keeps_its_blanks_in_every_form(self) -> None:
        signals = "v(in) - v(out) v(mid)"
        saves = f"write binary.raw {signals}\nset filetype=ascii\nwrite ascii.raw {signals}\nset wr_vecnames\nwrdata out.txt {signals}\nprint {signals}"
        self.simulate(f".control\n{TRANSIENT}\n{saves}\n.endc")
        for file in ("binary.raw", "ascii.raw", "out.txt", "log"):
            with self.subTest(file):
                last = list(csv.DictReader(self.hilbench("import", self.folder / file).splitlines()))[-1]
                self.assertEqual(list(last), ["time_s", "v(in) - v(out)", "v(mid)"])
                self.assertAlmostEqual(float(last["v(in) - v(out)"]), 4.7 * math.exp(-2e-3 / (1210 * 0.68e-6)), delta=2e-4)

    def test_wrdata(self) -> None:
        self.simulate(f".control\nset wr_vecnames\n{TRANSIENT}\nwrdata out.txt v(out) i(v1)\n.endc")
        self.expect_charging("out.txt")


if __name__ == "__main__":
    require(programs="ngspice")
    unittest.main()
