"""Seeded bucks under tests/library/linear_law.c, with their true margins from exact sampled models."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
from sampled_model import Complexes, Reals, hold

KINDS = ("notch", "slow pole", "notch", "peak current", "wrong sign", "notch and slow pole", "peak current and notch", "slow pole")


@dataclass
class Loop:
    kind: str
    rate_Hz: float
    output_V: float
    plant: dict[str, Any]
    law: dict[str, float]
    # One period of the plant, linearised. The states are the current and the voltage.
    carried: Reals
    pushed: Reals

    def scenario(self, expect: list[dict[str, Any]]) -> str:
        return json.dumps({
            "duration": 200 / self.rate_Hz, "plant": self.plant, "timing": {"sample_rate": self.rate_Hz},
            "controller": {"law": "custom", "reference": self.output_V, "parameters": self.law}, "expect": expect,
        })

    def gains(self) -> dict[str, float]:
        """As the firmware's floats hold them."""
        return {name: float(np.float32(self.law.get(name, 0))) for name in ("p", "i", "notch_rad", "notch_zero", "notch_pole", "lag_rad", "lag_share")}

    def gain(self, frequencies_Hz: Reals) -> Complexes:
        z, k = np.exp(2j * np.pi * frequencies_Hz / self.rate_Hz), self.gains()
        (a, b), (c, d) = self.carried
        plant = (c * self.pushed[0] + (z - a) * self.pushed[1]) / ((z - a) * (z - d) - b * c) / z
        law = (k["p"] + k["i"] / (1 - 1 / z)) * (1 + k["lag_share"] * (k["lag_rad"] / (1 - (1 - k["lag_rad"]) / z) - 1))
        if k["notch_rad"]:
            over, under = ((1 - k[name]) / z for name in ("notch_zero", "notch_pole"))
            law *= (1 - 2 * np.cos(k["notch_rad"]) * over + over**2) / (1 - 2 * np.cos(k["notch_rad"]) * under + under**2)
        return np.asarray(plant * law)

    def is_stable(self) -> bool:
        """From the eigenvalues of one period of the closed loop. A filter that is not there has no state."""
        k = self.gains()
        current, voltage, duty, first, second, lagging, total = np.eye(7)
        error = -voltage
        twice_cosine, zero, pole = 2 * np.cos(k["notch_rad"]), 1 - k["notch_zero"], 1 - k["notch_pole"]
        notched = error + first * bool(k["notch_rad"])
        notch = np.array([second + twice_cosine * (pole * notched - zero * error), zero**2 * error - pole**2 * notched]) * bool(k["notch_rad"])
        lagging = (lagging + k["lag_rad"] * (notched - lagging)) * bool(k["lag_rad"])
        error = notched + k["lag_share"] * (lagging - notched)
        total = total + error
        plant = self.carried @ [current, voltage] + np.outer(self.pushed, duty)
        return bool(max(abs(np.linalg.eigvals(np.vstack([plant, k["p"] * error + k["i"] * total, notch, lagging, total])))) < 1)

    def margins(self) -> tuple[float, float]:
        """The least sizes of the phase margin and of the gain margin, from 1 Hz to half the rate."""
        grid_Hz = np.geomspace(1, self.rate_Hz / 2, 20_000)
        if notch_Hz := self.gains()["notch_rad"] * self.rate_Hz / (2 * np.pi):
            away = np.geomspace(1e-7, 0.2, 5000)
            grid_Hz = np.union1d(grid_Hz, np.clip(notch_Hz * np.concatenate([1 - away, 1 + away]), 1, self.rate_Hz / 2))
        gain = self.gain(grid_Hz)

        def where_zero(values: Reals) -> Complexes:
            at = np.flatnonzero(np.diff(values > 0))
            return np.asarray(gain[at] + (gain[at + 1] - gain[at]) * values[at] / (values[at] - values[at + 1]))

        real = np.append(where_zero(gain.imag), gain[-1]).real
        return (
            min(abs(np.degrees(np.angle(-where_zero(np.asarray(abs(gain) - 1))))), default=np.inf),
            min(abs(20 * np.log10(-real[real < 0])), default=np.inf),
        )


