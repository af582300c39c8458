"""The switched plant beside ngspice, on four circuits at 100 kHz."""

import json
import subprocess
import tempfile
import time
from array import array
from bisect import bisect_left
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path

HILBENCH = "build/bin/hilbench"
PERIOD_S = 10e-6
SETTLED_PERIODS = 1500
TIMED_PERIODS = 5_000_000
# Of the mean, the ripple and the peak current.
ACCURACY = (0.001, 0.02, 0.005)
STEPS_NS = (5000, 2000, 1000, 500, 200, 100, 50, 20)

DECK = """converter
Vin in 0 DC 24
.model sw SW(Ron=0.01 Roff=1meg Vt=0.5)
.model dm sidiode(Ron=0.02 Roff=1meg Vfwd=0.5)
Vg g 0 PULSE(0 1 0 1n 1n {on_s} 10u)
{stage}
Cout out m 47u
Resr m 0 0.01
Rload out 0 {load_ohm}
.options method=gear
.tran {step_ns}n {end_s} {start_s} {step_ns}n UIC
.save V(out) I(L1)
.end
"""


@dataclass(frozen=True)
class Circuit:
    stage: str
    duty: float
    load_ohm: float
    pwm: str = "{switch: S1}"

    def deck(self, step_ns: int, periods: int) -> str:
        return DECK.format(stage=self.stage, on_s=self.duty * PERIOD_S - 1e-9, load_ohm=self.load_ohm, step_ns=step_ns,
                           end_s=periods * PERIOD_S, start_s=(periods - 11) * PERIOD_S)


CIRCUITS = {
    "synchronous buck": Circuit(
        "S1 in x g 0 sw\nS2 x 0 h 0 sw\nVh h 0 PULSE(1 0 0 1n 1n 4.999u 10u)\nL1 x y 33u\nRL y out 0.01",
        0.5, 5, "{switch: S1, complement: S2}"),
    "discontinuous buck": Circuit("S1 in x g 0 sw\nA1 0 x dm\nL1 x y 22u\nRL y out 0.01", 0.3, 50),
    "SEPIC": Circuit("L1 in y 100u\nRL y a 0.1\nS1 a 0 g 0 sw\nCs a b 10u\nL2 0 z 100u\nRM z b 0.1\nA1 b out dm", 0.38, 10),
    "flyback": Circuit(
        "L1 in a 100u\nL2 0 b 25u\nK1 L1 L2 0.99\nS1 a 0 g 0 sw\nA1 b out dm\nA2 a c dm\nRc c in 2.2k\nCc c in 100n", 0.42, 8),
}


def spice(circuit: Circuit, step_ns: int, periods: int) -> tuple[float, list[float]] | None:
    """Its time in seconds, and its figures over the last ten periods; None if it gives up."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "deck.cir").write_text(circuit.deck(step_ns, periods))
        start = time.perf_counter()
        done = subprocess.run(["ngspice", "-b", "-r", "out.raw", "deck.cir"], cwd=folder, capture_output=True, check=False)
        elapsed_s = time.perf_counter() - start
        if done.returncode != 0:
            return None
        points = array("d", Path(folder, "out.raw").read_bytes().partition(b"Binary:\n")[2])
    first = bisect_left(points[0::3], (periods - 10) * PERIOD_S * (1 - 1e-9))
    times_s, volts, amperes = (points[column::3][first:] for column in range(3))
    area = sum((t1 - t0) * (v0 + v1) / 2 for (t0, v0), (t1, v1) in pairwise(zip(times_s, volts)))
    return elapsed_s, [area / (times_s[-1] - times_s[0]), max(volts) - min(volts), max(amperes)]


def ours(circuit: Circuit, periods: int, judged: bool) -> tuple[float, list[float]]:
    """A judged run is in open loop, as ngspice's is. A timed one has a new duty in every period, as a closed loop has."""
    window = f"from: {(periods - 10) * PERIOD_S}, max: 1k"
    expect = f"{{metric: mean, {window}}}, {{metric: ripple, {window}}}, {{metric: max, signal: i_inductor_A, {window}}}"
    # Noise moves the duty by about a thousandth.
    noise = "" if judged else f"initial: {{duty: {circuit.duty}}}, sensors: {{voltage: {{noise: 1}}}}"
    law = f"law: open-loop, duty: {circuit.duty}" if judged else "law: pi, kp: 0.001, ki: 0, reference: 12, soft_start: 0"
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "deck.cir").write_text(circuit.deck(10, periods))
        Path(folder, "s.yaml").write_text(f"""
duration: {periods * PERIOD_S}
record_every: 0
plant: {{netlist: deck.cir, switching_frequency: 100 kHz, pwm: [{circuit.pwm}], {noise}}}
controller: {{{law}}}
timing: {{sample_rate: 100 kHz}}
expect: [{expect if judged else ""}]
""")
        start = time.perf_counter()
        subprocess.run([HILBENCH, "run", f"{folder}/s.yaml", "--link", "inproc", "--out", f"{folder}/run"], capture_output=True, check=True)
        elapsed_s = time.perf_counter() - start
        return elapsed_s, [each["value"] for each in json.loads(Path(folder, "run/summary.json").read_text())["requirements"]]


def is_accurate(figures: list[float], truth: list[float]) -> bool:
    return all(abs(figure / true - 1) <= share for figure, true, share in zip(figures, truth, ACCURACY))


@cache
def largest_step_ns(circuit: Circuit) -> int:
    """At which ngspice keeps to its own result at 10 ns. Raises unless the bench does too."""
    _, truth = spice(circuit, 10, SETTLED_PERIODS) or (0, [])
    if not truth or not is_accurate(ours(circuit, SETTLED_PERIODS, True)[1], truth):
        raise RuntimeError("the bench and ngspice differ")
    for step_ns in STEPS_NS:
        if (result := spice(circuit, step_ns, SETTLED_PERIODS)) and is_accurate(result[1], truth):
            return step_ns
    return 10


def period_ns(circuit: Circuit) -> tuple[float, float]:
    """What a period costs the bench, with its start and its report, and ngspice without its start."""
    step_ns = largest_step_ns(circuit)
    short, long = (spice(circuit, step_ns, periods) for periods in (100, 5100))
    if short is None or long is None:
        raise RuntimeError("ngspice gave up")
    return 1e9 * ours(circuit, TIMED_PERIODS, False)[0] / TIMED_PERIODS, 1e9 * (long[0] - short[0]) / 5000
