"""Checks the includes of the source against the table of folders in docs/architecture.md.

Usage, from the project's root: layers.py

A folder may include those that it builds on, and all that they may. It can build only on folders
further down the table, so there is no cycle.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path, PurePath

TABLE = "docs/architecture.md"
SOURCE_FOLDERS = ("client", "common", "server")
ROW = re.compile(r"^\| `([\w/]+)/` \|.*\|([^|]*)\|$", re.MULTILINE)
INCLUDE = re.compile(r'#include ["<]((?:client|common|server|tests|\.\.)/[^">]+)')


def read_reach(table: str) -> dict[str, set[str]]:
    """What each folder may include."""
    reach: dict[str, set[str]] = {}
    for folder, builds_on in reversed(ROW.findall(table)):
        allowed = {folder}
        for name in re.findall(r"[\w/]+", builds_on):
            lower = name if name in reach else f"server/{name}"
            if lower not in reach:
                raise ValueError(f"{folder} builds on {name}, which is no folder further down")
            allowed |= reach[lower]
        reach[folder] = allowed
    return reach


def faults(root: Path) -> Iterator[str]:
    try:
        reach = read_reach((root / TABLE).read_text())
    except ValueError as error:
        yield f"{TABLE}: {error}"
        return
    yield from (f"{TABLE}: there is no {name}/" for name in reach if not (root / name).is_dir())
    for path in sorted(path for top in SOURCE_FOLDERS for path in (root / top).rglob("*")):
        if path.suffix not in (".cc", ".h"):
            continue
        source = path.relative_to(root)
        folder = str(source.parent)
        if folder not in reach:
            yield f"{source}: {folder}/ needs a row in {TABLE}"
            continue
        for number, line in enumerate(path.read_text().splitlines(), 1):
            include = INCLUDE.match(line)
            if include and str(PurePath(include[1]).parent) not in reach[folder]:
                yield f"{source}:{number}: {folder}/ may not include {include[1]}; see {TABLE}"


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path.cwd())) or None)
