"""Scenarios from NetworkX graphs."""

import json
import math
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from . import _core, encoding
from .errors import InputError, warn


def _attributes(given: Mapping[Any, Any], reserved: tuple[str, ...] = ()) -> dict[str, Any]:
    """Those that a file could hold. Any other, such as a colour or a geometry, means nothing to the reader."""
    def plain(value: Any) -> bool:
        return isinstance(value, (str, numbers.Real, np.bool_)) or hasattr(value, "total_seconds")

    return {str(key): value for key, value in given.items()
            if key not in reserved and (plain(value) or (key == "pos" and isinstance(value, (tuple, list, np.ndarray))))}


def _node_link_text(graph: Any) -> str:
    ids = {node: str(node) for node in graph.nodes}
    if len({*ids.values()}) < len(ids):
        raise InputError(f"two nodes of the graph are both written {pd.Series(list(ids.values())).mode()[0]!r}")
    return encoding.to_json({
        "directed": graph.is_directed(),
        "graph": _attributes(graph.graph, ("directed", "demands")),
        "nodes": [{"id": ids[node], **_attributes(data, ("id",))} for node, data in graph.nodes(data=True)],
        "links": [{"source": ids[a], "target": ids[b], **_attributes(data, ("source", "target"))} for a, b, data in graph.edges(data=True)],
    }, "the graph")


def _demand_table(demands: Any, graph: Any, names: list[str]) -> str:
    """As CSV, with each node under the name that the scenario has for it."""
    name_of = {**dict(zip(map(str, graph.nodes), names)), **dict(zip(graph.nodes, names))}
    if isinstance(demands, np.ndarray):
        if demands.shape != (len(names), len(names)):
            raise InputError(f"demands has the shape {demands.shape}, but the graph has {len(names)} nodes")
        demands = pd.DataFrame(demands, list(graph.nodes), list(graph.nodes))
    if isinstance(demands, pd.DataFrame):
        if all(node in name_of for node in [*demands.index, *demands.columns]):
            demands = {(a, b): size for a, row in demands.iterrows() for b, size in row.items() if a != b and size != 0 and size == size}
        else:
            ends = [column for column in demands.columns if str(column).lower() in ("from", "to", "source", "target", "src", "dst", "origin", "destination")]
            return str(demands.assign(**{end: demands[end].map(lambda node: name_of.get(node, node)) for end in ends}).to_csv(index=False))
    if not isinstance(demands, Mapping):
        raise InputError(f"demands must be a dict, a DataFrame or a square array, not {type(demands).__name__}")
    rows = []
    for key, value in demands.items():
        pairs = {(key, to): size for to, size in value.items()} if isinstance(value, Mapping) else {key: value}
        for pair, size in pairs.items():
            if not isinstance(pair, tuple) or len(pair) != 2 or not all(node in name_of for node in pair):
                raise InputError(f"demands has the key {pair!r}, which is not a pair of the graph's nodes")
            if isinstance(size, numbers.Real) and math.isnan(size):
                raise InputError(f"demands[{pair!r}] is nan")
            rows.append([name_of[pair[0]], name_of[pair[1]], size])
    return str(pd.DataFrame(rows, columns=["from", "to", "demand"]).to_csv(index=False))


def from_networkx(graph: Any, demands: Any = None, *, capacity: str | None = None, weight: str | None = None,
                  default_capacity: float | str | None = None) -> dict[str, Any]:
    """A scenario for `run` and `sweep`, with the graph's nodes and edges written out.

    Attributes are read as in a topology file: an edge's "capacity" or "bandwidth" is a number or text such as "10 Gbit/s", its "delay"
    has a unit, and a node may have "latitude" and "longitude". A node is named by its "label" or "name", or else as `str` writes it.
    An undirected edge is a link each way, and parallel edges add up.

    Args:
        graph: A Graph, DiGraph, MultiGraph or MultiDiGraph.
        demands: Sizes in a dict by (source, target), or in a dict of dicts; a square array or DataFrame with a row for each source; or
            a DataFrame with the columns of a demand table. Default: graph.graph["demands"], or else one flow for each ordered pair.
        capacity: The name of the attribute that holds an edge's capacity.
        weight: The same for its routing weight, which then decides the paths.
        default_capacity: For edges that have none. Default: the median of the others', or 1.

    Raises:
        InputError: It is no graph, has no edges, or an attribute cannot be read.
    """
    if not all(hasattr(graph, name) for name in ("nodes", "edges", "is_directed", "graph")):
        raise InputError(f"from_networkx takes a NetworkX graph, not {type(graph).__name__}")
    if not graph.edges:
        raise InputError("the graph has no edges")
    text, assumed = _core.written_topology(encoding.encode(_node_link_text(graph), "the graph"), encoding.encode(capacity or "", "capacity"),
                                           encoding.encode(weight or "", "weight"))
    warn(assumed)
    problem = {"topology": json.loads(text)}
    if default_capacity is not None:
        problem["topology"]["default_capacity"] = default_capacity
    if weight is not None:
        problem["routing"] = {"metric": "weight"}
    if demands is None:
        demands = graph.graph.get("demands") or None
    if demands is not None:
        problem["demands"] = {"text": _demand_table(demands, graph, [node["name"] for node in problem["topology"]["nodes"]])}
    return {"problem": problem}
