"""What the benchmark scripts share: each prints tables, chosen by name on the command line."""

import argparse
from collections.abc import Callable


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells: str) -> None:
    row(*cells)
    row(*["---"] * len(cells))


def print_tables(description: str | None, *tables: Callable[[], None]) -> None:
    by_name = {table.__name__: table for table in tables}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("table", nargs="+", choices=list(by_name))
    for name in parser.parse_args().table:
        by_name[name]()
        print()
