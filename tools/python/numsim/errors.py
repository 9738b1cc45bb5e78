"""What numsim raises and warns of."""

import warnings
from typing import Any, Iterable, Mapping


class InputError(ValueError):
    """Bad input, for which the command exits 2. The message names the place and the cause."""


class NumsimWarning(UserWarning):
    """An assumption that was made of the input, or a limit that a run met."""


class ConvergenceWarning(NumsimWarning):
    """A run ended with another status than "converged"."""


def warn(messages: Iterable[str], category: type[Warning] = NumsimWarning, depth: int = 0) -> None:
    """Warns at the line that called the public function, which is `depth` calls above this one's caller."""
    for message in messages:
        warnings.warn(message, category, stacklevel=3 + depth)


def warn_of_result(result: Mapping[str, Any]) -> None:
    warn(result["warnings"], depth=1)
    if result["status"] != "converged":
        warn([f"{result['status']}: {result.get('reason', '')}"], ConvergenceWarning, depth=1)
