"""Runs the bench for each picture of the manual, and for the tables of docs/results.md."""

import json
import os
import shutil
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray
from selenium import webdriver
from selenium.webdriver.chrome.service import Service

HILBENCH = "build/bin/hilbench"
FIGURES = Path("docs/figures")
CONVERTERS = ("buck", "boost", "buck-boost")
LAWS = ("ida-pbc", "adaptive-ida-pbc", "pi")
NOISY = "plant.sensors={voltage: {bits: 12, max: 40, noise: 1 LSB}, current: {bits: 12, max: 2, noise: 1 LSB}}"


@dataclass
class Run:
    columns: dict[str, NDArray[np.float64]]
    events: list[dict[str, float | None]]

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        return self.columns[name]


def hilbench(command: str, config: str, folder: str, settings: tuple[str, ...], *more: str) -> None:
    overrides = [word for setting in ("expect=[]", *settings) for word in ("--set", setting)]
    words = [HILBENCH, command, f"configs/{config}.yaml", "--out", folder, *overrides, *more]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    # Some of these runs are meant to fail, or to end before they have settled.
    if done.returncode not in (0, 1, 3):
        raise RuntimeError(done.stdout + done.stderr)


def run(config: str, *settings: str) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        hilbench("run", config, folder, settings, "--link", "inproc")
        trace = Path(folder, "trace.csv")
        names = trace.read_text().partition("\n")[0].split(",")
        values = np.loadtxt(trace, delimiter=",", skiprows=1, unpack=True)
        summary = json.loads(Path(folder, "summary.json").read_text())
    return Run(dict(zip(names, values)), summary["metrics"]["events"])


def draw(axes: plt.Axes, title: str, runs: dict[str, Run]) -> None:
    for label, each in runs.items():
        axes.plot(each["time_s"], each["v_out_V"], linewidth=0.7, label=label, alpha=0.85)
        print(f"{title}, {label}: {each['v_out_V'].min():.2f} to {each['v_out_V'].max():.2f} V, least {each['i_inductor_A'].min():.2f} A")
    last = list(runs.values())[-1]
    axes.plot(last["time_s"], last["v_ref_V"], "k--", linewidth=0.7)
    axes.set(title=title, xlabel="s", ylabel="V")
    axes.legend(fontsize="small")


def save(name: str) -> None:
    plt.tight_layout()
    plt.savefig(FIGURES / f"{name}.png", dpi=80)


def experiments() -> None:
    _, grid = plt.subplots(2, 3, figsize=(13, 6))
    for column, converter in enumerate(CONVERTERS):
        for row, kind in enumerate(("reference", "load")):
            runs = {"the paper's gain": run(f"paper/{converter}-{kind}")}
            if (converter, kind) == ("buck", "load"):
                runs["k = 10"] = run("paper/buck-load", "controller.gain=10")
            draw(grid[row][column], f"{converter}-{kind}", runs)
    save("experiments")


def estimate_errors(each: Run) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    stepped = each["time_s"] >= 0.6
    return (
        np.abs(each["g_estimate_S"] * np.where(stepped, 30, 60) - 1) * 100,
        np.abs(each["p_cpl_estimate_W"] / np.where(stepped, 1.8, 1.2) - 1) * 100,
    )


def adaptive() -> None:
    _, grid = plt.subplots(2, 2, figsize=(13, 6))
    for column, converter in enumerate(("buck", "buck-boost")):
        config = f"paper/adaptive-{converter}"
        noisy = [run(config, NOISY, f"seed={seed}") for seed in range(1, 21)]
        runs = {"12 bits, 1 LSB of noise": noisy[0], "ideal sensor": run(config)}
        if converter == "buck":
            runs["duty limited to 1"] = run(config, "controller.max_duty=1")
        draw(grid[0][column], f"adaptive-{converter}", runs)
        for label, group in (("12 bits", noisy), ("ideal", [runs["ideal sensor"]])):
            grid[1][column].semilogy(group[0]["time_s"], estimate_errors(group[0])[1], linewidth=0.8, label=label)
            errors = np.array([estimate_errors(each) for each in group])
            for time_ms in (5, 50, 650):
                at = errors[:, :, 50 * time_ms]
                print(f"  {label} at {time_ms} ms, % of G and P: median {np.median(at, 0).round(4)}, worst {at.max(0).round(4)}")
        grid[1][column].set(xlabel="s", ylabel="error of the P estimate, %", ylim=(1e-4, 200))
        grid[1][column].legend(fontsize="small")
    save("adaptive")


