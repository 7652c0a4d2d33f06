"""The real server and the empty one, each on loopback for the length of a `with` block."""

import json
import os
import socket
import subprocess
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Result = dict[str, Any]


def instance(arms: int) -> Result:
    """16 features and 3 caps, with a horizon that no run here reaches."""
    return {"name": "benchmark", "horizon": {"decisions": 10**9},
            "features": [{"name": f"f{i}"} for i in range(16)],
            "arms": [{"name": f"arm-{i}"} for i in range(arms)],
            "resources": [{"name": name, "max": 1} for name in "abc"],
            "constraints": [{"resource": name, "at_most": 5 * 10**8} for name in "abc"]}


@dataclass
class Server:
    pid: int
    address: str
    admin_address: str

    def load(self, flags: str) -> Result:
        command = ["build/bin/bursar", "load", "--server", self.address, "--json", *flags.split()]
        ran = subprocess.run(command, capture_output=True, text=True)
        if '"decide"' not in ran.stdout:
            raise RuntimeError(ran.stderr)
        result: Result = json.loads(ran.stdout)
        return result

    def metric(self, name: str) -> float:
        with urllib.request.urlopen(f"http://{self.admin_address}/metrics") as answer:
            return float(answer.read().decode().partition(f"\n{name} ")[2].split()[0])

    def cpu_seconds(self) -> float:
        user, system = Path(f"/proc/{self.pid}/stat").read_text().rpartition(")")[2].split()[11:13]
        return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")

    def memory(self, field: str = "VmRSS") -> int:
        """In bytes. VmHWM is the most that it has had."""
        status = Path(f"/proc/{self.pid}/status").read_text()
        return 1024 * int(status.partition(f"{field}:")[2].split()[0])


def free_address() -> str:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return "{}:{}".format(*probe.getsockname())


@contextmanager
def running(command: list[str]) -> Iterator["subprocess.Popen[bytes]"]:
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def serving(*flags: str, empty: bool = False, config: Result | None = None) -> Iterator[Server]:
    address, admin = free_address(), free_address()
    with tempfile.TemporaryDirectory() as home:
        file = Path(home, "instance.yaml")
        file.write_text(json.dumps(config or instance(16)))
        command = ["build/tests/empty_server", str(file), address] if empty else [
            "build/bin/bursar-server", f"--config={file}", f"--data-dir={home}/data",
            f"--listen={address}", f"--admin-listen={admin}", *flags]
        with running(command) as process:
            while subprocess.run(["build/bin/bursar", "status", "--server", address],
                                 capture_output=True).returncode != 0:
                if process.poll() is not None:
                    raise RuntimeError(f"{command[0]} did not start")
                time.sleep(0.05)
            yield Server(process.pid, address, admin)
