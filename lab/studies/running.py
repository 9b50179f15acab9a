"""Running studies, and writing their data, figures and index page."""

import importlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...circuits.errors import unknown
from ...circuits.files import PathLike, read_json, write_json
from ..collection import Collection
from ..pages import Html, data_url, note, section, table, tag, write_page
from ..plotting import save_figure
from ..progress import say
from ..spread import spreading
from ..tables import write_csv
from .catalogue import STUDIES
from .workbench import Findings, Workbench

_MARKER, _SUMMARY = "studies.json", "findings.json"
_QUICK = "This is the quick form: it shows that the study runs, and is too small to judge a claim."


def reproduce(
    names: str | Sequence[str],
    out: PathLike = "studies",
    *,
    quick: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> dict[str, list[dict[str, Any]]]:
    """Run the named studies, or `all`, into `out`. Returns each one's claims.

    Finished jobs are kept, so running a study again goes on where it stopped.
    """
    names = [names] if isinstance(names, str) else names
    for name in set(names) - {*STUDIES, "all"}:
        raise unknown("study", name, [*STUDIES, "all"])
    root, claims = Path(out).expanduser(), {}
    collection = Collection(root, _MARKER, "studies")
    with spreading(workers, scheduler) as spread, collection.claimed():
        for name in STUDIES if "all" in names else dict.fromkeys(names):
            say(f"{name}: {STUDIES[name].summary}", progress)
            folder = root / (f"{name}-quick" if quick else name)
            module = importlib.import_module(f".{name.replace('-', '_')}", __package__)
            findings = module.run(Workbench(name, quick, folder / "jobs", spread, progress))
            claims[name] = _publish(name, folder, findings, quick)
            _write_index(root)
    return claims


def _publish(name: str, folder: Path, findings: Findings, quick: bool) -> list[dict[str, Any]]:
    claims = [claim.as_row(judged=not quick) for claim in findings.claims]
    for stem, rows in findings.tables.items():
        write_csv(folder / f"{stem}.csv", rows)
    for stem, figure in findings.figures.items():
        save_figure(figure, folder / f"{stem}.png")
    summary = {"study": name, "quick": quick, "method": findings.method, "claims": claims}
    files = {"figures": list(findings.figures), "tables": list(findings.tables)}
    write_json(folder / _SUMMARY, summary | files)
    return claims


def _write_index(root: Path) -> None:
    """One page for every study that the folder holds."""
    parts: list[Html] = []
    for name, study in STUDIES.items():
        for folder in (root / name, root / f"{name}-quick"):
            if (folder / _SUMMARY).exists():
                parts.append(
                    _section(folder, study.paper, study.summary, read_json(folder / _SUMMARY))
                )
    write_page(root / "index.html", "Reproduced studies", *parts)


def _section(folder: Path, paper: str, summary: str, saved: dict[str, Any]) -> Html:
    command = f"nervegym reproduce {saved['study']}" + " --quick" * saved["quick"]
    pictures = [
        tag("img", src=data_url("image/png", (folder / f"{stem}.png").read_bytes()), alt=stem)
        for stem in saved["figures"]
    ]
    links = [
        part
        for stem in saved["tables"]
        for part in (" ", tag("a", f"{stem}.csv", href=f"{folder.name}/{stem}.csv"))
    ]
    return section(
        summary,
        note(f"{paper}. ", tag("code", command)),
        *([tag("p", _QUICK, class_="verdict")] if saved["quick"] else []),
        table(saved["claims"]),
        *pictures,
        note(saved["method"]),
        note("Data:", *links),
    )
