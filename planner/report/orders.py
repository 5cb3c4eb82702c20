"""The plan's orders as the skipper gets them: cut where a stop, a speed limit or a ban changes what to do."""

import numpy as np

from models.arrays import FloatArray, IntArray
from models.boat import Layout
from models.quantities import Rig
from models.units import M_PER_NM, MPS_PER_KN, S_PER_H
from planner.passage.following import FULL_POWER
from planner.plan import Order, StandingOrder
from planner.report.timeline import RIG_NAMES, Timeline
from planner.report.words import capitalised, day_and_time, listed, machine

#: A charge level under this is not worth a word.
_NOTICED_LEVEL = 0.05
#: What the boat does for this share of an order's time is how the order is put.
_MOSTLY = 0.5
#: A boat this much faster than its order is stemming a stream.
_STEMMING = 1.02
#: A stay that ends this much later needs its day named.
_LONG_STAY_S = 20 * S_PER_H
#: Nobody can follow an order that lasts less than this.
_SLIVER_S = 45.0


class OrderBook:
    """`orders` are the plan's, and `of_step` gives the index of the one in force in each step."""

    def __init__(self, line: Timeline) -> None:
        self._line, self._boat = line, line.prepared.boat
        pieces, asked, row = line.prepared.problem.world.pieces, line.candidate.fit.orders, line.replay.order
        least_mps, most_mps = pieces.min_speed_mps[line.piece], pieces.max_speed_mps[line.piece]
        self._asked_mps = np.clip(asked.speed_mps[row, 0], least_mps, most_mps)
        self._sailing = asked.under_sail[row, 0] & (self._asked_mps < most_mps)
        self._ceiling_mps = most_mps * (self._sailing & (most_mps < self._boat.top_speed_mps))
        self._rig = asked.rig[row, 0] * line.under_way
        self._regenerate = asked.regenerate[row, 0] & self._sailing
        has_work = line.under_way | (asked.charge_level[row, 0] > 0.0)
        self._engine_on = asked.engine_on[row, 0] & ~pieces.no_engine[line.piece] & has_work
        self._level = asked.charge_level[row, 0] * self._engine_on
        self._set_by_route = (self._asked_mps != asked.speed_mps[row, 0]) | (least_mps == most_mps)
        stop = np.where(line.under_way, -1, line.leg)
        told = (
            _as_heard(self._asked_mps),
            self._sailing,
            self._ceiling_mps,
            self._rig,
            self._regenerate,
            self._engine_on,
            self._level,
            stop,
        )
        is_new = np.append(True, np.any([column[1:] != column[:-1] for column in told], axis=0))
        leads = _without_slivers(line, np.flatnonzero(is_new))
        self.of_step: IntArray = np.maximum(np.searchsorted(leads, np.arange(len(stop)), side="right") - 1, 0)
        spans = zip(leads, [*leads[1:], len(stop)], strict=True)
        self._before = dict(zip(leads, [None, *leads], strict=False))
        self.orders = tuple(self._order(np.arange(*span)) for span in spans)

    def _order(self, steps: IntArray) -> Order:
        line, first = self._line, int(steps[0])
        is_sailing, is_later = bool(self._sailing[first]), self._before[first] is not None
        asked_kn = round(self._asked_mps[first] / MPS_PER_KN, 2)
        actions = [*self._engine_words(first), *self._sail_words(steps), self._rule_words(steps)]
        return Order(
            time=line.prepared.moment(line.bounds_s[first * is_later]),
            speed_kn=round(line.mean(line.speed_mps, steps) / MPS_PER_KN, 2) if is_sailing else asked_kn,
            source=line.source(steps),
            text=capitalised(", ".join(actions)),
            rule="sail" if is_sailing else "hold" if line.under_way[first] else "stop",
            min_speed_kn=asked_kn if is_sailing else None,
            leg=int(line.leg[first]),
            distance_nm=round(line.replay.runs.distance_m[first - 1, 0] / M_PER_NM, 4) if is_later else 0.0,
            engine_on=bool(self._engine_on[first]),
            charge_level=round(self._level[first], 3),
            rig=RIG_NAMES[self._rig[first]],
            regenerate=bool(self._regenerate[first]),
            set_by_route=bool(self._set_by_route[steps].all()),
        )

    def _runs_throughout(self, step: int) -> bool:
        """Under sail, an engine on the shaft that does not charge is started only when it is needed."""
        sails_suffice = self._rig[step] != Rig.FURLED and not self._line.engine_on[step]
        on_demand = (self._sailing[step] or sails_suffice) and self._level[step] <= 0.0
        return bool(self._engine_on[step] and not on_demand)

    def _engine_words(self, first: int) -> list[str]:
        line, level, words = self._line, self._level[first], []
        if (earlier := self._before[first]) is not None:
            was_on = self._runs_throughout(earlier)
        else:
            was_on = line.prepared.request.engine_running_s is not None and not line.replay.charging[0]
        if self._runs_throughout(first) != was_on:
            words.append(f"{'stop' if was_on else 'start'} the {machine(self._boat)}")
        before = self._level[earlier] if earlier is not None and was_on else 0.0
        if self._runs_throughout(first) and abs(level - before) > _NOTICED_LEVEL:
            if self._boat.layout is Layout.SERIES:
                words.append(f"{level * 100:.0f} % load")
            elif abs(level) > _NOTICED_LEVEL:
                words.append(f"{abs(level) * 100:.0f} % {'charge' if level > 0.0 else 'motor assist'}")
            else:
                words.append("engine alone")
        return words

    def _sail_words(self, steps: IntArray) -> list[str]:
        first = int(steps[0])
        earlier = self._before[first]
        was_set = earlier is not None and self._rig[earlier] != Rig.FURLED
        if self._rig[first] == Rig.FURLED:
            return ["furl the sails"] if was_set else []
        return [] if was_set or self._sailing[first] else ["set what sail draws"]

    def _rule_words(self, steps: IntArray) -> str:
        line, first, show = self._line, int(steps[0]), self._line.prepared.show_speed
        if not line.under_way[first]:
            end_s = line.bounds_s[np.flatnonzero(~line.under_way & (line.leg == line.leg[first]))[-1] + 1]
            end = line.prepared.moment(end_s)
            until = day_and_time(end) if end_s - line.bounds_s[first] > _LONG_STAY_S else f"{end:%H:%M}"
            return f"stay at {line.prepared.route.waypoints[line.leg[first]].name} until {until}"
        asked, expected = show(self._asked_mps[first]), show(line.mean(line.speed_mps, steps))
        tacking = ", tacking where you must" if np.any(line.rig[steps] == Rig.TACKING) else ""
        if self._sailing[first]:
            return self._sailing_words(steps, asked, expected, tacking)
        if line.mean(line.replay.flows.load > FULL_POWER, steps) > _MOSTLY:
            return f"full power, about {expected}{tacking}"
        is_stemming = np.any(line.speed_mps[steps] > _STEMMING * self._asked_mps[first])
        more = ", or more where the stream would stop you" if is_stemming else ""
        is_on_demand = bool(self._engine_on[first]) and not self._runs_throughout(first)
        return f"hold {asked}{tacking}{more}" + (
            f"; {self._drive_words(first)} only as needed" * is_on_demand
        )

    def _drive_words(self, step: int) -> str:
        """What to do where the sails are not enough."""
        if not (self._engine_on[step] and self._boat.spec.engine):
            return "motor"
        if self._level[step] < -_NOTICED_LEVEL:
            return f"run the engine, with {-self._level[step] * 100:.0f} % motor assist,"
        return "run the engine"

    def _sailing_words(self, steps: IntArray, floor: str, expected: str, tacking: str) -> str:
        line, first = self._line, int(steps[0])
        limit = (
            f", at most {line.prepared.show_speed(self._ceiling_mps[first])}"
            if self._ceiling_mps[first]
            else ""
        )
        how = tacking + (", charging from the propeller" if self._regenerate[first] else "") + limit
        drive = self._drive_words(first)
        if self._boat.layout is Layout.ENGINE and not self._engine_on[first]:
            return f"sail, about {expected}{how}, with no engine"
        if line.mean(line.motoring, steps) < _MOSTLY:
            return f"sail, about {expected}{how}; {drive} only to keep {floor}"
        if line.mean(line.replay.flows.load > FULL_POWER, steps) > _MOSTLY:
            engine = f"; {drive} throughout" if self._level[first] < -_NOTICED_LEVEL else ""
            return f"full power and what sail draws, about {expected}{how}{engine}"
        if line.mean(line.sails_help, steps) > _MOSTLY:
            return f"motor-sail{how}; {drive} to keep {floor}"
        return f"{drive} to keep {floor}{how}; sail when the wind serves"