def laws() -> None:
    _, grid = plt.subplots(3, 3, figsize=(13, 7.5), sharey="col")
    for column, converter in enumerate(CONVERTERS):
        for row, law in enumerate(LAWS):
            each = run(f"pi/{converter}", f"controller.law={law}")
            draw(grid[row][column], converter, {law: each})
            _, step, load = each.events
            integral_Vs = np.abs(each["v_out_V"] - each["v_ref_V"]).sum() * 20e-6
            print(f"  settles {step['settling_time_s']}, overshoot {step['overshoot']}; load: "
                  f"{load['largest_deviation_V']} V, settles {load['settling_time_s']}; {integral_Vs:.3f} V s")
    save("laws")


def switched() -> None:
    timers = ("{}", "{align: centre}", "{align: centre, dead_time: 100 ns}")
    for converter, gain in (("buck", 0.01), ("buck", 1), ("boost", 3), ("buck-boost", 2)):
        for settings in ((), *(("plant.model=switched", f"plant.pwm=[{timer}]") for timer in timers)):
            load = run(f"paper/{converter}-load", f"controller.gain={gain}", "plant.switching_frequency=50k", *settings).events[-1]
            print(f"{converter}, k = {gain}, {settings}: {load['largest_deviation_V']} V, steady {load['steady_error_V']} V")


def delay() -> None:
    slow = ("duration=0.6", "events=[{at: 100 ms, reference: 30 V}]", "timing.sample_period=500us", "timing.delay=500us")
    _, (left, right) = plt.subplots(1, 2, figsize=(13, 3.2))
    draw(left, "500 us period and delay", {"plain": run("paper/boost-reference", *slow)})
    draw(right, "the same", {"with look-ahead": run("paper/boost-reference", *slow, "timing.look_ahead=auto")})
    save("delay")


def portraits() -> None:
    for converter, setting in (("buck", "controller.max_duty=1"), ("buck-boost", "controller.gain=3")):
        with tempfile.TemporaryDirectory() as folder:
            hilbench("design", f"paper/adaptive-{converter}", folder, (setting, "controller.law=ida-pbc", f"name={converter}"))
            shutil.copy(Path(folder, "portrait-1.svg"), FIGURES / f"portrait-{converter}.svg")


def screenshot(url: str, name: str, height: int, width: int = 1100) -> None:
    options = webdriver.ChromeOptions()
    options.binary_location = str(shutil.which("chromium"))
    flags = f"--headless --disable-gpu --disable-background-networking --hide-scrollbars --window-size={width},{height}".split()
    for flag in flags + (["--no-sandbox"] if os.geteuid() == 0 else []):
        options.add_argument(flag)
    with webdriver.Chrome(service=Service(str(shutil.which("chromedriver"))), options=options) as browser:
        browser.get(url)
        time.sleep(3)
        browser.save_screenshot(str(FIGURES / f"{name}.png"))


def overview() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for command, config in (("run", "flyback"), ("bode", "four-switch")):
            subprocess.run([HILBENCH, command, f"configs/switched/{config}.yaml", "--link", "inproc", "--out", f"{folder}/{command}"], capture_output=True, check=True)
        frames = (f'<iframe src="{page}.html" width="900" height="1160" scrolling="no" style="border: 0"></iframe>' for page in ("run/report", "bode/bode"))
        Path(folder, "both.html").write_text('<body style="margin: 0; white-space: nowrap">' + "".join(frames))
        screenshot(Path(folder, "both.html").as_uri(), "overview", 1300, 1800)


def pages() -> None:
    with tempfile.TemporaryDirectory() as folder:
        demo = [HILBENCH, "run", "configs/demo.yaml", "--out", folder]
        # A reference that keeps moving, however long the browser takes to start.
        steps = ", ".join(f"{{at: {0.6 * n:.1f}, reference: {(15, 18, 12)[n % 3]}}}" for n in range(1, 100))
        live = ["--live", "--port", "0", "--forever", "--mode", "lockstep", "--link", "inproc", "--set", f"events=[{steps}]"]
        with subprocess.Popen([*demo, *live], stdout=subprocess.PIPE, text=True) as bench:
            assert bench.stdout is not None
            url = bench.stdout.readline().split()[-1]
            time.sleep(2)
            screenshot(url, "live", 1120)
            bench.terminate()
            bench.communicate()


if __name__ == "__main__":
    for make in (experiments, adaptive, laws, switched, delay, portraits, overview, pages):
        make()
