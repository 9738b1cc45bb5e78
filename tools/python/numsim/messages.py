"""Messages that are declared as records of numbers."""

import dataclasses
from typing import Any, NamedTuple

from .errors import InputError

MOST_FIELDS = 64
# Traces give these a meaning.
_RESERVED = ("ack", "alarm", "announcement", "restart")
_KINDS: dict[Any, type] = {float: float, int: int, bool: bool, "float": float, "int": int, "bool": bool}


class Declaration(NamedTuple):
    """What the engine needs to know of a message's class."""

    record: type
    name: str
    fields: tuple[str, ...]
    kinds: tuple[type, ...]


def declare(record: Any) -> Declaration:
    if isinstance(record, type) and dataclasses.is_dataclass(record):
        hints = {field.name: field.type for field in dataclasses.fields(record)}
    elif isinstance(record, type) and issubclass(record, tuple) and hasattr(record, "_fields"):
        annotated: dict[str, Any] = next((base.__annotations__ for base in record.__mro__ if "_fields" in vars(base) and hasattr(base, "__annotations__")), {})
        hints = {name: annotated.get(name, float) for name in getattr(record, "_fields")}
    else:
        raise InputError(f"a message is a NamedTuple class or a dataclass, not {record!r}")
    name = record.__name__
    if name.lower() in _RESERVED:
        raise InputError(f"numsim has a message called {name} itself; give the class another name")
    if not 1 <= len(hints) <= MOST_FIELDS:
        raise InputError(f"the message {name} has {len(hints)} fields, but must have from 1 to {MOST_FIELDS}")
    # With postponed annotations, a hint is text.
    hints = {field: getattr(hint, "__forward_arg__", hint) for field, hint in hints.items()}
    for field, hint in hints.items():
        if hint not in _KINDS:
            raise InputError(f"{name}.{field} is a {getattr(hint, '__name__', hint)}, but a message's field is a float, an int or a bool")
    return Declaration(record, name, tuple(hints), tuple(_KINDS[hint] for hint in hints.values()))
