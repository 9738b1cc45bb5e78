"""A problem as arrays."""

import dataclasses
import json
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from . import _core, encoding
from .errors import InputError, warn_of_result

Floats = NDArray[np.float64]
Values = ArrayLike | Mapping[Any, float]

# As in a scenario, a larger max_rate is none.
_NO_LIMIT = 1e300
_SETTABLE = ("algorithm", "limits", "network", "execution", "seed")


@dataclasses.dataclass(frozen=True, eq=False)
class Answer:
    """What `solve` returns. The arrays are NaN if it ended before it had any answer."""

    rates: Floats
    """By flow."""
    prices: Floats
    """By link."""
    loads: Floats
    """By link."""
    result: dict[str, Any] = dataclasses.field(repr=False)
    """What result.json would hold: "status", "gap", "rounds" and so on."""


def _numbers(given: Any, name: str) -> NDArray[Any]:
    """An array of real numbers, in their own dtype where that is one of NumPy's."""
    if isinstance(given, np.ma.MaskedArray) and np.any(given.mask):
        raise InputError(f"{name} has masked entries")
    try:
        array = np.array(given, dtype=object) if isinstance(given, (list, tuple)) else np.asarray(given)
        if array.dtype.kind == "O" and all(isinstance(value, (numbers.Real, np.bool_)) and not encoding.is_duration(value) for value in array.flat):
            array = array.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} is not an array of numbers: {error}") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold real numbers, in rows of one length" + ("" if array.dtype.kind == "O" else f", not {array.dtype}"))
    return array


def _is_numbered(labels: pd.Index) -> bool:
    """Whether they are what pandas gives when there are no labels."""
    return bool(labels.equals(pd.RangeIndex(len(labels))))


def _in_order_of(labels: pd.Index | None, given: Any, name: str, noun: str) -> Any:
    """Pairs a Series or a dict with the labels of one side of routes. If either has no labels of its own, positions count."""
    if labels is None or not isinstance(given, (pd.Series, Mapping)):
        return given
    series = given if isinstance(given, pd.Series) else pd.Series(dict(given), dtype=object)
    own = series.index
    if own.equals(labels):
        return series
    missing, extra = labels[~labels.isin(own)], own[~own.isin(labels)]
    if isinstance(given, pd.Series) and (len(missing) or len(extra)) and (_is_numbered(own) or _is_numbered(labels)):
        return series
    if len(missing):
        raise InputError(f"{name} has no entry for {missing[0]!r}, one of the {noun} of routes, which is links × flows; "
                         "pass an array to pair them by position")
    # A link that no flow crosses changes nothing.
    if len(extra) and noun == "flows":
        raise InputError(f"{name} has an entry for {extra[0]!r}, which is not a column of routes")
    for holder, index in ((name, own), ("routes", labels)):
        if not index.is_unique:
            raise InputError(f"{holder} has the label {index[index.duplicated()][0]!r} twice, so {name} cannot be paired with routes by label")
    return series.reindex(labels)


def _check_same_order(weights: Any, max_rates: Any) -> None:
    """Where routes has no labels, only their order says which flow is which."""
    if isinstance(weights, pd.Series) and isinstance(max_rates, pd.Series) and not weights.index.equals(max_rates.index):
        if weights.index.isin(max_rates.index).all() and len(weights) == len(max_rates):
            raise InputError("weights and max_rates have their labels in different orders; give routes as a DataFrame with a column for each label")


def _vector(given: Any, name: str, count: int, noun: str, rule: str, holds: Any) -> Floats:
    array = _numbers(given, name)
    if array.shape not in ((), (count,)):
        raise InputError(f"{name} has the shape {array.shape}, but routes is links × flows and has {count} {noun}")
    with np.errstate(over="ignore"):
        vector = np.array(np.broadcast_to(array, (count,)), dtype=np.float64)
    if len(wrong := np.flatnonzero(~holds(vector))):
        place = repr(given.index[wrong[0]]) if isinstance(given, pd.Series) else wrong[0]
        raise InputError(f"{name}{f'[{place}]' if array.shape else ''} is {vector[wrong[0]]}, but must be {rule}")
    return vector


