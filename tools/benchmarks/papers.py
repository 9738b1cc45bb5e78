"""The papers' experiments, in their classic forms and in the default ones."""

import csv
import subprocess
from pathlib import Path

from harness import Figures, Harness, heading, row

CONFIGS = Path(__file__).resolve().parents[2] / "configs"

# Config, method, and the published figure.
EXPERIMENTS = [
    ("random-small", "newton-direct", "at most 25 steps"),
    ("papers/bickson-figure-2", "newton-gabp", "11 steps"),
    ("papers/bickson-figure-2", "newton-pcg", "13 steps"),
    ("papers/bickson-largest", "newton-gabp", "11 steps, about 90 sweeps"),
    ("papers/bickson-largest", "newton-pcg", "16 steps, about 720 iterations"),
    ("mixed", "newton-pcg", ""),
    ("papers/liao-table-1", "newton-gabp", "10 steps, 98 sweeps"),
    ("papers/liao-table-1", "newton-pcg", "11 steps, 174 iterations"),
    ("three-links", "dual", ""),
    ("constellation", "admm", "208 iterations"),
    ("constellation", "chambolle-pock", "843 iterations"),
    ("classes-small", "projected-gradient", ""),
]


def cost(run: Figures) -> str:
    text = f"{run['newton_steps']} steps, {run['inner_iterations']:,} inner" if run["newton_steps"] else f"{run['rounds']:,} rounds"
    return text if run["status"] == "converged" else f"{run['status']} after {text}"


def papers(h: Harness) -> None:
    heading("Config", "Method", "Published", "Classic", "Default")
    for config, method, published in EXPERIMENTS:
        runs = [h.run(CONFIGS / f"{config}.yaml", f"--method={method}", "--threads=2",
                      settings={"algorithm.classic": classic, "limits.time": f"{h.time_limit} s"}) for classic in (True, False)]
        row(f"`{config}`", f"`{method}`", published, *map(cost, runs))
    out = h.scratch / "sweep"
    subprocess.run([h.numsim, "sweep", CONFIGS / "delay-tradeoff.yaml", "--tolerance=1e-4", "--quiet", "--out", out], check=True)
    with open(out / "sweep.csv", newline="", encoding="utf-8") as file:
        iterations = sum(int(point["inner_iterations"]) for point in csv.DictReader(file))
    row("`delay-tradeoff`", "`newton-pcg`, warm", "1,100 iterations", "", f"{iterations:,} inner")
