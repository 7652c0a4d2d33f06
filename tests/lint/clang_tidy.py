"""Runs clang-tidy on the sources that have changed since they last passed.

Usage, from the project's root: clang_tidy.py BUILD_DIRECTORY SOURCE...

A pass is remembered under a hash of all that it depends on, without the checkout's own path, so
that every checkout of one user shares the memory. Nearly all of clang-tidy's time goes to the
libraries' headers, so the sources of one folder are checked as one unit.
"""

import functools
import hashlib
import json
import os
import shlex
import subprocess
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

TIDY = "clang-tidy-19"
MEMORY = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "bursar-clang-tidy")


@dataclass(frozen=True)
class Source:
    path: Path
    command: tuple[str, ...]  # The compiler and its flags.
    settings: tuple[Path, ...]  # Nearest first.
    receipt: Path


@functools.cache
def digest(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes()).digest()


def describe(entry: dict[str, str], version: bytes) -> Source:
    """Its receipt covers the tool, its settings, the flags, the source and all that it includes."""
    path, words = Path(entry["file"]), shlex.split(entry["command"])
    command = tuple(word for word in words[:words.index("-o")] if word != "-Werror")
    rule = subprocess.check_output([*command, "-M", path], cwd=entry["directory"], text=True)
    names = shlex.split(rule.replace("\\\n", ""))[1:]
    included = [Path(entry["directory"], name) for name in names]
    settings = tuple(filter(Path.exists, (folder / ".clang-tidy" for folder in path.parents)))
    total = hashlib.sha256(version + " ".join(command).replace(os.getcwd(), "").encode())
    for file in [*included, *settings]:
        total.update(digest(file))
    return Source(path, command, settings, MEMORY / total.hexdigest())


def passes(sources: list[Source], build: Path) -> bool:
    command, settings = sources[0].command, sources[0].settings[0]
    # Only under this name does the analyser look into the sources that a file includes.
    with tempfile.NamedTemporaryFile("w", prefix="UnifiedSource", suffix=".cc", dir=build) as unit:
        for source in sources:
            print(f'#include "{source.path}"  // NOLINT', file=unit, flush=True)
        if len(sources) > 1 and subprocess.run([*command, "-fsyntax-only", unit.name],
                                               capture_output=True).returncode != 0:
            # Two of them use the same private name.
            half = len(sources) // 2
            return passes(sources[:half], build) & passes(sources[half:], build)
        run = subprocess.run(
            [TIDY, "--quiet", f"--config-file={settings}", unit.name, "--", *command[1:]],
            capture_output=True, text=True)
    if run.returncode != 0:
        print(run.stdout or run.stderr, flush=True)
        return False
    for source in sources:
        source.receipt.touch()
    return True


def main(build: Path, paths: list[str]) -> int:
    entries = {Path(entry["file"]).resolve(): entry
               for entry in json.loads((build / "compile_commands.json").read_text())}
    version = subprocess.check_output([TIDY, "--version"])
    MEMORY.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        units = defaultdict(list)
        wanted = [entries[Path(path).resolve()] for path in paths]
        for source in pool.map(functools.partial(describe, version=version), wanted):
            if not source.receipt.exists():
                units[source.path.parent, source.command].append(source)
        results = list(pool.map(functools.partial(passes, build=build), units.values()))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]).resolve(), sys.argv[2:]))
