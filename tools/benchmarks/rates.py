"""How right the rates are by default, and what that costs against a stop on the gap."""

import csv
import itertools
import json
import random
import runpy
from pathlib import Path

from harness import Figures, Harness, certified, row, show

TOPOLOGIES = ["zoo/Rediris.graphml", "zoo/Geant2012.graphml", "zoo/Renater2010.graphml", "teal/B4.json"]
LOAD = 5
SEEDS = range(1, 6)


def solved(h: Harness, scenario: Path, settings: Figures) -> tuple[int, list[float]]:
    """The rounds, and each flow's rate."""
    rounds = certified(h.run(scenario, settings=settings))["rounds"]
    with open(h.out / "flows.csv", newline="", encoding="utf-8") as table:
        return rounds, [float(flow["rate"]) for flow in csv.DictReader(table)]


def rates(h: Harness) -> None:
    if h.workloads is None:
        row("rates on real matrices", "", "skipped", "give --workloads")
        return
    workloads = runpy.run_path(str(h.workloads))
    file = h.scratch / "matrix.json"
    stops: dict[str, Figures] = {"by default": {"algorithm.tolerance": None}, "at a stated 1e-4": {}}
    rounds: dict[str, list[int]] = {stop: [] for stop in stops}
    errors: dict[str, list[float]] = {stop: [] for stop in stops}
    for topology, alpha, paths, seed in itertools.product(TOPOLOGIES, (1, 2), (1, 4), SEEDS):
        scenario = workloads["matrix"](workloads["network"](h.numsim, topology, paths), random.Random(seed), alpha, LOAD)
        for flow in scenario["problem"]["flows"]:
            flow["utility"]["weight"] = flow["max_rate"]
        file.write_text(json.dumps(scenario))
        _, best = solved(h, file, {"algorithm.method": "newton-direct", "algorithm.tolerance": 1e-12})
        for stop, settings in stops.items():
            count, found = solved(h, file, settings)
            rounds[stop].append(count)
            errors[stop].append(max(abs(rate / optimal - 1) for rate, optimal in zip(found, best)))
    for stop, worst in errors.items():
        row(f"matrices with a flow over 1% off, {stop}", "", f"{sum(error > 0.01 for error in worst)} of {len(worst)}", f"the worst flow is {max(worst):.2%} off")
    show("their rounds by default, against those at a stated 1e-4", "at most 3×", list(zip(rounds["by default"], rounds["at a stated 1e-4"])), "rounds")
