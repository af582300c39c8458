"""Drives a live run from a script: python3 drive_live.py http://127.0.0.1:8335/"""

import json
import sys
import time
import urllib.request
from typing import Any


def call(url: str, route: str, change: dict[str, Any] | None = None) -> Any:
    body = None if change is None else json.dumps(change).encode()
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(url + route, data=body, timeout=30) as reply:
        return json.load(reply)


def main(url: str) -> None:
    changed_s = call(url, "api/change", {"reference": "17 V"})["at_s"]
    while (status := call(url, "api/status")).get("time_s", 0) < changed_s + 0.25:
        time.sleep(0.02)
    call(url, "api/stop", {})
    print(f"{status['v_out_V']:.2f} V")
    assert abs(status["v_out_V"] - 17) < 0.1


if __name__ == "__main__":
    main(sys.argv[1])
