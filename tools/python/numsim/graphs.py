"""Scenarios from NetworkX graphs."""

import json
import numbers
from collections.abc import Mapping, Sized
from typing import Any

import numpy as np
import pandas as pd

from . import _core, encoding
from .demands import demand_keys
from .errors import InputError, warn


def _attributes(given: Mapping[Any, Any], reserved: tuple[str, ...] = ()) -> dict[str, Any]:
    """Those that a file could hold. Any other, such as a colour or a geometry, means nothing to the reader."""
    def plain(value: Any) -> bool:
        return not pd.isna(value) if encoding.is_duration(value) else isinstance(value, (str, numbers.Real, np.bool_))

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


def _with_argument_names(warning: str) -> str:
    """The keys for reading a file do not go with a topology that is written out."""
    for key, argument in [("capacity_attribute", "capacity"), ("capacity_unit", "capacity_unit"), ("delay_unit", "delay_unit")]:
        warning = warning.replace(f"problem.topology.{key}", f"from_networkx's argument {argument}")
    return warning


def from_networkx(graph: Any, demands: Any = None, *, capacity: str | None = None, weight: str | None = None,
                  default_capacity: float | str | None = None, capacity_unit: str | None = None, delay_unit: str | None = None) -> dict[str, Any]:
    """A scenario for `run` and `sweep`, with the graph's nodes and edges written out.

    Attributes are read as in a topology file: an edge's "capacity" or "bandwidth" is a number or text such as "10 Gbit/s", its "delay"
    is a timedelta or has a unit, and a node may have "latitude" and "longitude". A node is named by its "label" or "name", or else as
    `str` writes it. An undirected edge is a link each way, and parallel edges add up.

    Args:
        graph: A Graph, DiGraph, MultiGraph or MultiDiGraph.
        demands: Sizes in a dict by (source, target), or in a dict of dicts; a square array or DataFrame with a row for each source,
            unless the name of an axis says otherwise; a DataFrame with the columns of a demand table; or the result of a groupby on
            source and target. Default: graph.graph["demands"], or else one flow for each ordered pair.
        capacity: The name of the attribute that holds an edge's capacity.
        weight: The same for its routing weight, which then decides the paths.
        default_capacity: For edges that have none. Default: the median of the others', or 1.
        capacity_unit: Of capacities that are bare numbers, such as "Gbit/s".
        delay_unit: Of delays that are bare numbers, such as "ms".

    Raises:
        InputError: It is no graph, has no edges, or an attribute cannot be read.
    """
    if not all(hasattr(graph, name) for name in ("nodes", "edges", "is_directed", "graph")):
        raise InputError(f"from_networkx takes a NetworkX graph, not {type(graph).__name__}")
    if not graph.edges:
        raise InputError("the graph has no edges")
    options = {"capacity": capacity, "weight": weight, "capacity_unit": capacity_unit, "delay_unit": delay_unit}
    text, assumed = _core.written_topology(encoding.encode(_node_link_text(graph), "the graph"),
                                           *(encoding.encode(value or "", name) for name, value in options.items()))
    warn([_with_argument_names(warning) for warning in assumed])
    problem = {"topology": json.loads(text)}
    if default_capacity is not None:
        problem["topology"]["default_capacity"] = default_capacity
    if weight is not None:
        problem["routing"] = {"metric": "weight"}
    if demands is None and isinstance(own := graph.graph.get("demands"), Sized) and len(own) > 0:
        demands = own
    if demands is not None:
        problem["demands"] = demand_keys(demands, list(graph.nodes), [node["name"] for node in problem["topology"]["nodes"]])
    return {"problem": problem}
