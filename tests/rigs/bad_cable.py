"""Runs a command, and loses, repeats and reorders the frames of samples on their way to and from it.

Usage: bad_cable.py uart|slcan COUNTS_FILE COMMAND...
"""

import os
import random
import select
import subprocess
import sys
from pathlib import Path

READING, ANSWER, LOG, DRIVE = 7, 9, 10, 14


def is_of_a_sample(frame: bytes, slcan: bool) -> bool:
    if slcan:
        return frame.startswith(b"t") and int(frame[3:4], 16) in (READING, ANSWER, LOG, DRIVE)
    return len(frame) == 13 and frame[0] > 1 and frame[1] in (READING, ANSWER, LOG, DRIVE)


class Direction:
    def __init__(self, sink: int, slcan: bool, counts: Path) -> None:
        self.sink, self.slcan, self.counts = sink, slcan, counts
        self.random = random.Random(sink)
        self.partial = b""
        self.held: list[bytes] = []

    def fate_of(self, frame: bytes) -> list[bytes]:
        if not is_of_a_sample(frame, self.slcan):
            return [frame]
        fate = self.random.choices(("lost", "repeated", "overtaken", "kept"), (2, 10, 10, 978))[0]
        if fate != "kept":
            with self.counts.open("a") as file:
                print(fate, file=file)
        if fate == "overtaken":
            self.held.append(frame)
        passed = [frame] * {"repeated": 2, "kept": 1}.get(fate, 0)
        # Some come back within their sample, and some in a later one.
        if self.held and self.random.random() < 0.2:
            passed.append(self.held.pop(0))
        return passed

    def carry(self, octets: bytes) -> None:
        end = b"\r" if self.slcan else b"\0"
        *frames, self.partial = (self.partial + octets).split(end)
        os.write(self.sink, b"".join(copy for frame in frames for copy in self.fate_of(frame + end)))


def main() -> None:
    slcan, counts = sys.argv[1] == "slcan", Path(sys.argv[2])
    with subprocess.Popen(sys.argv[3:], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as firmware:
        assert firmware.stdin is not None and firmware.stdout is not None
        directions = {
            0: Direction(firmware.stdin.fileno(), slcan, counts),
            firmware.stdout.fileno(): Direction(1, slcan, counts),
        }
        while True:
            for source in select.select(list(directions), [], [])[0]:
                if not (octets := os.read(source, 4096)):
                    firmware.kill()
                    return
                directions[source].carry(octets)


if __name__ == "__main__":
    main()
