"""Writes a file whole or not at all."""

import os
from pathlib import Path

from inputs.errors import InputError


def write_text(path: Path, text: str) -> None:
    """Replace a file's text. If that fails, the old file is left as it was."""
    target = path.expanduser().resolve()
    draft = target.parent / f".{target.name}.{os.getpid()}.tmp"
    try:
        if target.exists() and not target.is_file():  # A device or a pipe must be written to, not replaced.
            target.write_text(text, encoding="utf-8")
            return
        try:
            draft.write_text(text, encoding="utf-8")
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        mend = "Check the folder, its permissions and the free space"
        raise InputError(f"it cannot be written: {error.strerror}", file=path, mend=mend) from error
