"""The top of a report: the episode's pictures beside the lit wiring, under one slider."""

import base64
import io
import json

import numpy as np
from PIL import Image

from ...agents.circuit_policy import CircuitPolicy
from ..pages import Html, asset, data_url, joined, note, tag
from .diagram import wiring_svg
from .recording import Recording

MOST_FRAMES = 340
_WIDEST = 640
_PICTURE_BYTES, _ACTIVITY_BYTES = 1_700_000, 300_000
_MOST_LINKS = 300
_LONGEST_SECONDS = 40


def compressed(pixels: np.ndarray) -> str:
    image, file = Image.fromarray(pixels), io.BytesIO()
    image.thumbnail((_WIDEST, _WIDEST))
    image.save(file, "webp", quality=70, method=2)
    return data_url("image/webp", file.getvalue())


def player(recording: Recording) -> Html:
    """Moments are dropped evenly until the pictures and activities fit their share of the page."""
    policy, steps = recording.policy, len(recording.rewards)
    controller = policy.controller if isinstance(policy, CircuitPolicy) else None
    if controller is None and not recording.frames:
        return Html()
    loads = [sum(map(len, set(recording.frames))) / _PICTURE_BYTES]
    loads += [MOST_FRAMES * len(controller.names) / _ACTIVITY_BYTES] if controller else []
    thinning = max(1, int(np.ceil(max(loads))))
    stride = thinning * (recording.stride or -(-steps // MOST_FRAMES))
    frames, moments = recording.frames[::thinning], np.arange(0, steps, stride)
    pictures = {frame: index for index, frame in enumerate(dict.fromkeys(frames))}
    seconds = min(stride / recording.frames_per_second, _LONGEST_SECONDS / len(moments))
    data = {
        "pictures": list(pictures),
        "pictureOf": [pictures[frame] for frame in frames],
        "returns": [float(f"{x:.6g}") for x in np.cumsum(recording.rewards)[moments]],
        "stride": stride,
        "milliseconds": round(1000 * seconds),
        "activity": "",
        "flow": "",
    }
    stage = [tag("img", id="picture", src=frames[0], alt="The episode")] if frames else []
    caption = ""
    if controller is not None:
        potentials = recording.signals["potential"][moments]
        flow, links = np.abs(controller.currents(potentials)), controller.links
        shown = np.sort(np.argsort(-flow.mean(axis=0), kind="stable")[:_MOST_LINKS])
        stage.append(wiring_svg(controller, [links[i] for i in shown]))
        data["activity"] = _as_bytes(controller.activity(potentials))
        data["flow"] = _as_bytes(np.sqrt(flow[:, shown] / flow.max(initial=1e-12)))
        caption = (
            "A neuron glows as it depolarises. A synapse's width is its weight, and it darkens "
            "with its current. Point at either for its name."
        ) + f" Only the {_MOST_LINKS} busiest synapses are drawn." * (len(links) > _MOST_LINKS)
    controls = (
        tag("button", "Play", id="play", type="button"),
        tag(
            "input",
            id="time",
            type="range",
            min=0,
            max=len(moments) - 1,
            value=0,
            aria_label="Time",
        ),
        tag("output", id="clock"),
    )
    # The data holds numbers and base64 only, so nothing in it can end the element.
    return joined(
        (
            tag("div", *stage, class_="stage"),
            tag("div", *controls, class_="controls"),
            note(caption),
            tag("script", Html(json.dumps(data)), id="episode", type="application/json"),
            tag("script", asset("player.js")),
        )
    )


def _as_bytes(levels: np.ndarray) -> str:
    return base64.b64encode(np.round(255 * levels).astype(np.uint8).tobytes()).decode()
