"""Slow work on APScheduler's threads, made safe against a clock that jumps."""

import logging
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

from apscheduler.executors.pool import ThreadPoolExecutor
from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.base import BaseTrigger

_log = logging.getLogger(__name__)


class Every(BaseTrigger):  # type: ignore[misc]
    """Counts from now. The library's interval lists each missed run: from 1970, that fills the memory."""

    def __init__(self, period_s: float) -> None:
        self.period = timedelta(seconds=period_s)

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        return now + self.period


class Jobs:
    """Until `start`, a job that is asked for runs in the caller, so that a simulation repeats exactly."""

    def __init__(self) -> None:
        self._work: dict[str, tuple[Callable[[], None], float]] = {}
        self._busy: set[str] = set()
        self._scheduler = BackgroundScheduler(
            timezone=UTC,
            executors={"default": ThreadPoolExecutor(2)},
            job_defaults={"misfire_grace_time": None, "coalesce": True},
        )
        # It reports each run that it skips because the last is still going, which here is as intended.
        logging.getLogger("apscheduler").setLevel(logging.ERROR)

    def add(self, name: str, work: Callable[[], None], *, every_s: float) -> None:
        """Run `work` every so many real seconds."""
        self._work[name] = (work, every_s)

    def start(self) -> None:
        for name, (_, every_s) in self._work.items():
            self._scheduler.add_job(
                self._run, Every(every_s), [name], id=name, next_run_time=datetime.now(UTC)
            )
        self._scheduler.start()

    def stop(self) -> None:
        if self._scheduler.running:
            self._scheduler.shutdown(wait=False)

    def run_soon(self, name: str) -> None:
        if not self._scheduler.running:
            self._run(name)
        elif name not in self._busy:
            self._scheduler.modify_job(name, next_run_time=datetime.now(UTC))

    def follow_clock(self) -> None:
        """Wake any job that a step back in time has left waiting."""
        for job in self._scheduler.get_jobs():
            if job.next_run_time > datetime.now(UTC) + 2 * job.trigger.period:
                self.run_soon(job.id)

    def _run(self, name: str) -> None:
        self._busy.add(name)
        try:
            self._work[name][0]()
        except Exception:
            _log.exception("The %s job failed", name)
        finally:
            self._busy.discard(name)