def _compressed(routes: Any) -> tuple[tuple[int, int], NDArray[Any], NDArray[Any], NDArray[Any]]:
    """The shape, and the entries that are not 0 as in SciPy's compressed columns: where each flow's start, their links and their values."""
    sparse = hasattr(routes, "tocsc")
    matrix = routes if sparse else _numbers(routes, "routes")
    if len(matrix.shape) != 2:
        raise InputError(f"routes has the shape {matrix.shape}, but must be a matrix of links × flows")
    if not sparse:
        flows, links = np.nonzero(matrix.T)
        return matrix.shape, np.searchsorted(flows, np.arange(matrix.shape[1] + 1)), links, matrix[links, flows]
    try:
        # SciPy trusts a matrix's own arrays, and tidies them in place.
        matrix = matrix.copy()
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        matrix = matrix.tocsc()
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
    except (TypeError, ValueError) as error:
        raise InputError(f"routes is not a sound sparse matrix: {error}") from None
    return matrix.shape, matrix.indptr, matrix.indices, _numbers(matrix.data, "routes")


def solve(routes: Any, capacities: Values, weights: Values | None = None, alpha: float = 1, *, max_rates: Values | None = None,
          method: str = "auto", tolerance: float | None = None, threads: int | None = None, set: Mapping[str, Any] | None = None) -> Answer:
    """Finds the weighted alpha-fair rates, for which routes @ rates <= capacities. It warns unless they are certified.

    Messages call flow j "fj" and link i "li". A single number stands for a whole array. If routes is a DataFrame, a Series or a
    dict is paired with its rows or columns by label, and the answer is in the order of those rows and columns.

    Args:
        routes: Links × flows, dense or SciPy sparse: 1 where a flow crosses a link, and else 0.
        capacities: By link. 0 means that it is down.
        weights: By flow. Default: 1.
        alpha: 1 is proportional fairness, 0 the most weighted throughput, and math.inf max-min fairness.
        max_rates: By flow. Default: no limit.
        method: A built-in method's name.
        tolerance: The gap to certify. By default it is 1e-4, and the solve also goes on until the rates have settled.
        threads: Default: as many as the problem can use.
        set: Values by dotted scenario key, under algorithm, limits, network, execution and seed.

    Raises:
        InputError: An array has the wrong shape or a value that it cannot have.
    """
    (links, flows), starts, crossed, entries = _compressed(routes)
    if links == 0 or flows == 0:
        raise InputError(f"routes has the shape {(links, flows)}, but a problem needs both links and flows")
    if len(wrong := np.flatnonzero(entries != 1)):
        raise InputError(f"routes[{crossed[wrong[0]]}, {np.searchsorted(starts, wrong[0], 'right') - 1}] is {entries[wrong[0]]}, but must be 0 or 1")
    link_labels, flow_labels = routes.axes if isinstance(routes, pd.DataFrame) else (None, None)
    capacities = _in_order_of(link_labels, capacities, "capacities", "links")
    weights = _in_order_of(flow_labels, weights, "weights", "flows")
    max_rates = _in_order_of(flow_labels, max_rates, "max_rates", "flows")
    _check_same_order(weights, max_rates)
    capacities = _vector(capacities, "capacities", links, "links", "finite and not negative", lambda values: (values >= 0) & (values < np.inf))
    weights = _vector(1 if weights is None else weights, "weights", flows, "flows", "finite and above 0", lambda values: (values > 0) & (values < np.inf))
    limits = _vector(np.inf if max_rates is None else max_rates, "max_rates", flows, "flows", "0 or more", lambda values: values >= 0)
    limits[limits >= _NO_LIMIT] = np.inf
    if len(idle := np.flatnonzero(np.diff(starts) == 0)):
        raise InputError(f"flow {idle[0]} crosses no link: routes[:, {idle[0]}] is all 0")
    if (power := _numbers(alpha, "alpha")).shape or not power >= 0:
        raise InputError(f"alpha is {alpha!r}, but must be one number, 0 or more")
    settings = encoding.by_key(set, "set")
    if others := [key for key in settings if key.split(".")[0] not in _SETTABLE]:
        raise InputError(f"solve cannot set {others[0]}, only keys under {', '.join(_SETTABLE)}; use numsim.run")
    if not isinstance(method, str):
        raise InputError("solve takes the name of a built-in method; for Python agents, use numsim.run")
    flags = {"algorithm.method": None if method == "auto" else method, "algorithm.tolerance": tolerance, "execution.threads": threads}
    *arrays, text = _core.solve(np.ascontiguousarray(starts, np.int64), np.ascontiguousarray(crossed, np.int64), capacities, weights, limits,
                                float(power), encoding.assignments(encoding.with_flags(settings, flags)))
    answer = Answer(arrays[0], arrays[1], arrays[2], json.loads(text))
    warn_of_result(answer.result)
    return answer
