"""Sets Bursar's CPU time per decision beside Vowpal Wabbit's. Run it from the project's root."""

import argparse
import json
import random
import resource
import statistics
import subprocess
import tempfile
from pathlib import Path

from tables import header, row

EXAMPLES = 4000
TURNS = 5
# The kind of features, then the numbers of arms and of features, and the slots of a hashed one.
SIZES = [("numeric", 16, 16, 0), ("numeric", 64, 64, 0), ("hashed", 16, 20, 1024),
         ("hashed_widely", 16, 20, 50_000)]


def write_examples(path: Path, arms: int, features: int, slots: int) -> None:
    """One outcome for one arm in each round, as a bandit would log it."""
    rng = random.Random(1)
    with path.open("w") as file:
        for _ in range(EXAMPLES):
            context = (f"f{i}={rng.randrange(slots)}" if slots else f"f{i}:{0.5 + rng.random():.4f}"
                       for i in range(features))
            print("shared |s", *context, file=file)
            played = rng.randrange(arms)
            label = f"0:{-rng.random() * (1 + played / arms):.4f}:{1 / arms}"
            for arm in range(arms):
                print(label if arm == played else "", f"|a arm{arm}", file=file)
            print(file=file)


def cpu_seconds(command: list[str]) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def vw_microseconds(vw: str, examples: Path) -> float:
    """Further passes read its binary cache, so neither its start nor its text parser counts."""
    command = [vw, "--cb_explore_adf", "--squarecb", "-q", "sa", "--quiet", "--onethread",
               "--holdout_off", "-k", "-c", "-d", str(examples)]
    further = cpu_seconds([*command, "--passes=8"]) - cpu_seconds([*command, "--passes=2"])
    return 1e6 * further / (6 * EXAMPLES)


def own_microseconds(kind: str, arms: int, features: int) -> list[float]:
    """The learner alone, then the whole instance."""
    report = json.loads(subprocess.run(
        ["build/tests/instance_benchmark", "--benchmark_format=json",
         f"--benchmark_filter=/{kind}/arms:{arms}/features:{features}/constraints:3/"],
        check=True, stdout=subprocess.PIPE).stdout)
    return [run["cpu_time"] for run in report["benchmarks"]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("vw", help="the path of a vw program")
    vw = parser.parse_args().vw
    header("Arms", "Features", "Vowpal Wabbit", "The learner", "The whole instance")
    with tempfile.TemporaryDirectory() as home:
        for kind, arms, features, slots in SIZES:
            examples = Path(home, "examples")
            write_examples(examples, arms, features, slots)
            turns = [[vw_microseconds(vw, examples), *own_microseconds(kind, arms, features)]
                     for _ in range(TURNS)]
            peer, *own = (float(statistics.median(times)) for times in zip(*turns))
            row(arms, f"{features} hashed, {slots:,} slots each" if slots else features,
                f"{peer:.1f} µs", *(f"{time:.1f} µs, 1/{peer / time:.1f}" for time in own))


if __name__ == "__main__":
    main()
