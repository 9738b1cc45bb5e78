"""From Python's values to what the command would be given."""

import json
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .errors import InputError

Path = str | os.PathLike[str]
Scenario = Path | Mapping[str, Any]

# JSON may hold these as they are, but YAML may not.
_NOT_IN_YAML = re.compile("[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]")
_PLAIN_WORDS = re.compile(r"(?!null$)\w([\w %/+-]|\.(?!\.))*(?<! )", re.IGNORECASE | re.ASCII)


def encode(text: object, what: str) -> bytes:
    """A path or other text, as the command line would have it."""
    if not isinstance(text, (str, bytes, os.PathLike)):
        raise InputError(f"{what} must be text, not {type(text).__name__}")
    try:
        encoded = os.fsencode(text)
    except UnicodeError:
        encoded = b"\0"
    if b"\0" in encoded:
        raise InputError(f"{what} holds a character that text cannot have")
    return encoded


def is_duration(value: object) -> bool:
    return isinstance(value, np.timedelta64) or (hasattr(value, "total_seconds") and not isinstance(value, Iterable))


def duration(value: Any) -> str | None:
    """A timedelta of Python's, NumPy's or pandas' as a time with its unit. None for NaT."""
    if value != value:
        return None
    if hasattr(value, "to_timedelta64"):  # Its total_seconds() would drop the nanoseconds.
        value = value.to_timedelta64()
    if not isinstance(value, np.timedelta64):
        return f"{value.total_seconds()!r} s"
    if np.datetime_data(value.dtype)[0] in ("generic", "Y", "M"):
        raise InputError(f"{value!r} has no fixed length; give it a unit such as 'ms'")
    return f"{float(value / np.timedelta64(1, 's'))!r} s"


def _simpler(value: Any) -> Any:
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, Mapping):
        return dict(value)
    if is_duration(value):
        return duration(value)
    if isinstance(value, (np.ndarray, np.datetime64)) and value.dtype.kind in "mM":
        # NumPy's tolist() would turn nanoseconds into bare numbers.
        if value.dtype.kind == "M":
            raise TypeError(f"{value!r} is a date; a time is counted from the start, as a timedelta is")
        return list(np.asarray(value)) if value.shape else np.asarray(value)[()]
    if hasattr(value, "tolist"):  # NumPy's arrays and scalars, and pandas' columns.
        plain = value.tolist()
        return float(plain) if type(plain) is type(value) else plain
    if hasattr(value, "columns"):
        return [{key: cell for key, cell in row.items() if cell == cell} for row in value.to_dict("records")]
    if isinstance(value, Iterable) and not isinstance(value, (bytes, bytearray)):
        return sorted(value) if isinstance(value, (set, frozenset)) else list(value)
    if hasattr(value, "__float__") and not isinstance(value, complex):
        return float(value)
    raise TypeError(f"{value!r} is no number, text, list or dict")


def to_json(value: object, what: str) -> str:
    try:
        text = json.dumps(value, default=_simpler, ensure_ascii=False)
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"{what}: {error}") from None
    return _NOT_IN_YAML.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def source(scenario: Scenario) -> tuple[bytes, bytes]:
    """A file and no text, or text and no file."""
    if isinstance(scenario, Mapping):
        return b"", encode(to_json({"problem": {}, **scenario}, "the scenario"), "the scenario")
    if not isinstance(scenario, (str, bytes, os.PathLike)):
        hint = "; numsim.from_networkx makes a scenario of a graph" if hasattr(scenario, "edges") else ""
        raise InputError(f"a scenario is a path or a dict, not {type(scenario).__name__}{hint}")
    return encode(scenario, "the scenario's path"), b""


def by_key(values: object, what: str) -> dict[str, Any]:
    if values is None:
        return {}
    if not isinstance(values, Mapping) or not all(isinstance(key, str) and "=" not in key for key in values):
        raise InputError(f'{what} must be a dict by scenario key, such as {{"network.loss": ...}}')
    return dict(values)


def with_flags(settings: object, flags: Mapping[str, Any]) -> dict[str, Any]:
    """As on the command line, a flag comes after every --set. One that is None is not given."""
    given = {key: value for key, value in flags.items() if value is not None}
    return {**{key: value for key, value in by_key(settings, "set").items() if key not in given}, **given}


def assignments(settings: Mapping[str, Any]) -> list[bytes]:
    return [encode(f"{key}={to_json(value, key)}", key) for key, value in settings.items()]


def axis(key: str, values: Iterable[Any]) -> bytes:
    """As for --vary. Plain words go without quotes, since sweep.csv shows each value as it is given."""
    def spelt(value: Any) -> str:
        if isinstance(value, str) and _PLAIN_WORDS.fullmatch(value):
            return value
        return re.sub(r"\\.", lambda escape: r"\u0022" if escape[0] == r"\"" else escape[0], to_json(value, key))

    return encode(f"{key}={values if isinstance(values, str) else ','.join(map(spelt, values))}", key)
