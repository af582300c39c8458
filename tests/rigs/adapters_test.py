"""`probe`, `run` and `latency` through mocks of real CAN adapters."""

import json
import subprocess
import unittest
from collections.abc import Callable

from adapter import Adapter, highest_buffer_first, lowest_identifier_first
from rig import ANY_OUTPUT, HILBENCH, SOURCE, BenchTest, read_rows, signals

ADAPTERS: dict[str, Callable[[], Adapter]] = {
    "slow to boot": lambda: Adapter(deaf_s=1.1),
    "highest buffer first": lambda: Adapter(order=highest_buffer_first),
    "lowest identifier first": lambda: Adapter(order=lowest_identifier_first, replies=False),
    "drops while busy": lambda: Adapter(drops_while_busy=True, replies=False),
    "never sends again": lambda: Adapter(lost_share=0.04),
}
SHORT = ("--set", "duration=9ms", "--set", ANY_OUTPUT, "--set", "events=[{at: 1.3ms, reference: 17}]")
PROTECTED = ("--set", "controller.protection={current: 30 A}")  # So that each sample has an EXTRA.
CANABLE, USBTIN = b"9fddea4 github.com/normaldotcom/canable-fw.git", b"V0107"


class Adapters(BenchTest):
    def through(self, adapter: Adapter, *arguments: str, rate: int = 500_000, firmware: tuple[str, ...] = ()) -> tuple[int, str]:
        with adapter.plugged_in(*firmware) as path:
            command = [HILBENCH, *arguments, "--link", f"slcan:{path}@{rate}"]
            done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, timeout=200, check=False)
        return done.returncode, done.stdout + done.stderr

    def run_demo(self, adapter: Adapter, *arguments: str, rate: int = 500_000) -> tuple[int, str]:
        return self.through(adapter, "run", str(SOURCE / "configs/demo.yaml"), "--out", "run", "--overwrite", "--set", "timing.mode=lockstep", *SHORT, *arguments, rate=rate)

    def test_sound_firmware_passes_the_probe(self) -> None:
        for name, make in ADAPTERS.items():
            with self.subTest(name):
                status, screen = self.through(make(), "probe")
                self.assertEqual(status, 0, screen)
                self.assertTrue(name != "never sends again" or "sent again" in screen, screen)

    def test_lockstep_gives_the_same_bits(self) -> None:
        expected = self.run_config("demo", "--mode", "lockstep", *SHORT, *PROTECTED, "--link", "inproc")
        for name, make in ADAPTERS.items():
            with self.subTest(name):
                status, screen = self.run_demo(make(), *PROTECTED)
                self.assertEqual(status, 0, screen)
                self.assertEqual(signals((self.folder / "run/trace.csv").read_text()), signals((expected / "trace.csv").read_text()))

    def test_latency_is_measured(self) -> None:
        for name, make in ADAPTERS.items():
            with self.subTest(name):
                status, screen = self.through(make(), "latency", "--rate", "100", "--duration", "0.5s", "--no-search", "--json")
                self.assertEqual(status, 0, screen)
                self.assertGreaterEqual(json.loads(screen)["round_trip_us"]["p50"], 1000)

    def test_in_real_time_a_sample_that_overtakes_its_change_or_its_extra_is_still_answered(self) -> None:
        _, screen = self.run_demo(Adapter(order=highest_buffer_first), *PROTECTED, "--set", "timing.mode=realtime", "--set", "timing.time_scale=200")
        rows = read_rows(self.folder / "run/trace.csv")
        unconfirmed = 1024
        self.assertTrue(any(row["duty"] > 0 and not int(row["status"]) & unconfirmed for row in rows[20:]), screen)

    def test_lost_logs_are_not_held_against_the_firmware(self) -> None:
        adaptive = ("--set", "controller.law=adaptive-ida-pbc")
        status, screen = self.run_demo(ADAPTERS["drops while busy"](), *adaptive, "--set", "timing.timeout=0.7s")
        self.assertEqual(status, 3, screen)
        self.assertIn("controller.log=false", screen)
        self.assertEqual(self.run_demo(ADAPTERS["drops while busy"](), *adaptive, "--set", "controller.log=false")[0], 0)
        status, screen = self.through(ADAPTERS["drops while busy"](), "probe", firmware=("--example", "two-phase"))
        self.assertEqual(status, 3, screen)
        self.assertNotIn("FAULT", screen)
        self.assertIn("controller.log=false", screen)

    def test_a_refused_rate_is_named_and_the_bus_is_left_alone(self) -> None:
        adapter = Adapter(rates=b"458")
        status, screen = self.run_demo(adapter)
        self.assertIn("refused the bit rate", screen)
        self.assertTrue((status, adapter.opened_at) == (2, []) or status == 3, screen)  # 3 if the mock was kept waiting.
        status, screen = self.through(Adapter(rates=b"458", deaf_s=0.7), "probe")
        self.assertIn("refused the bit rate", screen)
        self.assertEqual(status, 3, screen)

    def test_the_rate_that_adapters_disagree_on(self) -> None:
        for version, rate, words in ((CANABLE, 750_000, "PASS"), (CANABLE, 800_000, "makes 750000"), (USBTIN, 800_000, "PASS"), (USBTIN, 750_000, "makes 800000"), (b"", 800_000, "750000 on some adapters")):
            with self.subTest(version=version, rate=rate):
                adapter = Adapter(version=version, replies=version != CANABLE)
                self.assertIn(words, self.run_demo(adapter, rate=rate)[1])
                self.assertEqual(set(adapter.opened_at), set() if "makes" in words else {b"7"})

    def test_full_buffers_are_not_bus_errors(self) -> None:
        _, screen = self.run_demo(Adapter(has_room=False), "--set", "timing.timeout=0.3s")
        self.assertIn("no room", screen)
        self.assertNotIn("bus errors", screen)

    def test_the_last_stop_reaches_the_board(self) -> None:
        adapter = Adapter(bus_busy_s=0.005)
        self.run_demo(adapter, "--set", "duration=2ms")
        self.assertEqual(adapter.on_the_bus[-1][:4], b"t126")


if __name__ == "__main__":
    unittest.main()
