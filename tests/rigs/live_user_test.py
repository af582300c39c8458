"""Who may use a live run. It needs root, to act as a second user."""

import json
import os
import socket
import subprocess
import sys
import unittest
from unittest import mock
from urllib.parse import urlsplit

from live import start_live
from rig import BenchTest, require

NOBODY = 65534
CHANGE = '{"reference": "17.3 V"}'


def curl(user: int, *arguments: str) -> tuple[str, str]:
    """The status and the body."""
    command = ["curl", "-q", "--noproxy", "*", "-sS", "-w", "%{http_code}", *arguments]
    text = subprocess.check_output(command, user=user, group=user, extra_groups=[], cwd="/", text=True, timeout=60)
    return text[-3:], text[:-3]


class LiveUser(BenchTest):
    def setUp(self) -> None:
        super().setUp()
        self.enterContext(mock.patch.dict(os.environ))
        os.environ.pop("SUDO_UID", None)

    def test_another_user_can_neither_read_nor_drive(self) -> None:
        out = self.folder / "run"
        bench, url = start_live(self, out, "--mode", "lockstep")
        reads = [[url + route] for route in ("", "api/status", "api/samples", "api/verdict")]
        for arguments in (*reads, ["-d", CHANGE, url + "api/change"], ["-X", "POST", url + "api/stop"]):
            status, body = curl(NOBODY, *arguments)
            self.assertEqual(status, "403", arguments)
            self.assertIn("only the user who started", body)

        # The manual's lines.
        self.assertEqual(curl(0, "-d", '{"reference": "17 V", "over": "50 ms"}', url + "api/change")[0], "200")
        self.assertIn("v_out_V", json.loads(curl(0, url + "api/status")[1]))
        self.assertEqual(curl(0, "-X", "POST", url + "api/stop")[0], "200")
        bench.wait(60)
        self.assertNotIn("17.3", (out / "scenario.yaml").read_text())

    def test_a_client_that_has_hung_up_is_not_taken_for_root(self) -> None:
        bench, url = start_live(self, self.folder / "run", "--mode", "lockstep")
        os.seteuid(NOBODY)
        try:
            client = socket.socket()
        finally:
            os.seteuid(0)
        with client:
            client.connect(("127.0.0.1", urlsplit(url).port))
            # The request then leaves only with the close.
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_CORK, 1)
            client.sendall(b"POST /api/stop HTTP/1.1\r\nHost: localhost\r\n\r\n")
        self.assertEqual(curl(0, url + "api/verdict"), ("200", mock.ANY))
        self.assertEqual(curl(0, "-d", CHANGE, url + "api/change")[0], "200")
        self.assertIsNone(bench.poll())

    def test_the_user_behind_sudo_is_the_one_who_started_it(self) -> None:
        os.environ["SUDO_UID"] = str(NOBODY)
        _, url = start_live(self, self.folder / "run", "--mode", "lockstep")
        self.assertEqual(curl(NOBODY, url + "api/status")[0], "200")
        self.assertEqual(curl(NOBODY - 1, url + "api/status")[0], "403")


if __name__ == "__main__":
    require(programs="curl")
    if os.geteuid() != 0:
        print("skipped: only root can act as a second user")
        sys.exit(77)
    unittest.main()
