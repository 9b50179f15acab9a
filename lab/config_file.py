"""Options of `train` from a TOML file."""

import re
import tomllib
from typing import Any

from ..circuits.errors import InputError, quoted, unknown
from ..circuits.files import PathLike, located, read_text

_TYPES: dict[str, Any] = (
    dict.fromkeys(("env", "agent", "search", "observe", "wiring", "out"), str)
    | dict.fromkeys(("seed", "seconds", "iterations", "steps", "workers"), int | float)
    | dict.fromkeys(("resume", "tensorboard", "track"), bool)
    | dict.fromkeys(("env_args", "settings"), dict)
)
_FLAG_NAMES = {"set": "settings", "env_arg": "env_args"}
_WANTED = {str: "text in quotes", int | float: "a number", bool: "true or false", dict: "a [table]"}


def read_config(path: PathLike) -> dict[str, Any]:
    """Keyword arguments for `train`. Keys are the flags' names, in any letter case."""
    lines = read_text(path, limit=2**20).split("\n")
    first = next((i for i, line in enumerate(lines) if line.strip()), 0)
    if not re.search(r"[=\[:]", lines[first]) and lines[first].lower().split()[:1] not in (
        [name] for name in _TYPES
    ):
        lines[first] = ""  # a title
    with located(path):
        try:
            table = tomllib.loads("\n".join(lines))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f'{error}; write TOML, such as env = "TWPendulum-v0"') from error
        arguments: dict[str, Any] = {}
        for key, value in table.items():
            name = key.lower().replace("-", "_")
            if (name := _FLAG_NAMES.get(name, name)) not in _TYPES:
                raise unknown("option", key, [*_TYPES, *_FLAG_NAMES])
            if name in arguments:
                raise InputError(f"{quoted(key)} is given twice; keep one")
            if not isinstance(value, _TYPES[name]):
                raise InputError(f"{key} must be {_WANTED[_TYPES[name]]}, not {quoted(value)}")
            whole = isinstance(value, float) and value.is_integer() and name != "seconds"
            arguments[name] = int(value) if whole else value
    return arguments
