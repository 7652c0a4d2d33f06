"""Prints the learning tables of docs/results.md. Run it from the project's root, after a build."""

import json
import math
import os
import statistics
import subprocess
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from tables import header, print_tables, row

Result = dict[str, Any]


def simulate(arguments: str, seeds: int) -> list[Result]:
    def run(seed: int) -> Result:
        command = ["build/bin/bursar", "simulate", *arguments.split(), f"--seed={seed}", "--json"]
        result: Result = json.loads(subprocess.run(command, stdout=subprocess.PIPE).stdout)
        return result

    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return list(pool.map(run, range(1, seeds + 1)))


def shares(results: list[Result]) -> list[float]:
    return [result["expected_share_of_optimum"] for result in results]


def percent(values: Iterable[float]) -> str:
    return f"{statistics.mean(values):.1%}"


def broken(results: list[Result], hard: bool) -> int:
    return sum(any(c["hard"] == hard and c["outlook"] != "OUTLOOK_MET"
                   for c in result["status"]["constraints"]) for result in results)


def regret(results: list[Result]) -> float:
    return statistics.mean(float(r["optimum"] * (1 - r["expected_share_of_optimum"]))
                           for r in results)


def scenarios() -> None:
    header("Scenario", "Seeds", "Mean", "Worst")
    quick = ["bidding", "second-price", "target-cpa", "pricing", "scarce", "creatives", "linear"]
    for name, seeds in [*((name, 10) for name in quick), ("many-prices", 2), ("many-offers", 2)]:
        earned = shares(simulate(name, seeds))
        row(f"`{name}`", seeds, percent(earned), f"{min(earned):.1%}")


def silence() -> None:
    header("Scenario", "All reported", "Only wins")
    for name in ("bidding", "second-price", "pricing"):
        row(f"`{name}`", *(percent(shares(simulate(f"{name} --delay 1000 {mode}", 4)))
                           for mode in ("", "--silent-losses")))


def violations() -> None:
    header("Scenario", "Delay", "Runs that missed a floor", "Runs that broke a hard cap")
    for name in ("linear", "creatives", "bidding"):
        for delay in (0, 200):
            results = simulate(f"{name} --rounds 20000 --delay {delay}", 300)
            row(f"`{name}`", delay, broken(results, False), broken(results, True))


def campaign() -> None:
    header("Pace", "Auctions a day", "Least spent of a day's cap", "Most off an undisturbed plan",
           "Floor", "Reward per auction")
    for shape, rounds in (("even", 350_000), ("given", 350_000), ("learned", 350_000),
                          ("even", 100_000), ("even", 21_000)):
        results = simulate(f"campaign --shape {shape} --rounds {rounds}", 5)
        days = [day for result in results for day in result["days"]]
        assert all(day["spent"] <= day["cap"] for day in days)
        row(f"`{shape}`", f"{rounds // 7:,}", f"{min(d['spent'] / d['cap'] for d in days):.1%}",
            f"{max(day['drift'] for day in days if not day['disturbed']):.1%}",
            f"{min(result['impressions'] / result['floor'] for result in results):.1%}",
            f"{statistics.mean(r['reward'] / r['status']['decisions'] for r in results):.2f}")


def baselines() -> None:
    names = ["mirror descent", "PID", "SquareCB, stop at the cap", "the paper's constants"]
    header("Scenario", "Bursar", *names)
    for scenario in ("bidding", "second-price", "pricing", "creatives", "linear"):
        results = simulate(f"{scenario} --baselines", 2)
        cells = []
        for name in names:
            runs = [b for result in results for b in result["baselines"] if b["name"] == name]
            kept = all(run["kept_constraints"] for run in runs)
            cells.append(percent(run["share"] for run in runs) + ("" if kept else ", broken")
                         if runs else "")
        row(f"`{scenario}`", percent(result["share_of_optimum"] for result in results), *cells)


def items() -> None:
    header("Scenario", "Bursar", "Its worst seed", "Best action until the cap", "Dual descent")
    for scenario in ("ad-server", "catalogue"):
        results = simulate(f"{scenario} --baselines", 4)
        row(f"`{scenario}`", percent(shares(results)), f"{min(shares(results)):.1%}",
            *(percent(r["baselines"][i]["expected_share"] for r in results) for i in (0, 1)))


def horizons() -> None:
    header("Rounds", "Regret")
    rounds = [10**4, 10**5, 10**6, 10**7]
    regrets = [regret(simulate(f"linear --rounds {count}", 2)) for count in rounds]
    for count, amount in zip(rounds, regrets):
        row(f"{count:,}", f"{amount:,.0f}")
    fit = statistics.linear_regression([*map(math.log, rounds)], [*map(math.log, regrets)])
    print(f"\nThe fitted exponent is {fit.slope:.2f}.")


def switches() -> None:
    header("Switches", "Regret", "Share of the pacing benchmark")
    for count in (0, 1, 3, 10, 30):
        results = simulate(f"linear --switches {count}", 6)
        row(count, f"{regret(results):,.0f}", percent(shares(results)))


if __name__ == "__main__":
    print_tables(__doc__, scenarios, silence, violations, campaign, baselines, items, horizons,
                 switches)
