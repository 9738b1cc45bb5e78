"""The comparisons on traffic engineering's problems."""

import json
import subprocess
import sys
import time
from pathlib import Path

from harness import MIB, Figures, Harness, certified, row, show

LINEAR = {"geant-classes-linear": 1, "uscarrier-light": 1, "uscarrier-heavy": 1, "kdl-linear": 1, "b4-deadlines-linear": 5}


def fastest_of_highs(h: Harness, problem: Path) -> Figures:
    best: Figures = {"solve_seconds": h.time_limit, "violation": 0, "solver": "stopped"}
    for solver in ("pdlp", "hipdlp", "ipm"):
        # Reading the problem takes seconds too.
        peer = h.peer(h.highs_python, "-B", Path(__file__).with_name("with_highs.py"), problem, solver, 1e-4, time_limit=best["solve_seconds"] + 5)
        if peer["status"] == "Optimal" and peer["solve_seconds"] < best["solve_seconds"]:
            best = {**peer, "solver": solver}
    return best


def linear(h: Harness) -> None:
    if h.workloads is None or h.highs_python is None:
        row("linear workloads", "", "skipped", "give --workloads and --highs-python")
        return
    for name, target in LINEAR.items():
        runs = []
        for seed in range(1, h.repeats + 1):
            subprocess.run([sys.executable, "-B", h.workloads, h.numsim, h.scratch, str(seed), name], check=True)
            problem = h.scratch / f"{name}.json"
            runs.append((certified(h.run(problem)), fastest_of_highs(h, problem)))
        solvers = ", ".join(sorted({peer["solver"] for _, peer in runs}))
        show(f"`{name}` against HiGHS ({solvers}), which breaks a constraint by up to {max(peer['violation'] for _, peer in runs):.2%}",
             f"at most {target}×", [(own["solve_seconds"], peer["solve_seconds"]) for own, peer in runs])


def paths(h: Harness) -> None:
    if (topology := h.data_file("Kdl.json")) is None:
        return
    scenario = h.scratch / "kdl.json"
    scenario.write_text(json.dumps({"problem": {"topology": {"file": str(topology)}, "demands": {"model": "sample", "pairs": 20_000}}}))

    def export_seconds(count: int, seed: int) -> float:
        start = time.perf_counter()
        subprocess.run([h.numsim, "export", scenario, f"--set=problem.routing.paths={count}", f"--set=seed={seed}"], stdout=subprocess.DEVNULL, check=True)
        return time.perf_counter() - start

    show("`numsim export` of 20,000 pairs of Kdl: four paths against one", "at most 20×",
         [(export_seconds(4, seed), export_seconds(1, seed)) for seed in range(1, h.repeats + 1)])


def all_paths(h: Harness) -> None:
    if (topology := h.data_file("Kdl.json")) is None:
        return
    run = certified(h.run(topology, "--threads=2", settings={"problem.routing.paths": 4}))
    row("`Kdl.json`, all pairs with four paths, two threads", "", f"{run['solve_seconds']:.1f} s to solve",
        f"{run['rounds']} rounds, {run['command_seconds']:.0f} s in all, {run['peak_memory_bytes'] / MIB:,.0f} MiB")
