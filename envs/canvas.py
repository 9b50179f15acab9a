"""Drawing in a task's own coordinates, and a window to show the result."""

import functools
import math
import os
import sys
from collections.abc import Iterable
from typing import Any

import numpy as np

WIDTH, HEIGHT = 640, 368
_OVERSAMPLING = 2

PAPER, GROUND, GREY, INK = "#fbfaf7", "#e9e5da", "#b4b0a6", "#2b2f36"
BLUE, ORANGE, GREEN = "#2f6fb0", "#e0812f", "#3c9a5f"

Point = tuple[float, float]


class Canvas:
    """A picture `span` units wide around `centre`, with y upwards. Line widths are in pixels."""

    def __init__(self, centre: Point, span: float) -> None:
        from PIL import Image, ImageDraw

        self._image = Image.new("RGB", (WIDTH * _OVERSAMPLING, HEIGHT * _OVERSAMPLING), PAPER)
        self._pen = ImageDraw.Draw(self._image)
        self._centre, self._scale = centre, WIDTH * _OVERSAMPLING / span

    def polygon(self, points: Iterable[Point], colour: Any) -> None:
        self._pen.polygon(list(map(self._pixel, points)), fill=colour)

    def line(self, points: Iterable[Point], colour: Any, width: float = 2) -> None:
        pixels = list(map(self._pixel, points))
        self._pen.line(pixels, fill=colour, width=round(width * _OVERSAMPLING), joint="curve")

    def disc(self, centre: Point, radius: float, colour: Any) -> None:
        (x, y), r = self._pixel(centre), radius * self._scale
        self._pen.ellipse((x - r, y - r, x + r, y + r), fill=colour)

    def rectangle(self, centre: Point, size: Point, colour: Any, angle: float = 0.0) -> None:
        corners = [(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)]
        self.polygon(
            (offset(centre, (a * size[0], b * size[1]), angle) for a, b in corners), colour
        )

    def caption(self, text: str, colour: Any = INK) -> None:
        self._pen.text((14 * _OVERSAMPLING, 10 * _OVERSAMPLING), text, colour, _font())

    def label(self, centre: Point, text: str, colour: Any = INK) -> None:
        self._pen.text(self._pixel(centre), text, colour, _font(), anchor="mm")

    def pixels(self) -> np.ndarray:
        return np.array(self._image.reduce(_OVERSAMPLING))

    def _pixel(self, point: Point) -> Point:
        x = self._image.width / 2 + (point[0] - self._centre[0]) * self._scale
        y = self._image.height / 2 - (point[1] - self._centre[1]) * self._scale
        return float(x), float(y)


def offset(origin: Point, local: Point, angle: float) -> Point:
    """The point at `local` in a frame at `origin` that is turned anticlockwise by `angle`."""
    sin, cos = math.sin(angle), math.cos(angle)
    return origin[0] + local[0] * cos - local[1] * sin, origin[1] + local[0] * sin + local[1] * cos


@functools.cache
def _font() -> Any:
    from PIL import ImageFont

    return ImageFont.load_default(14 * _OVERSAMPLING)


def quieten_pygame() -> None:
    """Before it starts: no greeting, and no complaints about a missing display or sound card."""
    os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
    if sys.platform == "linux" and not {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys():
        os.environ.setdefault("SDL_VIDEODRIVER", "dummy")
        os.environ.setdefault("SDL_AUDIODRIVER", "dummy")


class Window:
    """Shows frames at a steady rate. Without a display, they go nowhere."""

    def __init__(self, title: str, frames_per_second: int) -> None:
        quieten_pygame()
        import pygame

        self._pygame, self._title = pygame, title
        self._clock, self._rate = pygame.time.Clock(), frames_per_second

    def show(self, pixels: np.ndarray) -> None:
        display = self._pygame.display
        if (screen := display.get_surface()) is None:
            display.init()
            display.set_caption(self._title)
            screen = display.set_mode((WIDTH, HEIGHT))
        screen.blit(self._pygame.surfarray.make_surface(pixels.swapaxes(0, 1)), (0, 0))
        self._pygame.event.pump()
        self._clock.tick(self._rate)
        display.flip()

    def close(self) -> None:
        self._pygame.display.quit()
