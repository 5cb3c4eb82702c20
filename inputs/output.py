"""Writes files so that nothing is lost, and cells so that a spreadsheet runs nothing."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from inputs.errors import InputError


def write_text(path: str | Path, text: str) -> None:
    """Write a whole file, or leave the old one as it was."""
    target = Path(path).expanduser()
    try:
        if target.exists() and not target.is_file():
            target.write_text(text, encoding="utf-8", newline="")
            return
        target = target.resolve()
        draft = target.with_name(f".{target.name}.{os.getpid()}.part")
        try:
            draft.write_text(text, encoding="utf-8", newline="")
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        problem = f"it cannot be written ({(error.strerror or 'no reason given').lower()})"
        raise InputError(
            problem, file=path, mend="Check the folder, its permissions and the free space"
        ) from error


def spare_inputs(outputs: Mapping[str, Path | None], inputs: Iterable[str | Path | None]) -> None:
    """Refuse an output, named by its flag, that is one of the inputs or another output."""
    taken = {Path(name).expanduser().resolve() for name in inputs if name}
    for flag, path in outputs.items():
        if path is not None:
            if (target := path.expanduser().resolve()) in taken:
                raise InputError(f"{flag} would write over it", file=path, mend="Give another file name")
            taken.add(target)


def text_cell(text: str) -> str:
    """Return users' text for a CSV cell, such that no spreadsheet takes it for a formula."""
    return f"'{text}" if text.lstrip()[:1] in tuple("=+-@") or text[:1] in tuple("\t\r") else text
