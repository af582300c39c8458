"""Headless Chromium for the tests of pages."""

import os
import shutil
from typing import Any

from rig import BenchTest, require

require(programs="chromium chromedriver", modules="selenium")

from selenium import webdriver
from selenium.webdriver.chrome.service import Service

FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    " --disable-component-update --disable-sync --disable-dev-shm-usage --window-size=1100,1000"
)


class BrowserTest(BenchTest):
    def open(self, url: str) -> Any:
        options = webdriver.ChromeOptions()
        options.binary_location = str(shutil.which("chromium"))
        # Chromium refuses to start its sandbox as root.
        for flag in FLAGS.split() + (["--no-sandbox"] if os.geteuid() == 0 else []):
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        browser = webdriver.Chrome(service=Service(str(shutil.which("chromedriver"))), options=options)
        self.addCleanup(browser.quit)
        browser.get(url)
        return browser
