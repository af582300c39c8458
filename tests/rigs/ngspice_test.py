"""The averaged plant against switched circuits in ngspice, on another circuit than the paper's."""

import subprocess
import unittest
from array import array
from pathlib import Path

from rig import BenchTest, read_rows, require

NETLISTS = Path(__file__).parent / "netlists"
PERIOD_S = 10e-6

SCENARIO = """
duration: 10 ms
plant:
  topology: {topology}
  input_voltage: 12 V
  inductance: 220 uH
  capacitance: 100 uF
  inductor_resistance: 80 mohm
  switch_resistance: 40 mohm
  capacitor_resistance: 50 mohm
  rectifier: {rectifier}
  diode_drop: 0.4 V
  switching_frequency: 100 kHz
  load: {{resistance: {load}}}
  initial: {{current: 0 A, voltage: {start_voltage}}}
controller: {{law: open-loop, duty: {duty1}}}
timing: {{step: 1 us, sample_period: 5 us, delay: 0 s}}
events: [{{at: 4 ms, duty: {duty2}}}]
"""


class SwitchedCircuits(BenchTest):
    def switched_means_V(self, topology: str, diode: bool, values: dict[str, float]) -> list[float]:
        """The mean output voltage of each switching period."""
        settings = " ".join(f"{name}={value}" for name, value in values.items())
        (self.folder / "deck.cir").write_text(
            f"switched {topology}\n.param diode={int(diode)} start_current=0 {settings}\n"
            f'.include "{NETLISTS}/parts.inc"\n.include "{NETLISTS}/{topology}.cir"\n.save V(sense)\n.end\n'
        )
        subprocess.run(["ngspice", "-b", "-r", "out.raw", "deck.cir"], cwd=self.folder, capture_output=True, check=True)
        points = array("d", (self.folder / "out.raw").read_bytes().partition(b"Binary:\n")[2])
        times_s, voltages_V = points[0::2], points[1::2]
        self.assertAlmostEqual(times_s[-1], 10e-3)
        means_V = [0.0] * 1000
        for start_s, end_s, voltage_V in zip(times_s, times_s[1:], voltages_V):
            means_V[int(start_s / PERIOD_S)] += voltage_V * (end_s - start_s) / PERIOD_S
        return means_V

    def test_the_plant_is_within_one_percent_of_the_peak(self) -> None:
        for topology, rectifier, duty1, duty2, load, start_V in (
            ("buck", "synchronous", 0.5, 0.7, 10, 5),
            ("boost", "synchronous", 0.3, 0.45, 30, 16),
            ("buck-boost", "synchronous", 0.5, 0.4, 20, 11),
            ("buck", "diode", 0.6, 0.25, 150, 6),
            ("boost", "diode", 0.2, 0.4, 400, 14),
            ("buck-boost", "diode", 0.5, 0.3, 150, 10),
        ):
            with self.subTest(f"{topology}, {rectifier}"):
                values = {"duty1": duty1, "duty2": duty2, "load": load, "start_voltage": start_V}
                theirs_V = self.switched_means_V(topology, rectifier == "diode", values)
                scenario = self.folder / "scenario.yaml"
                scenario.write_text(SCENARIO.format(topology=topology, rectifier=rectifier, **values))
                self.hilbench("run", scenario, "--link", "inproc", "--out", self.folder / "run", "--overwrite")
                # The rows in the middle of each period.
                ours = read_rows(self.folder / "run/trace.csv")[1::2]
                worst_V = max(abs(row["v_out_V"] - mean) for row, mean in zip(ours, theirs_V, strict=True))
                print(f"{topology}, {rectifier}: {100 * worst_V / max(theirs_V):.2f} % of the peak")
                self.assertLess(worst_V, 0.01 * max(theirs_V))


if __name__ == "__main__":
    require(programs="ngspice")
    unittest.main()
