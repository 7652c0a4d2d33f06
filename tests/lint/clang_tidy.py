"""Runs clang-tidy on the units of a build that have changed since they last passed.

Usage, from the project's root: clang_tidy.py BUILD_DIRECTORY

A pass is remembered under a hash of all that it depends on, without the checkout's own path, so
that every checkout of one user shares the memory.
"""

import functools
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

TIDY = "clang-tidy-19"
MEMORY = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "bursar-clang-tidy")


@functools.cache
def digest(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes().replace(os.getcwdb(), b"")).digest()


def own_sources(unit: Path, build: Path) -> list[Path]:
    """Those that a unity file includes, or the unit itself; but none that is generated."""
    included = re.findall(r'#include "(/.*)"', unit.read_text())
    sources = [Path(name) for name in included] or [unit]
    return [source for source in sources if not source.resolve().is_relative_to(build)]


def passes(entry: dict[str, str], build: Path, version: bytes) -> bool:
    sources = own_sources(Path(entry["file"]), build)
    if not sources:
        return True
    words = shlex.split(entry["command"])
    command = [word for word in words[:words.index("-o")] if word != "-Werror"]
    settings = list(filter(Path.exists, (folder / ".clang-tidy" for folder in sources[0].parents)))
    rule = subprocess.check_output([*command, "-M", entry["file"]], cwd=build, text=True)
    included = [build / name for name in shlex.split(rule.replace("\\\n", ""))[1:]]
    total = hashlib.sha256(version + " ".join(command).replace(os.getcwd(), "").encode())
    for file in [*included, *settings]:
        total.update(digest(file))
    receipt = MEMORY / total.hexdigest()
    if receipt.exists():
        return True

    # Only under this name does the analyser look into the sources that a file includes.
    with tempfile.NamedTemporaryFile("w", prefix="UnifiedSource", suffix=".cc", dir=build) as unit:
        for source in sources:
            print(f'#include "{source}"  // NOLINT', file=unit, flush=True)
        run = subprocess.run(
            [TIDY, "--quiet", f"--config-file={settings[0]}", unit.name, "--", *command[1:]],
            capture_output=True, text=True)
    if run.returncode == 0:
        receipt.touch()
    else:
        print(run.stdout or run.stderr, flush=True)
    return run.returncode == 0


def main(build: Path) -> int:
    entries = json.loads((build / "compile_commands.json").read_text())
    version = subprocess.check_output([TIDY, "--version"])
    MEMORY.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        results = list(pool.map(functools.partial(passes, build=build, version=version), entries))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]).resolve()))
