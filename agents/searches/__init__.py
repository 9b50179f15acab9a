"""Black-box searches behind one ask-and-tell interface."""

from .auto import AutoSearch
from .base import Search
from .cma_es import CmaSearch
from .paper import PaperSearch

SEARCHES: dict[str, type[Search]] = {"auto": AutoSearch, "paper": PaperSearch, "cma": CmaSearch}
