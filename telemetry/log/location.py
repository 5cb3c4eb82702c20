"""Where the log is kept."""

import os
from pathlib import Path
from typing import TypeAlias

#: The path of a SQLite file, or a SQLAlchemy URL. None is the default path.
Database: TypeAlias = str | os.PathLike[str] | None


def default_database() -> Path:
    """Return the log's path when none is given: `sunhelm/log.db` in the XDG data folder."""
    data_home = Path(os.environ.get("XDG_DATA_HOME", ""))
    if not data_home.is_absolute():
        data_home = Path.home() / ".local" / "share"
    return data_home / "sunhelm" / "log.db"