def _as_heard(speed_mps: FloatArray) -> FloatArray:
    """Return speeds to the tenth of a knot that an order gives. A smaller change is no new order."""
    return np.round(speed_mps / MPS_PER_KN, 1)


def _without_slivers(line: Timeline, firsts: IntArray) -> list[int]:
    """Return the first steps of spells, less the slivers between a change of order and a waypoint."""
    row, ends = line.replay.order, np.append(firsts[1:], len(line.piece))
    changes_order = np.append(np.diff(row, prepend=row[0]) != 0, False)
    is_brief = line.bounds_s[ends] - line.bounds_s[firsts] < _SLIVER_S
    # A spell that is all of its order, or all of a speed limit, is meant.
    kept = firsts[~(is_brief & (changes_order[firsts] != changes_order[ends]))]
    return [int(step) for step in (kept if len(kept) else firsts[:1])]


def standing_orders(line: Timeline) -> tuple[StandingOrder, ...]:
    """Return the standing order of a boat that has a battery to charge, and fuel to do it with."""
    problem, standing = line.prepared.problem, line.candidate.fit.orders.standing
    if not problem.can_charge or problem.start.fuel_l <= 0.0:
        return ()
    boat = problem.boat
    start_pct, stop_pct = (
        round(100.0 * level_wh[0] / boat.battery.capacity_wh, 1)
        for level_wh in (standing.start_wh, standing.stop_wh)
    )
    is_backstop = bool(standing.is_backstop[0])
    bans = (
        [f"in quiet hours ({listed(boat.spec.limits.quiet_hours)})"]
        if "quiet" in problem.world.tables
        else []
    )
    bans += ["where no engine is allowed"] if problem.world.pieces.no_engine.any() else []
    never = f"; never {' or '.join(bans)}" if bans else ""
    if boat.layout is Layout.SERIES:
        text = f"Start the generator at {start_pct:.0f} %, and stop it at {stop_pct:.0f} %{never}"
    else:
        text = f"Charge from the engine when the battery falls to {start_pct:.0f} %"
        text += f", up to {stop_pct:.0f} %{never}"
    return (
        StandingOrder(text=text, start_soc_pct=start_pct, stop_soc_pct=stop_pct, is_backstop=is_backstop),
    )
