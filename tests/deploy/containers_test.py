#!/usr/bin/python3 -B
"""Runs each container of a Compose or Kubernetes file as a process, and then its probes.

Usage, with the programs on PATH: containers_test.py FILE_NAME

Each has its real command, variables and ports. In place of a network and a root of its own, it gets
a loopback address and a directory, which are put into its settings.
"""

import http.client
import json
import os
import random
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import containers
from containers import Container

PATIENCE_SECONDS = 120


class Running:
    def __init__(self, container: Container, addresses: dict[str, str], home: Path) -> None:
        self.container = container
        self.addresses = {**addresses, "0.0.0.0": addresses[container.name]}
        self.address = addresses[container.name]
        self.root = home / container.name
        for directory in container.directories:
            Path(self.placed(directory)).mkdir(parents=True)
        for name, text in container.files.items():
            file = Path(self.placed(name))
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(self.placed(text) if name.endswith("prometheus.yml") else text)
            file.chmod(0o700)
        self.environment = {name: self.placed(value)
                            for name, value in container.environment.items()}
        self.environment["PATH"] = os.environ["PATH"]
        if container.image == "bursar":  # As on many a company's machines. Nothing listens there.
            self.environment["http_proxy"] = f"http://{self.address}:3128"
        with open(self.root / "log", "w") as log:
            self.process = subprocess.Popen([self.placed(word) for word in container.command],
                                            env=self.environment, stdout=log, stderr=log)

    def placed(self, text: str) -> str:
        """An unknown host is an error, so nothing is ever asked of another machine."""
        text = re.sub(r"[\w.-]+(?=:\d{4}\b)", lambda host: self.addresses[host[0]], text)
        return re.sub(r"(?<![\w/:])/(?=\w)", f"{self.root}/", text)

    def get(self, port: int, path: str) -> str | None:
        connection = http.client.HTTPConnection(self.address, port, timeout=3)
        try:
            connection.request("GET", path)
            response = connection.getresponse()
            return response.read().decode() if response.status == 200 else None
        except OSError:
            return None
        finally:
            connection.close()

    def is_healthy(self) -> bool:
        command = self.container.health_command
        if command and subprocess.run(command, env=self.environment).returncode != 0:
            return False
        return all(self.get(*probe) is not None for probe in self.container.probes)

    def call(self, *arguments: str) -> Any:
        return json.loads(subprocess.check_output(
            ["bursar", *arguments, "--json", "--server", f"{self.address}:7460",
             "--token-file", self.environment["BURSAR_CALLER_TOKEN_FILE"]], env=self.environment))

    def await_that(self, what: str, holds: Callable[[], object]) -> None:
        give_up_at = time.monotonic() + PATIENCE_SECONDS
        while not holds():
            if self.process.poll() is not None or time.monotonic() > give_up_at:
                sys.exit(f"FAILED: {self.container.name} {what}\n{(self.root / 'log').read_text()}")
            time.sleep(0.5)
        print(f"ok: {self.container.name} {what}")


def check_serving(servers: list[Running]) -> None:
    for server in servers:
        assert server.container.health_command or server.container.probes
        assert server.call("decide", "value=2")["decision_id"]
    for server in servers:
        def sees_all() -> bool:
            fleet = server.call("status")["fleet"] or {"replicas": []}
            up = [replica for replica in fleet["replicas"] if replica["state"] == "STATE_UP"]
            return len(up) == (len(servers) if len(servers) > 1 else 0)
        server.await_that("reaches all the replicas that there are", sees_all)


def main(file_name: str) -> None:
    wanted = containers.read(file_name)
    network = f"127.{random.randrange(1, 255)}.{random.randrange(1, 255)}"
    addresses = {container.name: f"{network}.{i}" for i, container in enumerate(wanted, start=1)}
    with ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        running = []
        for container in wanted:
            running.append(Running(container, addresses, home))
            stack.enter_context(running[-1].process)
            stack.callback(running[-1].process.kill)
        for one in running:
            one.await_that("passes its probes", one.is_healthy)
        servers = [one for one in running if one.container.image == "bursar"]
        check_serving(servers)
        for one in running:
            if one.container.image == "prom/prometheus":
                one.await_that("scrapes the server", lambda: '"health":"up"' in (
                    one.get(9090, "/api/v1/targets") or ""))
        for server in servers:
            server.process.terminate()
            assert server.process.wait(PATIENCE_SECONDS) == 0


if __name__ == "__main__":
    main(sys.argv[1])
