"""Notices a voyage whose planning kills the daemon, as running out of memory would, start after start."""

from collections.abc import Iterator
from contextlib import contextmanager

from telemetry.log.writer import LogWriter

#: One death during a first plan may be a power cut. This many in a row are taken to be the voyage's doing.
_FATAL_DEATHS = 2
#: Planning waits this long at most for a slow card to take the count.
_FLUSH_S = 5.0


class CrashGuard:
    """Counts, in the log, the first plans of a voyage that were begun and never ended."""

    def __init__(self, log: LogWriter, boat_id: str) -> None:
        self._log, self._key = log, f"unfinished_plans.{boat_id}"
        self._has_survived = False

    @property
    def voyage_is_fatal(self) -> bool:
        """Whether the saved voyage has killed the daemon too often to be tried again."""
        return self._deaths >= _FATAL_DEATHS

    def begin_voyage(self) -> None:
        """Start the count afresh."""
        self._log.remember(self._key, 0)
        self._has_survived = False

    @contextmanager
    def planning(self) -> Iterator[None]:
        """Count a death beforehand, and take it back if the plan ends in any way at all."""
        if self._has_survived:
            yield
            return
        self._log.remember(self._key, self._deaths + 1)
        self._log.flush(wait_s=_FLUSH_S)
        self._has_survived = True
        try:
            yield
        finally:
            self._log.remember(self._key, 0)

    @property
    def _deaths(self) -> int:
        deaths = self._log.recall(self._key)
        return deaths if isinstance(deaths, int) else 0
