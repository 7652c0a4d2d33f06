"""Reads the containers out of a Compose or Kubernetes file, with what their images add."""

import json
import re
import shlex
import subprocess
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

ROOT = Path(__file__).resolve().parents[2]
DOCKERFILES = {"bursar": "Dockerfile", "bursar-etcd": "deploy/docker/etcd.Dockerfile"}
# As its makers' image starts it, with the address that it listens on by default.
PROMETHEUS = ["prometheus", "--config.file=/etc/prometheus/prometheus.yml",
              "--storage.tsdb.path=/prometheus", "--web.listen-address=0.0.0.0:9090"]


@dataclass
class Container:
    name: str  # By which the others reach it.
    image: str
    command: list[str] = field(default_factory=list)
    environment: dict[str, str] = field(default_factory=dict)
    directories: list[str] = field(default_factory=list)
    files: dict[str, str] = field(default_factory=dict)  # What is mounted, by path.
    health_command: list[str] = field(default_factory=list)
    probes: list[tuple[int, str]] = field(default_factory=list)  # Each is a port and a path.


def token_of(secret: str) -> str:
    return ("c" if "caller" in secret else "o") * 64


def from_image(name: str, image: str) -> Container:
    container = Container(name, image.split(":")[0])
    if container.image == "prom/prometheus":
        container.command = list(PROMETHEUS)
        return container
    text = (ROOT / DOCKERFILES[container.image]).read_text().replace("\\\n", " ")
    for word, rest in re.findall(r"^([A-Z]+) (.*)", text.rpartition("\nFROM ")[2], re.MULTILINE):
        if word == "ENV":
            container.environment.update(re.findall(r"(\w+)=(\S+)", rest))
        elif word == "ENTRYPOINT":
            container.command = json.loads(rest)
        elif word == "HEALTHCHECK":
            container.health_command = json.loads(rest.partition(" CMD ")[2])
        elif word == "COPY" and not rest.startswith("--from"):
            source, target = rest.split()
            container.files[target] = (ROOT / source).read_text()
    return container


def from_compose(path: Path) -> list[Container]:
    containers = []
    for name, service in yaml.safe_load(path.read_text())["services"].items():
        container = from_image(name, service["image"])
        container.command += shlex.split(service.get("command", ""))
        container.environment.update(service.get("environment", {}))
        for secret in service.get("secrets", []):
            container.files["/run/secrets/" + secret] = token_of(secret)
        for source, target, *_ in (volume.split(":") for volume in service["volumes"]):
            container.directories.append(target)
            for file in (path.parent / source).iterdir() if source.startswith(".") else []:
                container.files[f"{target}/{file.name}"] = file.read_text()
        containers.append(container)
    return containers


def from_pod(pod: str, stateful_set: Any, config_maps: dict[str, Any]) -> Container:
    spec = stateful_set["spec"]["template"]["spec"]
    (given,) = spec["containers"]
    container = from_image(f"{pod}.{stateful_set['spec']['serviceName']}", given["image"])
    container.command = given.get("command", container.command) + given.get("args", [])
    container.health_command = []  # Kubernetes has only its own probes.
    variables: dict[str, str] = {}
    for variable in given["env"]:
        source = variable.get("valueFrom")
        value = {"metadata.name": pod}[source["fieldRef"]["fieldPath"]] if source else None
        variables[variable["name"]] = value or re.sub(
            r"\$\((\w+)\)", lambda match: variables.get(match[1], match[0]), variable["value"])
    container.environment.update(variables)

    volumes = {volume["name"]: volume for volume in spec.get("volumes", [])}
    for mount in given["volumeMounts"]:
        volume = volumes.get(mount["name"], {})
        files = config_maps[volume["configMap"]["name"]] if "configMap" in volume else {}
        if "secret" in volume:
            files = {role: token_of(role) for role in ("caller", "operator")}
        container.directories.append(mount["mountPath"])
        container.files.update({f"{mount['mountPath']}/{name}": files[name] for name in files})
    ports = {port["name"]: port["containerPort"] for port in given.get("ports", [])}
    for request in (given[key]["httpGet"] for key in given if key.endswith("Probe")):
        container.probes.append((ports.get(request["port"], request["port"]), request["path"]))
    return container


def from_kubernetes(path: Path) -> list[Container]:
    text = (subprocess.check_output(["kubectl", "kustomize", path.parent], text=True)
            if path.name == "kustomization.yaml" else path.read_text())
    of_kind: dict[str, dict[str, Any]] = {}
    for document in yaml.safe_load_all(text):
        of_kind.setdefault(document["kind"], {})[document["metadata"]["name"]] = document
    config_maps = {name: one["data"] for name, one in of_kind["ConfigMap"].items()}
    containers = []
    for name, stateful_set in of_kind["StatefulSet"].items():
        # Only a headless service gives each pod a name.
        service = of_kind["Service"][stateful_set["spec"]["serviceName"]]
        assert service["spec"]["clusterIP"] == "None"
        containers += [from_pod(f"{name}-{i}", stateful_set, config_maps)
                       for i in range(stateful_set["spec"]["replicas"])]
    return containers


def read(file_name: str) -> list[Container]:
    compose = ROOT / "deploy/compose" / file_name
    if compose.exists():
        return from_compose(compose)
    return from_kubernetes(ROOT / "deploy/kubernetes" / file_name)
