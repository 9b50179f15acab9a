"""Pictures of the control tasks."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from .canvas import BLUE, GREEN, GREY, GROUND, INK, ORANGE, Canvas, Point, offset


def pole_on_cart(x: float, angle: float, rail: float, cart: Point, pole: Point) -> Canvas:
    """A cart on a rail from -`rail` to `rail`. `cart` and `pole` are widths and heights."""
    span = 2 * rail + 1.6 * cart[0]
    canvas = Canvas((0.0, 0.14 * span), span)
    canvas.rectangle((0.0, -cart[1] / 2 - span), (span, 2 * span), GROUND)
    canvas.line([(-rail, 0.0), (rail, 0.0)], GREY, 4)
    for mark, height in ((-rail, 0.03), (0.0, 0.015), (rail, 0.03)):
        canvas.line([(mark, -height * span), (mark, height * span)], GREY, 3)
    canvas.rectangle((x, 0.0), cart, BLUE)
    hinge = (x, cart[1] / 2)
    canvas.rectangle(offset(hinge, (0.0, pole[1] / 2), -angle), pole, ORANGE, -angle)
    canvas.disc(offset(hinge, (0.0, pole[1]), -angle), pole[0] / 2, ORANGE)
    canvas.disc(hinge, 0.6 * pole[0], INK)
    canvas.caption(f"position {x:+.2f} m    angle {angle:+.3f} rad")
    return canvas


def car_on_hill(
    height: Callable[[np.ndarray], np.ndarray],
    view: tuple[float, float],
    goal: float,
    pose: tuple[float, float, float],
    size: Point,
) -> Canvas:
    """The track between the x values of `view`, and a car whose centre and angle are `pose`."""
    xs = np.linspace(*view, 120)
    ys, span = height(xs), view[1] - view[0]
    canvas = Canvas((sum(view) / 2, ys.min() + 0.26 * span), span)
    track = list(zip(xs, ys, strict=True))
    canvas.polygon([*track, (view[1], -span), (view[0], -span)], GROUND)
    canvas.line(track, GREY, 3)
    foot, unit = float(height(np.array(goal))), span / 40
    canvas.line([(goal, foot), (goal, foot + 4 * unit)], INK)
    flag = [(0, 4), (-2, 3.4), (0, 2.8)]
    canvas.polygon([(goal + a * unit, foot + b * unit) for a, b in flag], GREEN)
    centre, angle, (length, tall) = pose[:2], pose[2], size
    canvas.rectangle(offset(centre, (0.0, 0.12 * tall), angle), (length, 0.76 * tall), BLUE, angle)
    for side in (-0.38, 0.38):
        canvas.disc(offset(centre, (side * length, -0.36 * tall), angle), 0.26 * tall, INK)
    canvas.label((sum(view) / 2, ys.min() + 0.52 * span), f"position {pose[0]:+.2f}")
    return canvas


def rover(pose: tuple[float, float, float], course: np.ndarray, trail: Sequence[Point]) -> Canvas:
    """The rover from above, with the checkpoints (rows of x, y) and where it has been."""
    low, high = np.minimum(course.min(axis=0), 0), np.maximum(course.max(axis=0), 0)
    span = float(max((high - low) * (1.4, 2.6))) + 0.2
    canvas = Canvas(tuple((low + high) / 2), span)
    canvas.rectangle(tuple(course[-1]), (0.19, 0.15), GROUND)
    canvas.line([(0.0, 0.0), *map(tuple, course)], GREY, 1)
    for checkpoint in course:
        canvas.disc(tuple(checkpoint), span / 200, GREEN)
    if len(trail) > 1:
        canvas.line(trail, ORANGE)
    centre, heading = pose[:2], pose[2]
    for wheel in ((-0.035, -0.045), (-0.035, 0.045), (0.035, -0.045), (0.035, 0.045)):
        canvas.rectangle(offset(centre, wheel, heading), (0.04, 0.02), INK, heading)
    body = [(-0.06, -0.04), (0.05, -0.04), (0.075, 0.0), (0.05, 0.04), (-0.06, 0.04)]
    canvas.polygon([offset(centre, corner, heading) for corner in body], BLUE)
    canvas.caption(f"x {pose[0]:+.2f} m    y {pose[1]:+.2f} m    heading {heading:+.2f} rad")
    return canvas


def traces(history: np.ndarray, window: int, seconds: float) -> Canvas:
    """Up to `window` rows of values from 0 to 1, with the newest beside a disc for each column."""
    canvas, count = Canvas((0.5, 0.29), 1.0), min(history.shape[1], 16)
    lane = 0.5 / count
    xs = 0.86 - 0.82 * np.arange(len(history))[::-1] / window
    for neuron in range(count):
        floor, colour = 0.52 - lane * (neuron + 0.9), (BLUE, ORANGE, GREEN)[neuron % 3]
        ys = floor + 0.8 * lane * history[:, neuron]
        canvas.line([(0.04, floor), (0.86, floor)], GROUND, 1)
        canvas.line(list(zip(xs, ys, strict=True))[::-3], colour, 2)
        radius = min(0.04, 0.4 * lane)
        canvas.disc((0.93, floor + 0.4 * lane), radius, GROUND)
        canvas.disc((0.93, floor + 0.4 * lane), radius * math.sqrt(history[-1, neuron]), colour)
    canvas.caption(f"outputs of {history.shape[1]} neurons    {seconds:.2f} s")
    return canvas


def responses(
    trials: Sequence[tuple[float, float, int]], slots: int, elapsed: float, caption: str
) -> Canvas:
    """Each trial's spikes of A (up) and B (down); a dot marks those that the right group won."""
    canvas = Canvas((0.5, 0.0), 1.0)
    unit = 0.19 / max([10, *(count for trial in trials for count in trial[:2])])
    width = 0.86 / slots
    for slot, (a, b, right) in enumerate(trials):
        x = 0.09 + width * (slot + 0.5)
        canvas.rectangle((x, unit * a / 2), (0.7 * width, unit * a), ORANGE)
        canvas.rectangle((x, -unit * b / 2), (0.7 * width, unit * b), BLUE)
        if (a - b) * (1 - 2 * right) > 0:
            canvas.disc((x, 0.21 * (1 - 2 * right)), 0.005, GREEN)
    canvas.line([(0.09, 0.0), (0.95, 0.0)], GREY, 1)
    canvas.label((0.04, 0.08), "A", ORANGE)
    canvas.label((0.04, -0.08), "B", BLUE)
    canvas.line([(0.09, -0.255), (0.95, -0.255)], GROUND, 5)
    canvas.line([(0.09, -0.255), (0.09 + 0.86 * elapsed, -0.255)], GREY, 5)
    canvas.caption(caption)
    return canvas


def attempts(trials: np.ndarray, slots: int, caption: str) -> Canvas:
    """Rows of relative error and reward window. Rewarded attempts are green."""
    canvas, unit = Canvas((0.5, 0.02), 1.0), 0.5
    width = 0.86 / slots
    xs = 0.1 + width * (np.arange(len(trials)) + 0.5)
    for x, window in zip(xs, trials[:, 1], strict=True):
        canvas.rectangle((x, 0.0), (width, 2 * unit * min(window, 0.5)), GROUND)
    canvas.line([(0.1, 0.0), (0.96, 0.0)], GREY, 1)
    for level in (-0.4, 0.0, 0.4):
        canvas.label((0.05, unit * level), f"{level:+.0%}" if level else "target")
    for x, (error, window) in zip(xs, trials, strict=True):
        canvas.disc(
            (x, unit * min(max(error, -0.5), 0.5)), 0.0045, GREEN if abs(error) < window else INK
        )
    canvas.caption(caption)
    return canvas
