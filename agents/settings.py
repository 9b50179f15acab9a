"""An agent's settings: a frozen dataclass, filled from `--set` or a dictionary."""

import dataclasses
import typing
from collections.abc import Collection
from typing import Any, TypeVar

from ..circuits.errors import check_flag, check_number, unknown

Settings = TypeVar("Settings")


def setting(
    default: Any,
    about: str,
    limits: tuple[float, float] | None = None,
    choices: Collection[str] = (),
) -> Any:
    """A field with its description and range. A default of None leaves the choice to the task."""
    return dataclasses.field(
        default=default, metadata={"about": about, "limits": limits, "choices": choices}
    )


def filled(kind: type[Settings], values: dict[str, Any], agent: str) -> Settings:
    fields = {field.name: field for field in dataclasses.fields(kind)}  # type: ignore[arg-type]
    hints, checked = typing.get_type_hints(kind), {}
    for given, value in values.items():
        if (name := given.lower().replace("-", "_")) not in fields:
            raise unknown(f"setting of {agent}", given, fields)
        if value is not None:
            types = typing.get_args(hints[name]) or (hints[name],)
            checked[name] = _checked(fields[name], types[0], value)
    return kind(**checked)


def with_gaps_filled(settings: Any, presets: dict[str, Any]) -> Any:
    """Each setting that is None takes its preset."""
    gaps = {name: value for name, value in presets.items() if getattr(settings, name) is None}
    return dataclasses.replace(settings, **gaps)


def _checked(field: dataclasses.Field[Any], kind: Any, value: Any) -> Any:
    if limits := field.metadata["limits"]:
        if kind is int and isinstance(value, float) and value.is_integer():
            value = int(value)
        check_number(field.name, value, limits[0], limits[1], whole=kind is int)
        return kind(value)
    if choices := field.metadata["choices"]:
        if str(value).lower() not in choices:
            raise unknown(field.name, value, choices)
        return str(value).lower()
    if kind is bool:
        check_flag(field.name, value)
    return value
