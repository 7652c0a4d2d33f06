"""Runs clang-tidy on the sources that have changed since they last passed.

Usage, from the project's root: clang_tidy.py BUILD_DIRECTORY SOURCE...

A pass is remembered under a hash of all that it depends on, without the checkout's own path, so
that every checkout of one user shares the memory.
"""

import functools
import hashlib
import json
import os
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

TIDY = "clang-tidy-19"


@functools.cache
def digest(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes()).digest()


def fingerprint(entry: dict[str, str], version: bytes) -> str:
    """Covers the tool, its settings, the flags, the source and everything that it includes."""
    words = shlex.split(entry["command"])
    flags = [word for word in words[:words.index("-o")] if word != "-Werror"]
    rule = subprocess.check_output([*flags, "-M", entry["file"]], cwd=entry["directory"], text=True)
    names = shlex.split(rule.replace("\\\n", ""))[1:]
    included = [Path(entry["directory"], name) for name in names]
    settings = [folder / ".clang-tidy" for folder in Path(entry["file"]).parents]
    total = hashlib.sha256(version + " ".join(flags).replace(os.getcwd(), "").encode())
    for path in [*included, *filter(Path.exists, settings)]:
        total.update(digest(path))
    return total.hexdigest()


def passes(entry: dict[str, str], build: Path, memory: Path, version: bytes) -> bool:
    receipt = memory / fingerprint(entry, version)
    if not receipt.exists():
        run = subprocess.run([TIDY, "--quiet", "-p", str(build), entry["file"]],
                             capture_output=True, text=True)
        if run.returncode != 0:
            print(run.stdout or run.stderr, flush=True)
            return False
        receipt.touch()
    return True


def main(build: Path, sources: list[str]) -> int:
    entries = {Path(entry["file"]).resolve(): entry
               for entry in json.loads((build / "compile_commands.json").read_text())}
    memory = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "bursar-clang-tidy")
    memory.mkdir(parents=True, exist_ok=True)
    check = functools.partial(passes, build=build, memory=memory,
                              version=subprocess.check_output([TIDY, "--version"]))
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        results = list(pool.map(check, [entries[Path(source).resolve()] for source in sources]))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), sys.argv[2:]))
