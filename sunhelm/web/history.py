"""The charge and the track so far, in bounded memory."""

import threading
from datetime import datetime, timedelta
from typing import NamedTuple

from sunhelm.pages.display import Json

_MOST_SAMPLES = 400
_FIRST_SPACING_S = 30.0
# A longer jump is a clock being set, not time passing.
_LONGEST_GAP = timedelta(hours=12)
_KEPT_IN_HARBOUR = timedelta(hours=12)


class Sample(NamedTuple):
    """The boat at one moment."""

    time: datetime
    soc_pct: float | None
    lat: float | None
    lon: float | None


class History:
    """Samples of `state`, thinned as a trip grows, and the first plan of the voyage."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._samples: list[Sample] = []
        self._spacing_s = _FIRST_SPACING_S
        self._trip_start: str | None = None
        self._voyage: Json | None = None
        #: The times and charges of the plan that the boat set out on. Later plans start from the true
        #: charge, so only this one can show how far the boat has fallen behind.
        self.first_plan: list[tuple[datetime, float]] = []

    def samples(self) -> list[Sample]:
        """Return the samples, oldest first."""
        with self._lock:
            return list(self._samples)

    def add_state(self, state: Json) -> None:
        """Note the boat's state. A new trip, or a jump of the clock, starts afresh."""
        sample = Sample(datetime.fromisoformat(state["time"]), state["soc_pct"], state["lat"], state["lon"])
        trip_start = state["trip"]["start"] if state["trip"] else None
        with self._lock:
            if state["voyage"] != self._voyage:
                self._voyage, self.first_plan = state["voyage"], []
            gap = sample.time - self._samples[-1].time if self._samples else timedelta()
            if not -timedelta(minutes=1) <= gap <= _LONGEST_GAP:
                self._samples, self._spacing_s, self.first_plan = [], _FIRST_SPACING_S, []
            if trip_start != self._trip_start:
                self._trip_start, self._spacing_s = trip_start, _FIRST_SPACING_S
                if trip_start:
                    self._forget_before(datetime.fromisoformat(trip_start))
            if self._samples and gap.total_seconds() < self._spacing_s:
                return
            self._samples.append(sample)
            if not trip_start:
                self._forget_before(sample.time - _KEPT_IN_HARBOUR)
            if len(self._samples) > _MOST_SAMPLES:
                self._samples = self._samples[::2]
                covered_s = (sample.time - self._samples[0].time).total_seconds()
                self._spacing_s = max(covered_s / len(self._samples), _FIRST_SPACING_S)

    def add_plan(self, plan: Json | None) -> None:
        """Note a plan, which is kept if the boat has yet to set out on one."""
        with self._lock:
            if plan and plan["steps"] and not (self._trip_start and self.first_plan):
                charges = [(plan["depart"], plan["depart_soc_pct"])]
                charges += [(step["end"], step["soc_pct"]) for step in plan["steps"]]
                self.first_plan = [(datetime.fromisoformat(time), soc_pct) for time, soc_pct in charges]

    def _forget_before(self, moment: datetime) -> None:
        self._samples = [sample for sample in self._samples if sample.time >= moment]
