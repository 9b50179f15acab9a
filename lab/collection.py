"""A folder that one kind of command fills over many calls, such as a comparison."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from ..circuits.errors import InputError
from ..circuits.files import write_json
from .run_folder import FORMAT_VERSION, RunFolder


class Collection:
    """The file `marker` tells it from a folder of something else, which is refused."""

    def __init__(self, path: Path, marker: str, contents: str) -> None:
        self._folder, self._marker = RunFolder(path), path / marker
        if self._folder.occupied and not self._marker.exists():
            raise InputError(f"{path} is in use and holds no {contents}; choose another --out")

    @contextlib.contextmanager
    def claimed(self) -> Iterator[None]:
        with self._folder.claimed():
            write_json(self._marker, {"format_version": FORMAT_VERSION})
            try:
                yield
            except KeyboardInterrupt:
                way_on = f"run this again to go on in {self._folder.path}"
                raise KeyboardInterrupt(f"stopped; {way_on}") from None
