"""The plant with its gates off, against ngspice's diodes on another circuit than the paper's."""

import subprocess
import unittest
from array import array
from bisect import bisect_left

from rig import BenchTest, read_rows, require

# Each switch is its body diode alone. "sense" is the magnitude of the output voltage.
CIRCUITS = {
    "buck": "Xmain sw in body\nXother 0 sw body\nXinductor sw sense inductor\nXoutput sense 0 output",
    "boost": "Xinductor in sw inductor\nXmain 0 sw body\nXother sw sense body\nXoutput sense 0 output",
    "buck-boost": "Xmain sw in body\nXinductor sw 0 inductor\nXother out sw body\nXoutput 0 out output\nEsense sense 0 0 out 1",
}

DECK = """gates off
Vin in 0 DC 19.3
.model valve D(Is=1n N=0.01)
.subckt body anode cathode
D1 anode m valve
V1 m cathode DC 0.724
.ends
.subckt inductor a b
L1 a m 150u IC={current_A}
R1 m b 0.083
.ends
.subckt output top bottom
C1 top m 39u IC={voltage_V}
R1 m bottom 0.031
Rload top bottom 13
.ends
{circuit}
Rleak sw 0 1meg
.options method=gear
.tran 20n 1m 0 20n UIC
.save V(sense) I(L.Xinductor.L1)
.end
"""

SCENARIO = """
duration: 1 ms
plant:
  topology: {topology}
  input_voltage: 19.3 V
  inductance: 150 uH
  capacitance: 39 uF
  inductor_resistance: 83 mohm
  switch_resistance: 45 mohm
  capacitor_resistance: 31 mohm
  diode_drop: 0.73 V
  load: {{resistance: 13 ohm}}
  initial: {{current: {current_A}, voltage: {voltage_V}, enable: false}}
controller: {{law: open-loop, duty: 0.4}}
timing: {{sample_period: 2.5 us}}
events: [{{at: 0 s, enable: false}}]
"""


class BodyDiodes(BenchTest):
    def test_voltage_and_current_are_within_one_percent_of_their_peaks(self) -> None:
        for topology, voltage_V in (("buck", 11.7), ("boost", 31.1), ("buck-boost", 14.3)):
            for current_A in (4.3, -3.7):
                with self.subTest(f"{topology} from {current_A} A"):
                    values = {"current_A": current_A, "voltage_V": voltage_V}
                    (self.folder / "deck.cir").write_text(DECK.format(circuit=CIRCUITS[topology], **values))
                    subprocess.run(["ngspice", "-b", "-r", "out.raw", "deck.cir"], cwd=self.folder, capture_output=True, check=True)
                    points = array("d", (self.folder / "out.raw").read_bytes().partition(b"Binary:\n")[2])
                    (self.folder / "s.yaml").write_text(SCENARIO.format(topology=topology, **values))
                    self.hilbench("run", self.folder / "s.yaml", "--link", "inproc", "--out", self.folder / "run", "--overwrite")
                    rows = read_rows(self.folder / "run/trace.csv")
                    times_s = points[0::3]
                    for signal, theirs in (("v_out_V", points[1::3]), ("i_inductor_A", points[2::3])):
                        worst = max(abs(row[signal] - theirs[bisect_left(times_s, row["time_s"])]) for row in rows)
                        share = worst / max(abs(value) for value in theirs)
                        print(f"{topology} from {current_A} A, {signal}: {100 * share:.2f} % of the peak")
                        self.assertLess(share, 0.01)


if __name__ == "__main__":
    require(programs="ngspice")
    unittest.main()
