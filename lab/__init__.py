"""What a person does: train, evaluate, compare, inspect and export.

Each name is imported when first used, so that the command line starts quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .comparison import Comparison, compare
    from .evaluation import Evaluation, evaluate
    from .studies.running import reproduce
    from .training import Run, train

_HOMES = {
    "Comparison": "comparison",
    "compare": "comparison",
    "reproduce": "studies.running",
    "Evaluation": "evaluation",
    "Run": "training",
    "evaluate": "evaluation",
    "train": "training",
}
__all__ = ["Comparison", "Evaluation", "Run", "compare", "evaluate", "reproduce", "train"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
