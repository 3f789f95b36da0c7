"""Python's values as our JSON, and files that are whole or absent."""

import json
import os
import uuid
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

FilePath = str | os.PathLike[str]


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Iterable) and not isinstance(value, bytes | set | frozenset):
        return list(value)
    if hasattr(value, "__float__"):
        return float(value)
    raise TypeError(f"{value!r:.80} is no number, text, list or dict")


def dumps(value: object) -> str:
    """It takes NumPy's arrays and numbers too."""
    try:
        return json.dumps(value, default=_plain, separators=(",", ":"))
    except (TypeError, RecursionError) as error:
        raise ValueError(str(error)) from None


def write_whole(path: FilePath, text: str) -> None:
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        draft.write_text(text, encoding="utf-8")
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
