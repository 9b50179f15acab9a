"""Black-box searches behind one ask-and-tell interface."""

from .auto import AutoSearch
from .base import Search
from .cma_es import CmaSearch
from .microbial import MicrobialSearch
from .paper import PaperSearch
from .walks import HillClimb, RandomWalk

SEARCHES: dict[str, type[Search]] = {
    "auto": AutoSearch,
    "paper": PaperSearch,
    "cma": CmaSearch,
    "hill-climb": HillClimb,
    "random-walk": RandomWalk,
    "microbial": MicrobialSearch,
}
