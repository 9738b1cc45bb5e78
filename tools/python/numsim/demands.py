"""Demands as Python holds them, written as the table that a file would have."""

import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from . import _core, encoding
from .errors import InputError

Names = Mapping[Any, str]


def _ends(titles: Iterable[Any]) -> tuple[int, int] | None:
    """The positions of the source and the target, by the rules for a file's header."""
    return _core.find_ends([encoding.encode("" if title is None else str(title), "a title of demands") for title in titles])


def _from_pairs(demands: Mapping[Any, Any], name_of: Names) -> pd.DataFrame:
    rows = []
    for key, value in demands.items():
        pairs = {(key, to): size for to, size in value.items()} if isinstance(value, (Mapping, pd.Series)) else {key: value}
        for pair, size in pairs.items():
            if not isinstance(pair, tuple) or len(pair) != 2 or not all(node in name_of for node in pair):
                raise InputError(f"demands has the key {pair!r}, which is not a pair of the graph's nodes")
            if isinstance(size, numbers.Real) and math.isnan(size):
                raise InputError(f"demands[{pair!r}] is nan")
            rows.append([name_of[pair[0]], name_of[pair[1]], size])
    return pd.DataFrame(rows, columns=["from", "to", "demand"])


def _from_matrix(matrix: pd.DataFrame, name_of: Names) -> pd.DataFrame:
    """Rows are sources, unless the name of either axis says otherwise."""
    if all(len(axis) and axis[-1] not in name_of for axis in matrix.axes) and matrix.index[-1] == matrix.columns[-1] in ("All", "Total"):
        matrix = matrix.iloc[:-1, :-1]
    for side, axis in zip(("row", "column"), matrix.axes):
        if strangers := [label for label in axis if label not in name_of]:
            raise InputError(f"demands has the {side} {strangers[0]!r}, which is not a node of the graph; "
                             'a list of demands needs columns such as "source" and "target"')
    rows, columns = matrix.index.name, matrix.columns.name
    if (1, 0) in (_ends([rows, columns]), _ends([rows, "from"]), _ends(["to", columns])):
        matrix = matrix.T
    return pd.DataFrame([[name_of[a], name_of[b], size] for a, row in matrix.iterrows() for b, size in row.items()
                         if a != b and not pd.isna(size) and size != 0], columns=["from", "to", "demand"])


def _from_list(table: pd.DataFrame, ends: tuple[int, int], name_of: Names) -> pd.DataFrame:
    def cells(position: int) -> list[Any]:
        column = table.iloc[:, position]
        if position in ends:
            return [name_of.get(node, node) for node in column]
        if column.dtype.kind in "mO":
            return [encoding.duration(value) if encoding.is_duration(value) else value for value in column]
        return list(column)

    return pd.DataFrame(list(zip(*map(cells, range(table.shape[1])))), columns=table.columns, dtype=object)


def _with_index_as_columns(table: pd.DataFrame, name_of: Names) -> pd.DataFrame:
    """A groupby leaves the ends of the demands in the index."""
    index = table.index
    if _ends([*index.names, *table.columns]) is None:
        if index.nlevels != 2 or not all(node in name_of for pair in index for node in pair) or all(pair in name_of for pair in index):
            return table
        table = table.rename_axis(["from", "to"])
    levels = [name for name in table.index.names if name is not None and name not in table.columns]
    return table.reset_index(levels) if levels else table


def _from_frame(frame: pd.DataFrame, nodes: int, name_of: Names) -> pd.DataFrame:
    unlabelled = all(isinstance(axis, pd.RangeIndex) and axis.name is None for axis in frame.axes)
    if unlabelled and frame.shape[1] == 3 and frame.shape != (nodes, nodes) and all(node in name_of for node in [*frame[0], *frame[1]]):
        return _from_list(frame.set_axis(["from", "to", "demand"], axis=1), (0, 1), name_of)
    if all(label in name_of for axis in frame.axes for label in axis):
        return _from_matrix(frame, name_of)
    table = _with_index_as_columns(frame, name_of)
    if (ends := _ends(table.columns)) is not None:
        if isinstance(table.columns, pd.MultiIndex):
            raise InputError("demands has several levels of columns; choose the column that holds the sizes")
        return _from_list(table, ends, name_of)
    # If the labels are not the nodes, the cells hold them, and the reader of files says what it makes of those.
    numbered = frame.index.name is None and pd.api.types.is_integer_dtype(frame.index)
    labelled_rows = not numbered and any(label in name_of for label in frame.index)
    labelled_columns = any(label in name_of or not isinstance(label, str) for label in frame.columns[:1])
    return _from_matrix(frame, name_of) if labelled_rows or (labelled_columns and not unlabelled) else frame


def _has_title_above_nodes(columns: pd.Index, name_of: Names) -> bool:
    """As a pivot table has if it was asked for a list of values."""
    return columns.nlevels == 2 and len(columns.unique(0)) == 1 and columns[0] not in name_of and columns[0][1] in name_of


def demand_keys(demands: Any, nodes: list[Any], names: list[str]) -> dict[str, str]:
    """The scenario's `problem.demands`, with each of the graph's `nodes` under the name that the scenario has for it."""
    name_of = {**dict(zip(map(str, nodes), names)), **dict(zip(nodes, names))}
    size_title = None
    if isinstance(demands, np.ndarray):
        if demands.shape != (len(names), len(names)):
            raise InputError(f"demands has the shape {demands.shape}, but the graph has {len(names)} nodes")
        demands = pd.DataFrame(demands, nodes, nodes)
    if isinstance(demands, pd.Series):
        if demands.index.nlevels == 1:
            if not demands.index.is_unique:
                raise InputError(f"demands has the key {demands.index[demands.index.duplicated()][0]!r} twice")
            demands = demands.to_dict()
        else:
            size_title = demands.name if isinstance(demands.name, str) and demands.name not in demands.index.names else "demand"
            demands = demands.to_frame(size_title)
    if isinstance(demands, pd.DataFrame) and _has_title_above_nodes(demands.columns, name_of):
        size_title = str(demands.columns[0][0])
        table = _from_matrix(demands.droplevel(0, axis=1), name_of).rename(columns={"demand": size_title})
    elif isinstance(demands, pd.DataFrame):
        table = _from_frame(demands, len(nodes), name_of)
    elif isinstance(demands, Mapping):
        table = _from_pairs(demands, name_of)
    else:
        hint = "; call its sum() first" if hasattr(demands, "ngroups") else ""
        raise InputError(f"demands must be a dict, a DataFrame, a Series or a square array, not {type(demands).__name__}{hint}")
    return {"text": str(table.to_csv(index=False)), **({} if size_title in (None, "demand") else {"size_attribute": str(size_title)})}
