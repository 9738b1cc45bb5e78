"""The Python package's side of its benchmarks: from_python.py solve EXPORTED_SCENARIO, or from_python.py agents FLOWS."""

import json
import sys
import time
import warnings
from typing import Any

import numpy as np
from scipy import sparse

import numsim
from kelly import KELLY


def solve(file: str) -> dict[str, Any]:
    with open(file, encoding="utf-8") as text:
        problem = json.load(text)["problem"]
    entries = [(int(link[1:]), column) for column, flow in enumerate(problem["flows"]) for link in flow["route"]]
    routes = sparse.csr_matrix((np.ones(len(entries)), tuple(zip(*entries))), (len(problem["links"]), len(problem["flows"])))
    capacities = np.array([link["capacity"] for link in problem["links"]])
    start = time.perf_counter()
    result = numsim.solve(routes, capacities, tolerance=1e-4, threads=1).result
    return {**result, "call_seconds": time.perf_counter() - start}


def agents(flows: int) -> dict[str, Any]:
    """Only messages that reach a handler count, and not the certificate's."""
    warnings.simplefilter("ignore", numsim.ConvergenceWarning)
    scenario = {"problem": {"generate": {"flows": flows}}, "network": {"delay": "5 ms", "jitter": "2 ms", "loss": "10%"}, "limits": {"rounds": 50}}
    start = time.perf_counter()
    run = numsim.run(scenario, KELLY)
    seconds = time.perf_counter() - start
    sent = run.trace(type=["Sending", "Charging"])
    # Those of the last rounds are still on their way.
    handled = (sent["fate"] == "delivered") & (sent["received"] <= sent["sent"].max())
    return {"handled": int(handled.sum()), "call_seconds": seconds}


if __name__ == "__main__":
    print(json.dumps(solve(sys.argv[2]) if sys.argv[1] == "solve" else agents(int(sys.argv[2]))))
