"""Runs the configs of configs/papers, and reads what they wrote."""

import csv
import json
import math
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml  # type: ignore[import]

CONFIGS = Path(__file__).resolve().parents[2] / "configs/papers"
Table = list[dict[str, str]]


def read_table(path: Path) -> Table:
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def numbers(table: Table, column: str) -> list[float]:
    return [float(row[column]) if row[column] else math.nan for row in table]


@dataclass
class Run:
    folder: Path
    result: dict[str, Any]
    scenario: dict[str, Any]
    numsim: Path

    @property
    def method(self) -> str:
        return str(self.result["method"])

    def table(self, name: str) -> Table:
        return read_table(self.folder / f"{name}.csv")

    def linear_flows(self) -> list[bool]:
        listed = json.loads(subprocess.run([self.numsim, "export", self.folder], capture_output=True, check=True).stdout)
        return [flow["utility"]["kind"] == "linear" for flow in listed["problem"]["flows"]]

    def checks(self) -> Table:
        """progress.csv, with the column `iteration`. Of a Newton step, only the point that stood."""
        progress = self.table("progress")
        if not self.result["newton_steps"]:
            # Each certificate takes a round, which is no iteration of the method's.
            return [{**row, "iteration": str(int(row["round"]) - checks)} for checks, row in enumerate(progress, 1)]
        steps: dict[str, dict[str, str]] = {}
        total = 0
        for row in progress:
            inner = int(row["inner_iterations"]) + int(steps.get(row["newton_steps"], {}).get("inner_iterations", 0))
            total += int(row["inner_iterations"])
            steps[row["newton_steps"]] = {**row, "inner_iterations": str(inner), "iteration": str(total) if self.result["inner_iterations"] else row["newton_steps"]}
        return list(steps.values())

    def iterations(self) -> int:
        return int(self.checks()[-1]["iteration"])


class Runner:
    """Configs that differ only in their comments are run once."""

    def __init__(self, numsim: Path, out: Path, most_flows: int | None) -> None:
        self.numsim, self.out, self.most_flows = numsim, out, most_flows
        self.done: dict[str, list[Run]] = {}

    def runs_of(self, name: str) -> list[Run]:
        config = CONFIGS / f"{name}.yaml"
        scenario = yaml.safe_load(config.read_text("utf-8"))
        key = json.dumps(scenario)
        if key not in self.done:
            self.done[key] = self.run(config, scenario)
        return self.done[key]

    def run(self, config: Path, scenario: dict[str, Any]) -> list[Run]:
        print(f"running {config.name}", file=sys.stderr, flush=True)
        folder = self.out / config.stem
        flags = ["--quiet", "--set=report=false", f"--out={folder}"]
        if self.most_flows is not None and scenario["problem"].get("generate", {}).get("flows", 0) > self.most_flows:
            flags += [f"--set=problem.generate.flows={self.most_flows}", f"--set=problem.generate.links={2 * self.most_flows}"]
        sweep = "sweep" in scenario
        # A run that ends at its limit is a result too.
        done = subprocess.run([str(self.numsim), "sweep" if sweep else "run", str(config), *flags], check=False)
        if done.returncode not in (0, 1, 3):
            sys.exit(done.returncode)
        folders = [folder / row["run"] for row in read_table(folder / "sweep.csv")] if sweep else [folder]
        return [Run(own, json.loads((own / "result.json").read_bytes()), json.loads((own / "scenario.resolved.json").read_bytes()), self.numsim) for own in folders]
