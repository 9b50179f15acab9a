"""The error for a user's mistake, and the checks that raise it."""

import difflib
import importlib
import numbers
from collections.abc import Iterable
from types import ModuleType


class InputError(ValueError):
    """A mistake that the user can fix. The message is one line: the cause, then the fix."""


def quoted(text: object, limit: int = 60) -> str:
    """A value as it may appear in a one-line message."""
    shown = repr(text)
    return shown if len(shown) <= limit else shown[: limit - 3] + "..."


def counted(count: int, noun: str) -> str:
    """`1 episode`, or `2,000 episodes`."""
    return f"{count:,} {noun}" + "s" * (count != 1)


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one."""
    by_lower = {choice.lower(): choice for choice in known}
    nearest = difflib.get_close_matches(str(name).lower()[:200], by_lower, n=1, cutoff=0.5)
    message = f"unknown {kind} {quoted(name)}"
    if nearest:
        return InputError(f"{message}; did you mean {by_lower[nearest[0]]!r}?")
    if not by_lower:
        return InputError(f"{message}; there are none here")
    choices = list(by_lower.values())
    more = ", ..." if len(choices) > 16 else ""
    return InputError(f"{message}; choose from {', '.join(choices[:16])}{more}")


def check_number(name: str, value: object, low: float, high: float, whole: bool = False) -> None:
    """Refuse anything but a number from `low` to `high`."""
    kind = numbers.Integral if whole else numbers.Real
    if isinstance(value, bool) or not isinstance(value, kind) or not low <= value <= high:  # type: ignore[operator]
        wanted = "a whole number" if whole else "a number"
        raise InputError(f"{name} must be {wanted} from {low:,} to {high:,}, not {quoted(value)}")


def check_flag(name: str, value: object) -> None:
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {quoted(value)}")


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"this needs {module}, which is not installed: "
            f'run pip install ".[{extra}]" in the nervegym checkout'
        ) from error
