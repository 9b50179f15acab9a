"""Every study. Each is the module of its name here, with `run(workbench) -> Findings`."""

from typing import NamedTuple


class Study(NamedTuple):
    paper: str
    summary: str


_LECHNER = "Lechner, Hasani and Grosu 2018"

STUDIES = {
    "filter-size": Study(f"{_LECHNER}, Figure 5F", "The filter size of the objective estimate"),
}
