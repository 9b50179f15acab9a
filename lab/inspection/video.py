"""An episode as a GIF or an MP4."""

import io
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from ...agents.policy import Policy
from ...circuits.errors import require
from ...circuits.files import PathLike, check_suffix, replacing
from ..evaluation import paired
from .recording import capture

_MOST_FRAMES = {".gif": 500, ".mp4": 1500}
_LONGEST_SECONDS = 50  # a longer episode is sped up


def check_video_path(path: PathLike) -> str:
    if (suffix := check_suffix(path, *_MOST_FRAMES)) == ".mp4":
        require("imageio_ffmpeg", "video")
    return suffix


def video(
    policy: Policy | PathLike,
    out: PathLike,
    env: str | None = None,
    seed: int = 0,
    *,
    env_args: dict[str, Any] | None = None,
) -> Path:
    """Film one episode into `out`, a `.gif` or `.mp4` file."""
    suffix = check_video_path(out)
    recording = capture(*paired(policy, env, env_args), seed, _MOST_FRAMES[suffix], _packed)
    frames = recording.frames
    rate = max(recording.frames_per_second / recording.stride, len(frames) / _LONGEST_SECONDS)
    with replacing(out) as scratch:
        (_write_gif if suffix == ".gif" else _write_mp4)(scratch, frames, rate)
    return Path(out)


def _packed(pixels: np.ndarray) -> bytes:
    """Compressed at once, so that a long episode fits in memory."""
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "png", compress_level=1)
    return file.getvalue()


def _write_gif(path: Path, frames: list[bytes], rate: float) -> None:
    skip = int(np.ceil(rate / 50))  # browsers slow down frames shorter than 20 ms
    images = (Image.open(io.BytesIO(frame)) for frame in frames[::skip])
    first, *rest = (image.quantize(128, Image.Quantize.FASTOCTREE) for image in images)
    milliseconds = 10 * round(100 * skip / rate)
    first.save(path, "gif", save_all=True, append_images=rest, duration=milliseconds, loop=0)


def _write_mp4(path: Path, frames: list[bytes], rate: float) -> None:
    width, height = (side + side % 2 for side in Image.open(io.BytesIO(frames[0])).size)
    write_frames = require("imageio_ffmpeg", "video").write_frames
    writer = write_frames(str(path), (width, height), fps=rate, quality=7, macro_block_size=2)
    writer.send(None)
    try:
        for frame in frames:
            writer.send(Image.open(io.BytesIO(frame)).crop((0, 0, width, height)).tobytes())
    finally:
        writer.close()
