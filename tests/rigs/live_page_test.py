"""The live page in a real browser."""

import itertools
import unittest

from browser import BrowserTest
from live import start_live
from rig import signals
from selenium.webdriver import Keys
from selenium.webdriver.support.ui import Select, WebDriverWait

# The page has no chart until its first status has come. A chart's first and last rows are empty.
NEWEST = "const chart = charts[0]; return chart && [chart.getValue(chart.numRows() - 2, arguments[0])].flat()[0]"


class LivePage(BrowserTest):
    def test_the_plot_follows_a_change_and_the_saved_scenario_repeats_it(self) -> None:
        # The browser keeps the host busy. With slips, that hardly disturbs the signals.
        out = self.folder / "run"
        bench, url = start_live(self, out, "--link", "inproc", "--set", "timing.overrun=slip", "--set", "timing.time_scale=2")
        browser = self.open(url)
        wait = WebDriverWait(browser, 60, poll_frequency=0.1)

        def shows(voltage_V: float) -> None:
            wait.until(lambda _: abs((browser.execute_script(NEWEST, 1) or 0) - voltage_V) < 0.02)

        def enter(name: str, value: str) -> None:
            wait.until(lambda _: browser.find_element("name", name)).send_keys(Keys.CONTROL, "a", Keys.NULL, value, Keys.ENTER)

        shows(15)
        fields = [each.rect for each in browser.find_elements("css selector", "input, select, button") if each.is_displayed()]
        for one, other in itertools.combinations(fields, 2):
            are_apart = any(abs(2 * (one[at] - other[at]) + one[size] - other[size]) >= one[size] + other[size] for at, size in (("x", "width"), ("y", "height")))
            self.assertTrue(are_apart, (one, other))
        enter("reference", "18")
        shows(18)

        Select(browser.find_element("id", "window")).select_by_value("0.5")
        browser.find_element("id", "level").send_keys("16")
        Select(browser.find_element("id", "trigger")).select_by_value("falling")
        enter("reference", "14")
        shows(14)
        self.assertIn("triggered at", browser.find_element("id", "state").text)
        self.assertAlmostEqual(browser.execute_script("return charts[0].getValue(1, 1)[0]"), 18, delta=0.1)

        Select(browser.find_element("id", "trigger")).select_by_value("none")
        browser.find_element("id", "pause").click()
        paused_at_s = browser.execute_script(NEWEST, 0)
        browser.find_element("css selector", "#faults button").click()
        wait.until(lambda _: "sensor-stuck" in browser.find_element("id", "message").text)
        self.assertEqual(browser.execute_script(NEWEST, 0), paused_at_s)
        self.assertIn("deadlines", browser.find_element("id", "counters").text)
        self.assertEqual(browser.get_log("browser"), [])
        browser.find_element("id", "stop").click()
        self.assertEqual(bench.wait(60), 0)

        again = self.folder / "again"
        self.hilbench("run", out / "scenario.yaml", "--mode", "lockstep", "--out", again)
        self.assertEqual(len(signals((again / "trace.csv").read_text())), len(signals((out / "trace.csv").read_text())))
        self.hilbench("compare", out, again, "--signal", "v_ref_V")
        self.hilbench("compare", out, again, "--signal", "v_out_V", "--abs", "0.1", "--time", "5ms")


if __name__ == "__main__":
    unittest.main()
