"""What the pages show is what the run did, checked in a real browser against its trace and verdict."""

import json
import re
import unittest
from typing import Any

from browser import BrowserTest
from live import start_live
from rig import read_rows
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.ui import WebDriverWait

# For each column of pixels in the middle of a chart, the least and the greatest value that is painted in the first series' blue.
PAINTED = """
const chart = charts[arguments[0]], { x, y, w, h } = chart.getArea(), canvas = chart.hidden_;
const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
const columns = [];
for (let i = Math.ceil(x) + 3; i < x + w - 3; ++i) {
  const values = [];
  for (let j = Math.ceil(y); j < y + h; ++j) {
    const [red, , blue, alpha] = data.subarray(4 * (j * canvas.width + i));
    if (alpha > 0 && blue > red + 40) values.push(chart.toDataYCoord(j + 0.5));
  }
  if (values.length > 0) columns.push([Math.min(...values), Math.max(...values)]);
}
return columns;
"""
PREFIXES = {"": 1, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12}


def text_of(browser: Any) -> str:
    return str(browser.find_element("tag name", "body").text)


def wait_until(browser: Any, condition: Any) -> Any:
    return WebDriverWait(browser, 30, poll_frequency=0.1).until(lambda _: condition())


class TrueDisplays(BrowserTest):
    def test_zoomed_in_the_report_shows_the_ripple_of_every_period_and_so_does_its_cursor(self) -> None:
        out = self.run_config("switched/flyback", "--link", "inproc", "--set", "expect=[{metric: max, max: 20 V}]", "--set", "events=[]")
        last = read_rows(out / "trace.csv")[-1]
        steady_A = [last["i_inductor_min_A"], last["i_inductor_max_A"]]
        self.assertGreater(steady_A[1] - steady_A[0], 1)
        browser = self.open((out / "report.html").as_uri())
        browser.execute_script("zoomAll([0.0390, 0.0392])")
        columns = browser.execute_script(PAINTED, 1)
        self.assertGreater(len(columns), 500)
        for painted_A in columns:
            self.assertLess(max(abs(a - b) for a, b in zip(painted_A, steady_A)), 0.04, painted_A)

        plot = browser.find_elements("class name", "chart")[1]
        for offset in (-45, 0, 45, 90):
            ActionChains(browser).move_to_element_with_offset(plot, offset, 0).perform()
            legend = browser.find_elements("class name", "chart-head")[1].text
            read_A = [float(number) * PREFIXES[prefix] for number, prefix in re.findall(r"(\S+) ([munp]?)A\b", legend.partition("i_load_A")[0])]
            self.assertEqual(len(read_A), 2, legend)
            self.assertLess(max(abs(a - b) for a, b in zip(read_A, steady_A)), 0.005, legend)
        self.assertEqual(browser.get_log("browser"), [])

    def test_a_chopped_signal_that_is_known_only_at_the_samples_says_so(self) -> None:
        out = self.run_config("switched/flyback", "--link", "inproc", "--set", "expect=[{metric: mean, signal: p_in_W, max: 99 W}]", "--set", "events=[]")
        heads = [head.text for head in self.open((out / "report.html").as_uri()).find_elements("class name", "chart-head")]
        self.assertEqual([head.split()[-1] for head in heads if "at the samples only" in head], ["p_in_W"])

    def test_the_live_page_shows_a_switched_current_up_to_its_peak(self) -> None:
        out = self.folder / "run"
        bench, url = start_live(self, out, "--mode", "lockstep", "--link", "inproc", "--set", "timing.time_scale=20", config="switched/flyback")
        browser = self.open(url)
        wait_until(browser, lambda: browser.execute_script("return rows.at(-1)?.[0] > 0.06"))
        browser.find_element("id", "stop").click()
        self.assertEqual(bench.wait(60), 0)
        peak_A = read_rows(out / "trace.csv")[-1]["i_inductor_max_A"]
        self.assertAlmostEqual(browser.execute_script(PAINTED, 1)[-3][1], peak_A, delta=0.05)
        self.assertIn("PASS: ", text_of(browser))

    def test_a_live_run_that_trips_shows_its_verdict_and_a_lost_request_is_no_end(self) -> None:
        out = self.folder / "run"
        bench, url = start_live(self, out, "--mode", "lockstep", "--link", "inproc", "--set", "plant.trip={voltage: 19 V}")
        browser = self.open(url)
        wait_until(browser, lambda: "deadlines" in text_of(browser))
        browser.execute_script("window.realFetch = fetch; fetch = () => Promise.reject(new Error('unplugged'))")
        wait_until(browser, lambda: re.search("unplugged|has ended", text_of(browser)))
        self.assertNotIn("has ended", text_of(browser))
        browser.execute_script("fetch = realFetch")
        wait_until(browser, lambda: "unplugged" not in text_of(browser))

        browser.find_element("name", "input_voltage").send_keys(Keys.CONTROL, "a", Keys.NULL, "240", Keys.ENTER)
        self.assertEqual(bench.wait(60), 1)
        reason = json.loads((out / "summary.json").read_text())["reason"]
        self.assertIn(f"FAIL: {reason}", text_of(browser))
        self.assertFalse(browser.find_element("name", "reference").is_enabled())

    def test_a_bench_that_is_killed_is_not_shown_as_a_run_that_ended(self) -> None:
        bench, url = start_live(self, self.folder / "run", "--mode", "lockstep", "--link", "inproc")
        browser = self.open(url)
        wait_until(browser, lambda: "deadlines" in text_of(browser))
        bench.kill()
        wait_until(browser, lambda: re.search("No answer|has ended", text_of(browser)))
        self.assertNotIn("has ended", text_of(browser))

    def test_only_enter_applies_a_field(self) -> None:
        out = self.folder / "run"
        _, url = start_live(self, out, "--mode", "lockstep", "--link", "inproc")
        browser = self.open(url)
        reference = wait_until(browser, lambda: browser.find_element("name", "reference"))
        reference.send_keys(Keys.CONTROL, "a", Keys.NULL, "1.5", Keys.TAB)
        browser.find_element("name", "gain").send_keys(Keys.CONTROL, "a", Keys.NULL, "2.5", Keys.ENTER)
        wait_until(browser, lambda: "gain 2.5" in text_of(browser))
        self.assertNotIn("reference: 1.5", (out / "scenario.yaml").read_text())
        wait_until(browser, lambda: reference.get_attribute("value") == "15")


if __name__ == "__main__":
    unittest.main()
