"""Opening policies: run folders, policy files, other projects' files, and the shipped ones."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..circuits.errors import InputError, quoted, require, unknown
from ..circuits.files import PathLike, located, read_json
from ..envs.recipe import Recipe
from .policy import FORMAT_VERSION, Interface, Policy
from .registry import FOREIGN_FORMATS, POLICY_EXTRAS, POLICY_KINDS, resolve

POLICY_FILE = "policy.json"
PRETRAINED = Path(__file__).parent / "pretrained"
_PRETRAINED_PREFIX = "pretrained:"


def load(
    source: PathLike, env: str | None = None, env_args: dict[str, Any] | None = None
) -> Policy:
    """Open a run folder, a policy file, a `.bnn` file or `pretrained:ID`.

    A `.bnn` file has no sensor or motor map, so it needs the `env` that supplies them.
    """
    path = policy_path(source)
    recipe = None if env is None else Recipe(env, env_args or {})
    if reader := FOREIGN_FORMATS.get(path.suffix.lower()):
        return resolve(reader)(path, recipe)
    data = read_json(path)
    with located(path), reading_saved("policy"):
        if "format_version" not in data:
            for key in data.keys() & FOREIGN_FORMATS.keys():
                return resolve(FOREIGN_FORMATS[key])(data, recipe)
        check_version(data, FORMAT_VERSION)
        if data["kind"] not in POLICY_KINDS:
            raise unknown("kind of policy", data["kind"], POLICY_KINDS)
        trained_on = Recipe(str(data["env"]["id"]), dict(data["env"]["args"]))
        if data["kind"] in POLICY_EXTRAS:
            require(*POLICY_EXTRAS[data["kind"]])
        kind: type[Policy] = resolve(POLICY_KINDS[data["kind"]])
        policy = kind.from_saved(data, path, Interface(**data["interface"]), trained_on)
        policy.notes = dict(data["notes"])
    return policy


def policy_path(source: PathLike) -> Path:
    if (text := os.fspath(source)).startswith(_PRETRAINED_PREFIX):
        shipped = {path.stem: path for path in sorted(PRETRAINED.glob("*.json"))}
        if (name := text.removeprefix(_PRETRAINED_PREFIX)) not in shipped:
            raise unknown("pretrained policy", name, shipped)
        return shipped[name]
    path = Path(source).expanduser()
    if not path.exists():
        raise InputError(
            f"{path} does not exist; give a run folder, a policy file or pretrained:ID"
        )
    if path.is_dir() and not (path / POLICY_FILE).exists():
        raise InputError(f"{path} is not a run folder: it has no {POLICY_FILE}")
    return path / POLICY_FILE if path.is_dir() else path


def check_version(data: dict[str, Any], newest: int) -> None:
    version = data["format_version"]
    if type(version) is not int or version < 1:
        raise InputError(f"its format_version must be a whole number, not {quoted(version)}")
    if version > newest:
        raise InputError(
            f"its format_version is {version}, newer than this release's {newest}; upgrade nervegym"
        )


@contextlib.contextmanager
def reading_saved(what: str) -> Iterator[None]:
    """Turn the errors that damaged data cause into one that says so."""
    try:
        yield
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else " ".join(str(error).split())
        raise InputError(
            f"not a complete {what} ({cause[:120]}); restore it from a copy"
        ) from error
