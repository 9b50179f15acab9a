"""What a person does: train, evaluate, compare, inspect and export.

Each name is imported when first used, so that the command line starts quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .c_export import export
    from .comparison.running import Comparison, compare
    from .evaluation import Evaluation, evaluate
    from .fitting.fit import TimingFit, fit
    from .inspection.lesions import Pruned, lesions, prune
    from .inspection.recording import record
    from .inspection.report import figures, report
    from .inspection.video import video
    from .studies.running import reproduce
    from .training import Run, train

_NAMES_IN = {
    "c_export": "export",
    "comparison.running": "Comparison compare",
    "evaluation": "Evaluation evaluate",
    "fitting.fit": "TimingFit fit",
    "inspection.lesions": "Pruned lesions prune",
    "inspection.recording": "record",
    "inspection.report": "figures report",
    "inspection.video": "video",
    "studies.running": "reproduce",
    "training": "Run train",
}
_HOMES = {name: home for home, names in _NAMES_IN.items() for name in names.split()}
__all__ = [
    "Comparison",
    "Evaluation",
    "Pruned",
    "Run",
    "TimingFit",
    "compare",
    "evaluate",
    "export",
    "figures",
    "fit",
    "lesions",
    "prune",
    "record",
    "report",
    "reproduce",
    "train",
    "video",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
