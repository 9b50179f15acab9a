"""A circuit's wiring as SVG, laid out from its sensors to its motor neurons."""

import math
from collections.abc import Sequence

import numpy as np

from ...circuits.controller import Controller, Link
from ...envs.canvas import BLUE, GREEN, HEIGHT, INK, WIDTH
from ..pages import Html, tag
from ..plotting import RED

COLOURS = {"excitatory": BLUE, "inhibitory": RED, "gap": GREEN}
_TIPS = {"excitatory": "M0,0 L10,5 L0,10 z", "inhibitory": "M7,0 h3 v10 h-3 z", "gap": ""}
_MARGIN, _LEGEND, _LARGEST_RADIUS, _SMALLEST_LABELLED = 44, 30, 23.0, 11.0
_LONGEST_COLUMN, _MOST_MIDDLE_COLUMNS = 24, 4


def wiring_svg(controller: Controller, links: Sequence[Link]) -> Html:
    """Circles of class `neuron` follow `controller.names`, and paths of class `link` `links`."""
    places, radius = layout(controller)
    heaviest = max([link.weight for link in links] + [1e-9])
    markers = (
        tag(
            "marker",
            tag("path", d=tip, fill=COLOURS[kind]),
            id=kind,
            viewBox="0 0 10 10",
            refX=8,
            refY=5,
            orient="auto",
            markerUnits="userSpaceOnUse",
            markerWidth=f"{max(4, radius / 2):.0f}",
            markerHeight=f"{max(4, radius / 2):.0f}",
        )
        for kind, tip in _TIPS.items()
    )
    paths = (
        _stroke(
            _route(places[link.source], places[link.target], radius),
            link.kind,
            (0.6 + 2.8 * link.weight / heaviest) * max(0.3, radius / _LARGEST_RADIUS),
            tag("title", f"{link.name}: weight {link.weight:.3g}"),
            class_="link",
        )
        for link in links
    )
    cells = (_neuron(name, places[name], radius) for name in controller.names)
    parts = (tag("defs", *markers), *paths, *cells, *_legend({link.kind for link in links}))
    return tag(
        "svg", *parts, id="wiring", viewBox=f"0 0 {WIDTH} {HEIGHT}", aria_label="Wiring diagram"
    )


def layout(controller: Controller) -> tuple[dict[str, complex], float]:
    """Each neuron's place, as x + iy, and a radius at which none overlap."""
    height = HEIGHT - _LEGEND
    if set(controller.sensory) & set(controller.motor):  # no layers to speak of: a ring
        count = len(controller.names)
        turns = np.exp(2j * np.pi * (np.arange(count) / count + 0.5))
        ring = WIDTH / 2 + 0.5j * height + 200 * turns.real + 1j * (height / 2 - 56) * turns.imag
        return dict(zip(controller.names, ring, strict=True)), min(_LARGEST_RADIUS, 300 / count)
    columns = _columns(controller)
    places: dict[str, complex] = {}
    for x, column in zip(np.linspace(_MARGIN, WIDTH - _MARGIN, len(columns)), columns, strict=True):
        for row, name in enumerate(column):
            places[name] = complex(x, height * (row + 0.5) / len(column) + 4)
    room = min(height / max(map(len, columns)), (WIDTH - 2 * _MARGIN) / len(columns))
    return places, min(_LARGEST_RADIUS, 0.42 * room)


def _columns(controller: Controller) -> list[list[str]]:
    """Interneurons stand by their distance from a motor neuron, level with what they drive."""
    links, columns = controller.links, [list(controller.motor)]
    left = [n for n in controller.names if n not in {*controller.motor, *controller.sensory}]
    while left:
        rank = {name: (i + 0.5) / len(columns[0]) for i, name in enumerate(columns[0])}
        pulls: dict[str, list[float]] = {}
        for link in links:
            if link.target in rank:
                pulls.setdefault(link.source, []).append(rank[link.target])
        nearer = [name for name in left if name in pulls]
        column = nearer if nearer and len(columns) < _MOST_MIDDLE_COLUMNS else left
        columns.insert(0, sorted(column, key=lambda name: float(np.mean(pulls.get(name, 0.5)))))
        left = sorted(set(left) - set(column), key=left.index)
    longest = max(_LONGEST_COLUMN, math.isqrt(len(controller.names)))
    whole = [list(controller.sensory), *columns]
    return [c[i : i + longest] for c in whole for i in range(0, len(c), longest)]


def _route(start: complex, end: complex, radius: float) -> str:
    """Links bow to their left, so that a pair of opposite ones stays apart."""
    if start == end:
        outwards = start - complex(WIDTH / 2, (HEIGHT - _LEGEND) / 2)
        unit = outwards / abs(outwards) if outwards else -1j
        turned = ((1, -0.45), (2.6, -0.5), (2.6, 0.5), (1.1, 0.45))
        first, *rest = (start + size * radius * unit * np.exp(1j * angle) for size, angle in turned)
        return f"M{_point(first)} C" + " ".join(map(_point, rest))
    bow = 0.3 if start.real == end.real else 0.1
    bend = (start + end) / 2 - 1j * bow * (end - start)
    ends = [p + (radius + gap) * (bend - p) / abs(bend - p) for p, gap in ((start, 0), (end, 3))]
    return f"M{_point(ends[0])} Q{_point(bend)} {_point(ends[1])}"


def _point(place: complex) -> str:
    return f"{place.real:.1f},{place.imag:.1f}"


def _stroke(route: str, kind: str, width: float, *children: Html, **more: str) -> Html:
    style = {"stroke_dasharray": "5 3"} if kind == "gap" else {"marker_end": f"url(#{kind})"}
    line = {"d": route, "fill": "none", "stroke": COLOURS[kind], "stroke_width": f"{width:.2f}"}
    return tag("path", *children, **line, **style, **more)


def _neuron(name: str, place: complex, radius: float) -> Html:
    x, y = f"{place.real:.1f}", f"{place.imag:.1f}"
    outline = {"fill": "#fff", "stroke": INK, "stroke_width": f"{min(1.3, radius / 8):.2f}"}
    parts = [
        tag("title", name),
        tag("circle", cx=x, cy=y, r=f"{radius:.1f}", class_="neuron", **outline),
    ]
    if radius >= _SMALLEST_LABELLED:
        label = name if len(name) <= 8 else name[:7] + "…"
        size = f"{radius * min(0.58, 2.9 / len(label)):.1f}"
        centred = {"text_anchor": "middle", "dominant_baseline": "central"}
        parts.append(
            tag("text", label, x=x, y=y, font_size=size, font_weight=600, fill=INK, **centred)
        )
    return tag("g", *parts)


def _legend(kinds: set[str]) -> list[Html]:
    parts, y = [], HEIGHT - 16
    for position, kind in enumerate(kind for kind in COLOURS if kind in kinds):
        x = 20 + 130 * position
        words = "gap junction" if kind == "gap" else kind
        parts += [
            _stroke(f"M{x},{y} h28", kind, 2),
            tag("text", words, x=x + 38, y=y + 4, font_size=12),
        ]
    return parts
