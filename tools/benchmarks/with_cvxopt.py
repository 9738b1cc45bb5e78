"""The problem for CVXOPT's convex solver, with sparse matrices: with_cvxopt.py EXPORT.json TOLERANCE."""

import json
import sys
from pathlib import Path
from typing import Any

from cvxopt import log, matrix, solvers, spdiag, spmatrix

problem = json.loads(Path(sys.argv[1]).read_text())["problem"]
row_of = {link["name"]: row for row, link in enumerate(problem["links"])}
hops = [(row_of[name], column) for column, flow in enumerate(problem["flows"]) for name in flow["route"]]
flows = len(problem["flows"])


def objective(rates: Any = None, weights: Any = None) -> Any:
    if rates is None:
        return 0, matrix(0.01, (flows, 1))
    if min(rates) <= 0:
        return None
    value, gradient = -sum(log(rates)), -(rates**-1).T
    return (value, gradient) if weights is None else (value, gradient, spdiag(weights[0] * rates**-2))


routes = spmatrix(1.0, [row for row, _ in hops], [column for _, column in hops], (len(row_of), flows))
capacities = matrix([float(link["capacity"]) for link in problem["links"]])
options = {"show_progress": False, "abstol": float(sys.argv[2]) * flows, "reltol": 0.0}
print(json.dumps({"status": solvers.cp(objective, routes, capacities, options=options)["status"]}))
