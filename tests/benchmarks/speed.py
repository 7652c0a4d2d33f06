"""Prints the tables of docs/performance.md. Run it from the project's root, on a quiet machine."""

import statistics
import time

from tables import header, print_tables, row
from servers import Result, Server, instance, serving

MEGABYTE = 1e6
BATCHED = "--batch 250 --concurrency 2 --count 300000"
UNARY = "--concurrency 64 --report-loss 1 --count 60000"


def microseconds_each(server: Server, flags: str) -> float:
    before = server.cpu_seconds()
    decisions: int = server.load(f"{flags} --warm-up 0s")["decide"]["succeeded"]
    return 1e6 * (server.cpu_seconds() - before) / decisions


def cpu() -> None:
    header("Load", "Server CPU per decision", "Of an empty call")
    with serving(empty=True) as empty, serving() as real:
        loads = {"An empty call": (empty, UNARY), "Unary Decide": (real, UNARY),
                 "Decide and Report, in batches of 250": (real, BATCHED)}
        turns = [[microseconds_each(*load) for load in loads.values()] for _ in range(5)]
    for i, name in enumerate(loads):
        row(name, f"{statistics.median(turn[i] for turn in turns):.1f} µs",
            f"{statistics.median(turn[i] / turn[0] for turn in turns):.2f}")


def threads() -> None:
    header("`--threads`", "Decisions a second", "Server CPU per decision")
    for count in (1, 2, 4):
        with serving(f"--threads={count}") as server:
            flags = "--concurrency 64 --connections 4 --duration 8s --warm-up 0s"
            result = server.load(flags)["decide"]
            row(count, f"{result['per_second']:,.0f}",
                f"{1e6 * server.cpu_seconds() / result['succeeded']:.0f} µs")


def compare_latencies(flags: str, turns: int, *percentiles: str) -> None:
    """The two take turns, and each figure is the mean of its turns."""
    header("Server", *percentiles)
    with serving(empty=True) as empty, serving() as real:
        runs = [[server.load(flags)["decide"]["latency_ms"] for server in (empty, real)]
                for _ in range(turns)]
    means = [[statistics.mean(run[percentile] for run in server) for percentile in percentiles]
             for server in zip(*runs)]
    for name, figures in zip(("Empty", "Bursar"), means):
        row(name, *(f"{figure:.2f} ms" for figure in figures))
    row("Ratio", *(f"{own / least:.2f}" for least, own in zip(*means)))


def latency() -> None:
    # Each turn is long enough to hold a checkpoint.
    for rate in (2000, 5000):
        print(f"\nAt {rate:,} a second:\n")
        compare_latencies(f"--rate {rate} --duration 31s", 2, "p50", "p99", "p99.9")


def idle() -> None:
    compare_latencies("--rate 0.5 --count 7 --report-loss 1", 2, "p50", "max")


def memory() -> None:
    header("State", "Resident")
    with serving() as server:
        time.sleep(1)
        at_rest = server.memory()
        row("Idle", f"{at_rest / MEGABYTE:.0f} MB")
        server.load("--batch 1000 --concurrency 1 --report-loss 1 --warm-up 0s --count 2e6")
        time.sleep(35)
        for name, field in (("after a checkpoint", "VmRSS"), ("at the peak", "VmHWM")):
            row(f"Each of 2 million open decisions, {name}",
                f"{(server.memory(field) - at_rest) / 2e6:.0f} bytes")


def p99(latencies: Result) -> str:
    return f"{latencies['p99']:.1f} ms" if latencies["calls"] else ""


def overload() -> None:
    header("Arms", "Batch", "Offered a second", "Served", "Their p99", "Refused", "Their p99",
           "Reports failed", "Books", "Peak memory")
    for arms, batch in ((1000, 1), (16, 100), (16, 1)):
        with serving(config=instance(arms)) as server:
            closed_loop = server.load(f"--batch {batch} --concurrency 32 --duration 4s")
            for share in (2, 0.5):
                rate = share * closed_loop["decide"]["per_second"]
                result = server.load(f"--batch {batch} --rate {rate} --duration 6s")
                decide = result["decide"]
                refused = decide["errors"].get("RESOURCE_EXHAUSTED", 0) / result["seconds"]
                row(arms, batch, f"{rate:,.0f}",
                    f"{decide['per_second']:,.0f}", p99(decide["latency_ms"]),
                    f"{refused:,.0f}", p99(decide["failed_latency_ms"]),
                    sum(result["report"]["errors"].values()),
                    "match" if result["books_match"] else "differ",
                    f"{server.memory('VmHWM') / MEGABYTE:.0f} MB")


if __name__ == "__main__":
    print_tables(__doc__, cpu, threads, latency, idle, memory, overload)
