"""Checks the keys and types of a manifest against the models of Kubernetes' Python client."""

import re
import sys
from typing import Any

import yaml
from kubernetes.client import models

SCALARS = {"str": str, "int": int, "bool": bool, "object": object}


def check(value: Any, kind: str, path: str) -> None:
    if kind in SCALARS:
        assert isinstance(value, SCALARS[kind]), f"{path} is not of type {kind}"
    elif match := re.fullmatch(r"list\[(.*)]", kind):
        for index, entry in enumerate(value):
            check(entry, match[1], f"{path}[{index}]")
    elif match := re.fullmatch(r"dict\(str, (.*)\)", kind):
        for key, entry in value.items():
            check(entry, match[1], f"{path}.{key}")
    else:
        model = getattr(models, kind)
        names = {key: name for name, key in model.attribute_map.items()}
        for key, entry in value.items():
            assert key in names, f"{path}.{key} is not a key of {kind}"
            check(entry, model.openapi_types[names[key]], f"{path}.{key}")
        model(**{names[key]: entry for key, entry in value.items()})  # Refuses what lacks a key.


if __name__ == "__main__":
    with open(sys.argv[1], encoding="utf-8") as file:
        for document in yaml.safe_load_all(file):
            check(document, "V1" + document["kind"], document["kind"])
