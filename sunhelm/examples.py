"""Finds the shipped boats, routes, weather and settings by name."""

from pathlib import Path
from typing import Literal

from inputs.errors import InputError

Kind = Literal["boats", "routes", "weather", "propellers", "settings"]

_PACKAGE = Path(__file__).parent
# A wheel carries config/ inside the package; a checkout keeps it beside the package.
_ROOT = _PACKAGE / "config" if (_PACKAGE / "config").is_dir() else _PACKAGE.parent / "config"


def shipped(kind: Kind) -> dict[str, Path]:
    """Return the shipped examples of one kind, by name."""
    return {path.stem: path for path in sorted((_ROOT / kind).glob("*.*")) if path.suffix != ".md"}


def find(kind: Kind, name_or_path: str | Path) -> Path:
    """Return the user's file if there is one, or else the shipped example of that name."""
    path = Path(name_or_path).expanduser()
    examples = shipped(kind)
    if not path.is_file() and str(name_or_path).lower() in examples:
        return examples[str(name_or_path).lower()]
    if path.exists():
        return path
    raise InputError(
        "there is no such file or shipped example",
        file=name_or_path,
        mend=f"Check the path, or name one of the shipped {kind}: {', '.join(examples)}",
    )