def peak_current_period(a: Reals, source: Reals, period_s: float, output_V: float, slope_A_per_s: float) -> tuple[Reals, Reals, Reals, float]:
    """How a period carries the state, and a threshold of 1 A; and the steady state and its threshold."""

    def steady(on_s: float) -> Reals:
        return np.linalg.solve(np.eye(2) - hold(a, source, period_s)[0], hold(a, source, period_s - on_s)[0] @ hold(a, source, on_s)[1])

    low_s, high_s = 0.0, period_s
    for _ in range(50):
        on_s = (low_s + high_s) / 2
        low_s, high_s = (on_s, high_s) if steady(on_s)[1] < output_V else (low_s, on_s)
    while_on, driven = hold(a, source, on_s)
    while_off = hold(a, source, period_s - on_s)[0]
    peak = while_on @ steady(on_s) + driven
    # A pulse that ends later leaves the source on for that much longer.
    pushed = while_off @ source / ((a @ peak + source)[0] + slope_A_per_s)
    return while_off @ while_on - np.outer(pushed, while_on[0]), pushed, steady(on_s), peak[0] + slope_A_per_s * on_s


def random_loop(seed: int) -> Loop:
    random = np.random.default_rng(seed)

    def between(low: float, high: float) -> float:
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    kind = KINDS[seed % len(KINDS)]
    is_peak = "peak current" in kind
    rate_Hz = 1e3 * float(random.choice([40, 50, 80, 100] if is_peak else [10, 20, 25, 40, 50, 100]))
    input_V, load_ohm, duty = between(9, 60), between(2, 20), random.uniform(0.25, 0.7)
    output_V, resonance_Hz, impedance_ohm = duty * input_V, rate_Hz / between(30, 120), load_ohm / between(1, 5)
    inductance_H, capacitance_F = impedance_ohm / (2 * np.pi * resonance_Hz), 1 / (impedance_ohm * 2 * np.pi * resonance_Hz)
    inductor_ohm = load_ohm * between(0.005, 0.05)
    plant: dict[str, Any] = {"topology": "buck", "input_voltage": input_V, "inductance": inductance_H, "capacitance": capacitance_F}
    plant |= {"inductor_resistance": inductor_ohm, "load": {"resistance": load_ohm}}
    a = np.array([[-inductor_ohm / inductance_H, -1 / inductance_H], [1 / capacitance_F, -1 / load_ohm / capacitance_F]])
    source = np.array([input_V / inductance_H, 0])
    if is_peak:
        # Above a duty of one half, too little slope doubles the period.
        slope_A_per_s = float(random.choice([0, 0.1, 0.5, 1])) * output_V / inductance_H
        carried, pushed, _, threshold_A = peak_current_period(a, source, 1 / rate_Hz, output_V, slope_A_per_s)
        first_duty = random.uniform(0.3, 0.6)
        pushed *= threshold_A / first_duty
        plant |= {"switching_frequency": rate_Hz, "pwm": [{"peak_current": {"full_scale": threshold_A / first_duty, "slope": slope_A_per_s}}]}
        crossover_Hz = rate_Hz / between(20, 400)
        zero_Hz = crossover_Hz / between(1, 10)
    else:
        carried, pushed = hold(a, source, 1 / rate_Hz)
        first_duty = duty * (1 + inductor_ohm / load_ohm)
        crossover_Hz = between(2, resonance_Hz / 6)
        zero_Hz = crossover_Hz * between(3, 100)

    radians = 2 * np.pi / rate_Hz
    law = {"first_duty": first_duty, "p": 1, "i": zero_Hz * radians}
    if "slow pole" in kind:
        law |= {"lag_rad": between(1, 30) * radians, "lag_share": float(random.choice([1, random.uniform(0.2, 0.95)]))}
    loop = Loop(kind, rate_Hz, output_V, plant, law, carried, pushed)
    size = abs(loop.gain(np.array([crossover_Hz]))[0])
    law |= {"p": law["p"] / size, "i": law["i"] / size}
    if "notch" in kind:
        notch_rad = between(1.05, min(30 * crossover_Hz, rate_Hz / 5)) * radians
        decay = notch_rad / (2 * between(1, 30))
        law |= {"notch_rad": notch_rad, "notch_pole": decay, "notch_zero": decay * float(random.choice([0, between(0.01, 0.5)]))}
    if kind == "wrong sign":
        law["p"] = between(0.05, 0.3) / input_V
        law["i"] = -law["p"] * between(0.1, 10) * radians
    return loop
