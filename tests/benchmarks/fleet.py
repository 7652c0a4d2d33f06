"""Prints the table of docs/fleet.md. Run it from the project's root, on a quiet machine."""

import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

from servers import Result, Server, free_address, instance, running, serving
from tables import header, print_tables, row

SECONDS = 40
RATE = 3333  # For each replica.
COUNTERS = [f"bursar_etcd_{name}_total" for name in ("reads", "writes", "written_bytes")]


@contextmanager
def etcd_cluster() -> Iterator[list[Server]]:
    clients, peers = ([free_address() for _ in range(3)] for _ in range(2))
    cluster = ",".join(f"m{i}=http://{peer}" for i, peer in enumerate(peers))
    with tempfile.TemporaryDirectory() as home, ExitStack() as stack:
        yield [Server(stack.enter_context(running([
            "etcd", f"--name=m{i}", f"--data-dir={home}/{i}", f"--initial-cluster={cluster}",
            f"--listen-client-urls=http://{client}", f"--advertise-client-urls=http://{client}",
            f"--listen-peer-urls=http://{peer}", f"--initial-advertise-peer-urls=http://{peer}",
        ])).pid, client, client) for i, (client, peer) in enumerate(zip(clients, peers))]


def campaign(daily_cap: float) -> Result:
    """With no skip arm, each decision spends about a half of each resource."""
    return instance(16) | {"horizon": {"start": "2020-01-01"}, "constraints": [
        {"resource": "a", "at_most": daily_cap, "every": "day"},
        {"resource": "b", "at_most": 1e12},
        {"resource": "reward", "per": "c", "at_least": 0.1, "every": "week"}]}


def measure(name: str, daily_cap: float, rate: int) -> None:
    with etcd_cluster() as members, ExitStack() as stack:
        flag = "--etcd=" + ",".join(member.address for member in members)
        replicas = [stack.enter_context(serving(flag, f"--replica={replica}",
                                                config=campaign(daily_cap))) for replica in "abc"]

        def totals() -> list[float]:
            return [time.monotonic(), members[0].metric("etcd_mvcc_db_total_size_in_use_in_bytes"),
                    *(sum(replica.metric(counter) for replica in replicas) for counter in COUNTERS)]

        time.sleep(5)
        before = totals()
        if rate:
            flags = f"--rate {rate} --batch 50 --warm-up 0s --duration {SECONDS}s"
            with ThreadPoolExecutor() as pool:
                list(pool.map(Server.load, replicas, [flags] * len(replicas)))
        else:
            time.sleep(SECONDS)
        seconds, stored, reads, writes, sent = (b - a for a, b in zip(before, totals()))
    row(name, *(f"{count / seconds / len(replicas):.1f}" for count in (writes, reads)),
        f"{sent / writes:,.0f} bytes", f"{stored / writes:,.0f} bytes")


def etcd() -> None:
    header("Each of three replicas", "Writes a second", "Reads a second", "A write's request",
           "etcd's file grows by")
    fleet_spend = 3 * RATE / 2
    measure("Idle", fleet_spend * 86400, 0)
    measure(f"{RATE:,} decisions a second, on a cap that lasts a day", fleet_spend * 86400, RATE)
    measure("The same, on one that lasts a minute", fleet_spend * 60, RATE)


if __name__ == "__main__":
    print_tables(__doc__, etcd)
