"""Runs clang-tidy on every C and C++ file of the project, a folder at a time.

Arguments, if any, keep only the translation units whose path holds one of them.
"""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "build"
# Version 22 does not search the system's headers, which is over half of an older one's work.
CLANG_TIDY = shutil.which("clang-tidy-22") or "clang-tidy"

UNFIT_FOR_TESTS = [
    "clang-analyzer-*",  # GoogleTest's macros give it more paths than it can finish.
    "bugprone-suspicious-missing-comma",  # Tables of cases join long strings on purpose.
    "bugprone-random-generator-seed",  # A test must repeat.
    "bugprone-empty-catch",  # To a fuzzer, a refusal is as good as a result.
]
# These advise what C99, a 16-bit int or a firmware's own globals rule out.
UNFIT_FOR_C = [
    "misc-use-internal-linkage",
    "modernize-avoid-c-style-cast",
    "modernize-macro-to-enum",
    "readability-implicit-bool-conversion",
    "readability-redundant-casting",
]


def tidy_command(source: Path, compile_command: str) -> list[str]:
    words = shlex.split(compile_command)
    # As errors, warnings would get past the header filter.
    flags = [word for word in words[1 : words.index("-o")] if word != "-Werror"]
    in_tests = (ROOT / "tests") in source.parents or (BUILD / "tests") in source.parents
    if source.parent.name == "Unity" and source.suffix != ".c":
        # The static analyser looks into included .cpp files only from a file of this name.
        renamed = source.with_name("UnifiedSource.cpp")
        renamed.write_text(source.read_text())
        source = renamed
    folders = "controller|examples|hil|plant|protocol|tests"
    # C headers are checked as C, where the advice on modern C++ does not apply.
    endings = "h|c" if source.suffix == ".c" else "hpp|cpp"
    command = [CLANG_TIDY, "--quiet", f"--config-file={ROOT / '.clang-tidy'}"]
    command.append(f"--header-filter=^{re.escape(str(ROOT))}/({folders})/.*\\.({endings})$")
    unfit = (UNFIT_FOR_TESTS if in_tests else []) + (UNFIT_FOR_C if source.suffix == ".c" else [])
    command.append("--checks=" + ",".join(f"-{name}" for name in unfit))
    # The default of 225000 steps for each function takes three times as long.
    analyser = ["-Xclang", "-analyzer-config", "-Xclang", "max-nodes=20000"]
    # GCC 12's stable_sort calls a function that its own header deprecates. Where the project
    # calls a deprecated one, the build fails.
    quiet = ["-Wno-unknown-warning-option", "-Wno-deprecated-declarations"]
    return [*command, str(source), "--", *flags, *analyser, *quiet]


def check(command: list[str]) -> bool:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        print(done.stdout, done.stderr, flush=True)
    return done.returncode == 0


def main() -> int:
    units: dict[Path, str] = {}
    for entry in json.loads((BUILD / "compile_commands.json").read_text()):
        if "/embedded/" in entry["file"]:
            continue
        if not sys.argv[1:] or any(part in entry["file"] for part in sys.argv[1:]):
            units.setdefault(Path(entry["file"]), entry["command"])
    commands = [tidy_command(source, command) for source, command in units.items()]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        passed = list(pool.map(check, commands))
    print(f"clang-tidy: {sum(passed)} of {len(passed)} translation units are clean")
    return 0 if passed and all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
