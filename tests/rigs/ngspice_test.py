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
        return self.means_of_deck_V()

    def means_of_deck_V(self) -> list[float]:
        subprocess.run(["ngspice", "-b", "-r", "out.raw", "deck.cir"], cwd=self.folder, capture_output=True, check=True)
        points = array("d", (self.folder / "out.raw").read_bytes().partition(b"Binary:\n")[2])
        times_s, voltages_V = points[0::2], points[1::2]
        self.assertAlmostEqual(times_s[-1], 10e-3)
        means_V = [0.0] * 1000
        for start_s, end_s, voltage_V in zip(times_s, times_s[1:], voltages_V):
            means_V[int(start_s / PERIOD_S)] += voltage_V * (end_s - start_s) / PERIOD_S
        return means_V

    def averaged_V(self, scenario: Path, *more: str) -> list[float]:
        """The output in the middle of each switching period."""
        self.hilbench("run", scenario, "--link", "inproc", "--out", self.folder / "run", "--overwrite", *more)
        return [row["v_out_V"] for row in read_rows(self.folder / "run/trace.csv")[1::2]]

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
                worst_V = max(abs(ours - theirs) for ours, theirs in zip(self.averaged_V(scenario), theirs_V, strict=True))
                print(f"{topology}, {rectifier}: {100 * worst_V / max(theirs_V):.2f} % of the peak")
                self.assertLess(worst_V, 0.01 * max(theirs_V))

    def test_a_diode_with_large_resistances_or_a_reversed_switch_is_within_two_percent(self) -> None:
        """Small inductors, so that the resistances bend each period's current."""
        parts = {
            "buck": "S1 in sw gate 0 transistor\nXd 0 sw diode\nL1 sw m {L} IC=0\nRl m out {Rl}",
            "boost": "L1 in m {L} IC=0\nRl m sw {Rl}\nS1 sw 0 gate 0 transistor\nXd sw out diode",
        }
        for topology, input_V, duty, inductor_H, inductor_ohm, switch_ohm, capacitor_ohm, load_ohm in (
            ("boost", 5, 0.4, 10e-6, 0.3, 0.2, 0.1, 200),
            ("boost", 3.3, 0.55, 6.8e-6, 0.4, 0.15, 0.12, 470),
            ("buck", 19, 0.27, 8.2e-6, 1.1, 0.4, 0.15, 33),
            ("buck", 12, 0.9, 100e-6, 0.02, 0.02, 0.001, 200),
        ):
            with self.subTest(f"{topology} from {input_V} V"):
                (self.folder / "deck.cir").write_text(
                    f"lossy\n.param L={inductor_H} Rl={inductor_ohm}\nVin in 0 {input_V}\n{parts[topology]}\n"
                    f"Vg gate 0 PULSE(0 1 0 1n 1n {duty * PERIOD_S - 1e-9} {PERIOD_S})\n"
                    f"C1 out c 68u IC=0\nRc c 0 {capacitor_ohm}\nRload out 0 {load_ohm}\n"
                    ".subckt diode a k\nD1 a m valve\nV1 m k 0.39\n.ends\n.model valve D(Is=1n N=0.02)\n"
                    f".model transistor SW(Ron={switch_ohm} Roff=1e7 Vt=0.5)\n"
                    ".options method=gear\n.tran 100n 10m 0 100n UIC\n.save V(out)\n.end\n"
                )
                theirs_V = self.means_of_deck_V()
                scenario = self.folder / "scenario.yaml"
                scenario.write_text(SCENARIO.format(topology=topology, rectifier="diode", load=load_ohm, start_voltage=0, duty1=duty, duty2=duty))
                settings = {
                    "input_voltage": input_V, "inductance": inductor_H, "capacitance": 68e-6, "inductor_resistance": inductor_ohm,
                    "switch_resistance": switch_ohm, "capacitor_resistance": capacitor_ohm, "trip.voltage": 99,
                }
                ours_V = self.averaged_V(scenario, *(f"--set=plant.{key}={value}" for key, value in settings.items()))
                # After the inrush, in which the output moves by several per cent within a period.
                worst = max(abs(ours / theirs - 1) for ours, theirs in zip(ours_V[50:], theirs_V[50:], strict=True))
                print(f"{topology} from {input_V} V: {100 * worst:.2f} %")
                self.assertLess(worst, 0.02)


if __name__ == "__main__":
    require(programs="ngspice")
    unittest.main()
