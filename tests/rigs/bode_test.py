"""`hilbench bode` against sampled models that share no code with it."""

import json
import unittest
from dataclasses import replace
from typing import Any

from rig import BIN, BenchTest, require

require(modules="numpy")

import numpy as np
from sampled_model import BOOST, BUCK, CASCADED, CONDITIONAL, Converter

CONVERTERS = {"buck": BUCK, "boost": BOOST, "cascaded": CASCADED, "conditional": CONDITIONAL}


def with_notch(at_Hz: float, zero_Hz: float, pole_Hz: float) -> Converter:
    """It is a peak if the pole is the narrower."""
    sizes = {"notch_rad": at_Hz, "notch_zero": zero_Hz, "notch_pole": pole_Hz}
    return replace(BUCK, law=BUCK.law | {name: 2 * np.pi * size / BUCK.rate_Hz for name, size in sizes.items()})


class Bode(BenchTest):
    def measure(self, converter: Converter, *arguments: str, status: int = 0, **plant: Any) -> Any:
        path = self.folder / "scenario.yaml"
        path.write_text(converter.scenario(**plant))
        return json.loads(self.hilbench("bode", path, "--link", f"lib:{BIN}/linear_law.so", "--json", *arguments, status=status))

    def errors(self, converter: Converter, result: Any, broken_at: str = "duty") -> list[tuple[float, float, float]]:
        """The frequency, and the error in dB and in degrees, of each unmarked point. Its uncertainty must cover that."""
        found = []
        for point in result["points"]:
            if point["mark"]:
                continue
            expected = converter.response(np.array([point["frequency_Hz"]]), result["measure"], broken_at)[0]
            off_dB = abs(point["gain_dB"] - 20 * np.log10(abs(expected)))
            off_deg = abs((point["phase_deg"] - np.degrees(np.angle(expected)) + 180) % 360 - 180)
            self.assertLessEqual(off_dB, point["uncertainty_dB"], point)
            self.assertLessEqual(off_deg, point["uncertainty_deg"], point)
            found.append((point["frequency_Hz"], off_dB, off_deg))
        return found

    def assert_matches(self, converter: Converter, result: Any, broken_at: str = "duty") -> None:
        errors = self.errors(converter, result, broken_at)
        self.assertGreater(len(errors), 40)
        # The points below the tones are from a step, which is larger and so more distorted.
        self.assertLess(max(each[1] for each in errors if each[0] > converter.rate_Hz / 1333), 0.1)
        self.assertLess(max(each[1] for each in errors), 0.15)
        self.assertLess(max(each[2] for each in errors), 0.5)

    def test_the_loop_and_every_crossing_wherever_it_is_broken(self) -> None:
        for name, converter in CONVERTERS.items():
            for broken_at in ["duty", "v_out_V"] + ["i_inductor_A"] * (converter is CASCADED):
                with self.subTest(name, broken_at=broken_at):
                    result = self.measure(converter, "--break", broken_at)
                    self.assert_matches(converter, result, broken_at)
                    of_gain, of_phase = converter.crossings(broken_at)
                    found = [(each["frequency_Hz"], each["phase_margin_deg"]) for each in result["gain_crossings"]]
                    np.testing.assert_allclose(found, of_gain, rtol=0.005)
                    # The model's grid stops short of half the sample rate, where the gain is real.
                    found = [(each["frequency_Hz"], each["gain_margin_dB"]) for each in result["phase_crossings"]]
                    np.testing.assert_allclose([each for each in found if each[0] < 0.499 * converter.rate_Hz], of_phase, rtol=0.005)
                    self.assertAlmostEqual(result["phase_margin_deg"], min((each[1] for each in of_gain), key=abs), delta=0.5)
                    self.assertAlmostEqual(result["gain_margin_dB"], min((each[1] for each in of_phase), key=abs), delta=0.1)

                    delay_s = min(margin_deg % 360 / 360 / at_Hz for at_Hz, margin_deg in of_gain)
                    self.assertAlmostEqual(result["delay_margin_s"] / delay_s, 1, delta=0.01)
                    gains = converter.response(np.geomspace(10, converter.rate_Hz / 2, 5000), "loop", broken_at)
                    self.assertAlmostEqual(result["peak_sensitivity_dB"], -20 * np.log10(min(abs(1 + gains))), delta=0.05)

    def test_the_other_measurements(self) -> None:
        for name, converter in CONVERTERS.items():
            for measure in ("plant", "closed-loop", "impedance", "rejection"):
                with self.subTest(name, measure=measure):
                    self.assert_matches(converter, self.measure(converter, "--measure", measure))

    def test_a_narrow_peak_between_the_tones_and_a_notch_below_them_are_found(self) -> None:
        for converter in (with_notch(7310, 41, 23), with_notch(5130, 37, 19), with_notch(59, 1.3, 29)):
            with self.subTest(converter.law["notch_rad"]):
                result = self.measure(converter)
                self.assertEqual(len(result["gain_crossings"]), len(converter.crossings()[0]))
                for key, crossings in zip(("phase_margin_deg", "gain_margin_dB"), converter.crossings(), strict=True):
                    self.assertAlmostEqual(result[key], min((each[1] for each in crossings), key=abs), delta=0.3)

    def test_the_uncertainty_holds_the_margins_of_a_law_that_runs_on_every_nth_sample(self) -> None:
        for every, law in ((16, {"p": 0.004, "i": 0.002}), (16, {"p": 0.002, "i": 0.001, "d": 0.01}), (8, {"p": 0.01, "i": 0.001, "d": 0.05})):
            with self.subTest(every=every, **law):
                # Sampled at the slower rate, the loop does not vary in time.
                slower = replace(BUCK, law=law, rate_Hz=BUCK.rate_Hz / every, delay_periods=BUCK.delay_periods / every)
                result = self.measure(replace(BUCK, law=law | {"every": every}))
                self.assertIn("a part of its work", str(result["notes"]))
                for key, crossings in zip(("phase_margin_deg", "gain_margin_dB"), slower.crossings(), strict=True):
                    self.assertAlmostEqual(result[key], min((each[1] for each in crossings), key=abs), delta=result["uncertainty"][key] + 0.01)

    def test_a_mode_that_grows_slowly_between_the_tones_is_unstable(self) -> None:
        converter = with_notch(2530, 0.3, 23)
        # Its curve goes round -1, though the open loop is stable.
        gains = converter.response(np.geomspace(1, converter.rate_Hz / 2, 2_000_000))
        self.assertLess(np.unwrap(np.angle(1 + gains))[-1], -np.pi)
        self.assertEqual(self.measure(converter, status=1)["state"], "unstable")

    def test_a_wait_and_a_soft_start_are_neither_a_swing_nor_the_end(self) -> None:
        late = replace(BUCK, law=BUCK.law | {"waiting_samples": 17_300, "rising_samples": 9100})
        sensor = {"bits": 12, "min": 0, "max": 16.3, "noise": "1 LSB"}
        for converter in (late, replace(late, law=late.law | {"waiting_samples": 0})):
            result = self.measure(converter, sensors={"v_out_V": sensor}, initial={"voltage": 0, "current": 0})
            self.assertAlmostEqual(result["phase_margin_deg"], BUCK.crossings()[0][0][1], delta=3)

    def test_with_12_bits_and_a_step_of_noise(self) -> None:
        for name, converter in CONVERTERS.items():
            range_V = 1.37 * converter.output_V
            sensor = {"bits": 12, "min": 0, "max": range_V, "noise": range_V / 4096}
            [(crossover_Hz, margin_deg)], of_phase = converter.crossings()
            expected = {"crossover_Hz": crossover_Hz, "phase_margin_deg": margin_deg}
            expected["gain_margin_dB"] = min((each[1] for each in of_phase), key=abs)
            for seed in range(1, 6):
                with self.subTest(name, seed=seed):
                    result = self.measure(converter, "--set", f"seed={seed}", sensors={"v_out_V": sensor})
                    near = [each for each in self.errors(converter, result) if 0.5 < each[0] / crossover_Hz < 2]
                    self.assertGreater(len(near), 6)
                    self.assertLess(max(each[1] for each in near), 1)
                    self.assertLess(max(each[2] for each in near), 3)
                    for key, value in expected.items():
                        self.assertAlmostEqual(result[key], value, delta=result["uncertainty"][key], msg=key)
                    self.assertLess(result["uncertainty"]["phase_margin_deg"], 3)


if __name__ == "__main__":
    unittest.main()
