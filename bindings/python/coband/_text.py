"""Text files, however they were saved."""

import json
import re
from os import PathLike
from pathlib import Path
from typing import Any

STRING_OR_COMMENT = re.compile(r'("(?:[^"\\]|\\.)*")|//[^\n]*|/\*.*?\*/', re.DOTALL)


def read_text(path: str | PathLike[str]) -> str:
    """From UTF-8, UTF-16 or UTF-32, with any line ends."""
    data = Path(path).read_bytes()
    return data.decode(json.detect_encoding(data)).replace("\r\n", "\n").replace("\r", "\n")


def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for key, value in pairs:
        if key in members:
            raise ValueError(f"{key}: is given twice")
        if key.lower() != "comment":
            members[key] = value
    return members


def read_json(path: str | PathLike[str]) -> Any:
    """Without its comments, of either kind."""
    text = STRING_OR_COMMENT.sub(lambda match: match[1] or "\n" * match[0].count("\n") + " ", read_text(path))
    return json.loads(text, object_pairs_hook=without_repeats)
