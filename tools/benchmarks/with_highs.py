"""A listed problem with linear utilities and hard contracts, for HiGHS: with_highs.py SCENARIO.json SOLVER TOLERANCE."""

import json
import sys
import time
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from scipy.sparse import csc_matrix

problem = json.loads(Path(sys.argv[1]).read_text())["problem"]
periods = problem.get("periods", 1)


def in_period(value: Any, period: int) -> float:
    return float(value[period] if isinstance(value, list) else value)


# Each row says that its entries times the rates are at most its bound.
first_row = {link["name"]: i * periods for i, link in enumerate(problem["links"])}
bounds = [in_period(link["capacity"], period) for link in problem["links"] for period in range(periods)]
weights: list[float] = []
entries: list[tuple[float, int, int]] = []
for flow in problem["flows"]:
    contracts = [(len(bounds) + k, contract) for k, contract in enumerate(flow.get("contracts", []))]
    bounds += [-contract["amount"] for _, contract in contracts]
    for period in range(periods):
        most = in_period(flow.get("max_rate", np.inf), period)
        if most == 0:
            continue
        own = [len(bounds)] if most < 1e300 else []
        bounds += [most] * len(own)
        for route in [path["links"] for path in flow["paths"]] if "paths" in flow else [flow["route"]]:
            entries += [(1, row, len(weights)) for row in own + [first_row[name] + period for name in route]]
            entries += [(-1, row, len(weights)) for row, contract in contracts if contract["first"] <= period + 1 <= contract["last"]]
            weights.append(flow["utility"]["weight"])
values, rows, columns = zip(*entries)
matrix, limits = csc_matrix((values, (rows, columns)), (len(bounds), len(weights)), dtype=float), np.array(bounds)

lp = highspy.HighsLp()
lp.num_row_, lp.num_col_ = matrix.shape
lp.col_cost_, lp.col_lower_, lp.col_upper_ = -np.array(weights, dtype=float), np.zeros(len(weights)), np.full(len(weights), np.inf)
lp.row_lower_, lp.row_upper_ = np.full(len(bounds), -np.inf), limits
lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
highs = highspy.Highs()
for option, setting in {"output_flag": False, "threads": 1, "solver": sys.argv[2], "run_crossover": "off", "kkt_tolerance": float(sys.argv[3])}.items():
    highs.setOptionValue(option, setting)
highs.passModel(lp)
start = time.perf_counter()
highs.run()
seconds = time.perf_counter() - start
excess = (matrix @ np.array(highs.getSolution().col_value) - limits) / np.abs(limits)
print(json.dumps({"status": highs.modelStatusToString(highs.getModelStatus()), "solve_seconds": seconds, "violation": max(0.0, float(excess.max()))}))
