"""Every study. Each is the module of its name here, with `run(workbench) -> Findings`."""

from typing import NamedTuple


class Study(NamedTuple):
    paper: str
    summary: str


_LECHNER = "Lechner, Hasani and Grosu 2018"
_YODER = "Yoder et al. 2022"
_WILSON = "Wilson et al. 2017"
_WANG = "Wang, El-Jayyousi and Ozden 2022"

STUDIES = {
    "filter-size": Study(f"{_LECHNER}, Figure 5F", "The filter size of the objective estimate"),
    "cpg-trajectories": Study(f"{_YODER}, Figures 1, 2 and 11", "Learning to oscillate, in detail"),
    "cpg-strategies": Study(f"{_YODER}, Figure 3", "Fluctuation against two simple searches"),
    "cpg-landscapes": Study(f"{_YODER}, Figure 4", "Fitness with and without transients"),
    "cpg-starts": Study(f"{_YODER}, Figure 5", "Learning from 6,561 starts"),
    "cpg-metaparameters": Study(
        f"{_YODER}, Figures 6 to 9", "The settings of the fluctuation rule"
    ),
    "cpg-sizes": Study(f"{_YODER}, Figure 10", "Learning with two to ten neurons"),
    "conditioning": Study(f"{_WILSON}, Figure 1", "Learning from late rewards, by six methods"),
    "swimming": Study(f"{_WILSON}, Figures 4 and 5, Table 6", "Learning to swim from dopamine"),
    "timing": Study(f"{_WANG}, Figures 3, 5 and 6", "The timing models, with controls"),
}
