"""Self-contained HTML pages. Everything that is not `Html` is escaped on its way in."""

import base64
import html
import io
from collections.abc import Iterable
from pathlib import Path

from matplotlib.figure import Figure

from ..circuits.files import PathLike, write_text
from .tables import Rows, cell_text, columns_of

ASSETS = Path(__file__).parent / "assets"
_NO_NETWORK = (
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"
)


class Html(str):
    """Markup that is already safe."""


def tag(name: str, /, *children: object, **attributes: object) -> Html:
    """An element. An attribute's trailing underscore is dropped, as in `class_`."""
    pairs = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{html.escape(str(value))}"'
        for key, value in attributes.items()
    )
    if name in ("img", "input", "meta", "link"):
        return Html(f"<{name}{pairs}>")
    return Html(f"<{name}{pairs}>{joined(children)}</{name}>")


def joined(parts: Iterable[object]) -> Html:
    return Html("".join(p if isinstance(p, Html) else html.escape(str(p)) for p in parts))


def section(title: str, *parts: object) -> Html:
    return tag("section", tag("h2", title), *parts)


def note(*parts: object) -> Html:
    return tag("p", *parts, class_="note")


def table(rows: Rows) -> Html:
    names = columns_of(rows)
    head = tag("tr", *(tag("th", name) for name in names))
    body = (tag("tr", *(_cell(row.get(name)) for name in names)) for row in rows)
    return tag("div", tag("table", tag("thead", head), tag("tbody", *body)), class_="scroll")


def _cell(value: object) -> Html:
    return tag("td", value if isinstance(value, Html) else cell_text(value))


def data_url(media_type: str, content: bytes) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def picture(figure: Figure, description: str) -> Html:
    file = io.BytesIO()
    figure.savefig(file, format="webp", dpi=150, pil_kwargs={"quality": 88})
    source = data_url("image/webp", file.getvalue())
    return tag("img", src=source, alt=description, width=round(figure.get_figwidth() * 100))


def write_page(path: PathLike, title: str, *parts: object) -> None:
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", http_equiv="Content-Security-Policy", content=_NO_NETWORK),
        tag("link", rel="icon", href="data:,"),
        tag("title", title),
        tag("style", asset("page.css")),
    )
    body = tag("body", tag("main", tag("h1", title), *parts))
    write_text(path, f"<!doctype html>\n{tag('html', head, body, lang='en')}\n")


def asset(name: str) -> Html:
    return Html((ASSETS / name).read_text(encoding="utf-8"))
