"""Values typed on a command line."""

import contextlib
import json
import re
from typing import Any


def parse_value(text: str) -> Any:
    """JSON if it is JSON, with Python's spelling of true, false and null too; or else the text."""
    words = {"true": True, "false": False, "none": None}
    if text.lower() in words:
        return words[text.lower()]
    for parse in (json.loads, int, float):
        with contextlib.suppress(ValueError, RecursionError):
            return parse(text)
    return text


def split_pairs(text: str) -> dict[str, str] | None:
    """The pairs of `a=1,b=[2,3]`, or None if the text has another form."""
    before, *parts = re.split(r"(?:^|,)\s*([\w-]+)=", text)
    return None if before else dict(zip(parts[::2], parts[1::2], strict=True))
