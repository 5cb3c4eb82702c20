"""Finds the best schedule that keeps the reserve in the wanted share of scenarios.

The best plan for a forecast rides the reserve, and so fails about half the time. Planning for a
gloomier world (less sun, less help from the sails, a thirstier drive) leaves something in hand
where and when it is needed. How gloomy is one number, the *margin*, in standard errors; it is
searched for until the scenarios, which are the judge, give the wanted odds.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from models.boat import Layout
from planner.passage.audit import Audit, audit, objective
from planner.passage.problem import Problem
from planner.passage.schedule import Schedule
from planner.passage.simulator import Replay, replay
from planner.risk import errors
from planner.risk.scenarios import Odds, Outlook, odds
from planner.search.guess import first_guess, paced
from planner.search.labels import Path
from planner.search.optimiser import (
    POLISH,
    SKETCH,
    TRIM,
    WARM,
    WARM_ELECTRIC,
    Budget,
    Pass,
    a_night_sooner,
    optimise,
)
from planner.search.steadying import steadied

_LARGEST_MARGIN = 6.0
_NEAR_MARGIN = 0.4
_MOST_TRIALS = 6
_MOST_TRIMS = 6
_NOTABLE_COST = 0.06
#: Fewer changes at the helm are worth this share of the objective.
_PRICE_OF_CALM = 0.003
#: Odds this far over the wanted confidence are near enough: the scenarios can tell no finer.
_ODDS_SLACK = 0.025
# Independent errors seldom all go wrong at once, so each takes only a share of the margin.
_SHARE = 0.7
# The search keeps this share of the battery above the reserve, so that rounding never takes a plan under.
_HAIR = 1e-4


@dataclass(frozen=True)
class Candidate:
    """A schedule planned with some margin, and how it fares in the forecast as given."""

    margin: float
    path: Path
    replay: Replay
    audit: Audit
    odds: Odds
    #: Left rough, so a small breach in its replay says nothing of what is possible.
    sketchy: bool = False

    def holds(self, confidence: float | None) -> bool:
        """Say whether it keeps every limit, with the wanted odds."""
        return bool(self.audit.clean[0]) and self.odds.probability >= (confidence or 0.0) - 1e-9


@dataclass(frozen=True)
class HeadStart:
    """What an earlier search found. With one, a search is quicker and a little less exact."""

    margin: float
    #: By stage, where that search was for nearly the same problem.
    schedule: Schedule | None = None


def gloomy(problem: Problem, outlook: Outlook, margin: float) -> Problem:
    """Return the problem in a world that is worse than forecast by a margin."""
    if margin == 0.0:
        return problem
    world, boat = problem.world, problem.boat
    unsure = boat.spec.uncertainty
    if "solar_w" in world.tables:
        lead_s = (np.arange(world.cells) + 0.5) * world.cell_s - outlook.issued_s
        spread = errors.sun_spread(lead_s, world.tables["sun_known"].values, unsure.sun_forecast_pct)
        left = errors.dimmed(world.tables["clearness"].values, spread, _SHARE * margin)
        world = world.with_tables(solar_w=world.tables["solar_w"].values * left)
    # Errors of current and wind, too, show as a thirstier drive.
    drive_error = math.hypot(unsure.drive_pct, unsure.capacity_pct, 3.0, 8.0 * boat.feels_wind) / 100.0
    world = replace(
        world,
        drive_factor=world.drive_factor * (1.0 + _SHARE * margin * drive_error),
        sail_factor=world.sail_factor * math.exp(-0.3 * margin),
    )
    return replace(problem, world=world)


def safest_best(
    problem: Problem,
    outlook: Outlook,
    confidence: float | None,
    budget: Budget,
    *,
    head_start: HeadStart | None = None,
) -> Candidate:
    """Return the best trial that holds or, if none does, the one that comes nearest."""
    nearby = WARM_ELECTRIC if problem.boat.layout is Layout.ELECTRIC else WARM

    def attempt(margin: float, earlier: Schedule | None, *, near: bool) -> Candidate:
        gloomier = gloomy(problem, outlook, margin)
        sketch: tuple[Pass, ...]
        if earlier and near:
            guess, sketch = paced(gloomier, earlier, on_credit=True), ()
        else:
            guess, sketch = first_guess(gloomier, earlier, on_credit=True), SKETCH
        return _try(problem, gloomier, outlook, margin, guess, (*sketch, *nearby), budget)

    if head_start and problem.has_choices:
        candidate = attempt(head_start.margin if confidence else 0.0, head_start.schedule, near=True)
        if not candidate.audit.clean[0]:
            return safest_best(problem, outlook, confidence, budget)
    else:
        candidate = _first_trial(problem, outlook, confidence, budget)
    if confidence is None or not problem.has_choices or not (candidate.audit.clean[0] or candidate.sketchy):
        return candidate

    # An engine's starts make the odds move in jumps, which a fine aim would only chase.
    slack = _ODDS_SLACK * (2.0 if head_start else 1.0 if problem.boat.layout is Layout.ELECTRIC else 1.5)
    candidates = [candidate]
    while len(candidates) < _MOST_TRIALS and not budget.spent():
        if (
            head_start
            and len(candidates) > 1
            and any(candidate.holds(confidence) for candidate in candidates)
        ):
            break
        next_margin = _next_margin(problem, outlook, candidates, confidence, slack)
        if next_margin is None:
            break
        nearest = min(candidates, key=lambda candidate: abs(candidate.margin - next_margin))
        near = abs(nearest.margin - next_margin) < _NEAR_MARGIN and not nearest.sketchy
        # A much larger margin may call for another day's sun, beyond any corridor round the old path.
        candidates.append(attempt(next_margin, nearest.path.schedule, near=near))
    holding = [candidate for candidate in candidates if candidate.holds(confidence)]
    if holding:
        return min(holding, key=lambda candidate: candidate.margin)
    return max(candidates, key=lambda candidate: (bool(candidate.audit.clean[0]), candidate.odds.probability))


def _first_trial(problem: Problem, outlook: Outlook, confidence: float | None, budget: Budget) -> Candidate:
    """Plan with no margin. A sketch whose odds are clearly too poor is not worth polishing."""
    if not problem.has_choices:
        return _try(problem, problem, outlook, 0.0, first_guess(problem), (), budget)
    sketch = optimise(problem, first_guess(problem, on_credit=True), SKETCH, budget)
    if confidence is not None and not sketch.breached:
        replayed = _replay(problem, sketch)
        candidate = _judge(problem, outlook, 0.0, sketch, replayed, audit(problem, replayed.passage))
        if candidate.odds.probability < confidence - 0.1:
            return replace(candidate, sketchy=True)
    candidate = _try(problem, problem, outlook, 0.0, sketch, POLISH, budget)
    if (sooner := a_night_sooner(problem, candidate.path, budget)) is not None:
        other = _try(problem, problem, outlook, 0.0, sooner, POLISH, budget)
        candidate = (
            other if other.audit.clean[0] and other.path.objective < candidate.path.objective else candidate
        )
    if budget.ran_out and not candidate.audit.clean[0]:
        # With no time to finish the search, a constant schedule may still be a sailable one.
        return _try(problem, problem, outlook, 0.0, first_guess(problem), (), budget)
    return candidate


def _next_margin(
    problem: Problem, outlook: Outlook, candidates: list[Candidate], confidence: float, slack: float
) -> float | None:
    """Return the margin to try next, or None when there is no more to gain."""
    aim = min(confidence + slack / 2.5, (1.0 + confidence) / 2.0)
    enough = min((t for t in candidates if t.holds(confidence)), key=lambda t: t.margin, default=None)
    short = [
        t for t in candidates if not t.holds(confidence) and (enough is None or t.margin < enough.margin)
    ]
    short.sort(key=lambda candidate: candidate.margin)
    if enough:
        if short and _is_overcautious(problem, enough, short[-1]):
            return (enough.margin + short[-1].margin) / 2.0
        if enough.margin == 0.0 or enough.odds.probability <= confidence + slack:
            return None
        if not short:
            if enough.odds.probability > 0.99 or enough.margin < 0.2:
                return 0.0
            spare = 0.6 * enough.odds.clearance_at(aim) / _clearance_per_margin(enough)
            return enough.margin - float(np.clip(spare, 0.03, 0.25 * enough.margin))
        low, high = short[-1].odds.clearance_at(aim), enough.odds.clearance_at(aim)
        share = float(np.clip(low / min(low - high, -1e-9), 0.1, 0.9))
        width = enough.margin - short[-1].margin
        return short[-1].margin + share * width if width > 0.03 else None

    last = short[-1]
    # Once even the thriftiest plan breaks the reserve in that world, more gloom changes little.
    breached = sum(candidate.path.breached for candidate in short)
    tries = 2 if last.odds.probability > confidence - 0.05 else 1
    if last.margin >= _LARGEST_MARGIN or (len(short) > 1 and breached >= tries):
        return None
    deficit = -last.odds.clearance_at(aim)
    slope = _clearance_per_margin(last)
    if len(short) > 1:
        measured = (-deficit - short[-2].odds.clearance_at(aim)) / (last.margin - short[-2].margin)
        slope = max(measured, 0.3 * slope)
    else:
        # A plan that rides the reserve also spreads more widely than a slower one will.
        slope *= 1.25
    least_step = 0.5 if last.path.breached else min(0.04 * 3.0 ** (len(short) - 1), 1.0)
    return min(last.margin + float(np.clip(deficit / slope, least_step, 2.5)), _LARGEST_MARGIN)


def _clearance_per_margin(candidate: Candidate) -> float:
    """Each unit of margin leaves about one standard deviation of the scenarios' clearance in hand."""
    return max((candidate.odds.clearance_at(0.5) - candidate.odds.clearance_at(0.9)) / 1.28, 1e-6)


def _is_overcautious(problem: Problem, enough: Candidate, short: Candidate) -> bool:
    """Under sail the odds level off, so odds that are just enough do not show that the margin is least."""
    if not enough.path.schedule.rig.any() or enough.margin - short.margin < 0.1:
        return False
    safe_cost, bold_cost = (objective(problem, candidate.replay.passage)[0] for candidate in (enough, short))
    return bool(safe_cost - bold_cost > _NOTABLE_COST * abs(bold_cost))


def _try(
    problem: Problem,
    gloomier: Problem,
    outlook: Outlook,
    margin: float,
    guess: Path,
    passes: tuple[Pass, ...],
    budget: Budget,
) -> Candidate:
    """Optimise for a gloomier world, and trim until the fine replay agrees that limits are kept."""
    hair_wh = _HAIR * problem.boat.battery.capacity_wh
    arrival_wh = max(gloomier.limits.arrival_wh, gloomier.limits.reserve_wh + hair_wh)
    gloomier = replace(gloomier, limits=replace(gloomier.limits, cushion_wh=hair_wh, arrival_wh=arrival_wh))
    path = guess
    for trim in range(_MOST_TRIMS):
        path = optimise(gloomier, path, passes, budget)
        replayed = _replay(problem, path)
        found = audit(problem, replayed.passage)
        if found.clean[0] or path.breached or path.objective == math.inf or budget.spent():
            break
        gloomier, passes = _stricter(gloomier, path, replayed, found, hair_wh * 3.0**trim), TRIM
    if found.clean[0] and (steady := steadied(path, problem.world.by_stage.pieces)):
        calm = _replay(problem, steady)
        calm_found = audit(problem, calm.passage)
        cost, steady_cost = (objective(problem, each.passage)[0] for each in (replayed, calm))
        if calm_found.clean[0] and steady_cost - cost <= _PRICE_OF_CALM * abs(cost):
            path, replayed, found = steady, calm, calm_found
    return _judge(problem, outlook, margin, path, replayed, found)


def _replay(problem: Problem, path: Path) -> Replay:
    return replay(problem.boat, problem.world, path.schedule[problem.world.pieces.stage], problem.start)


def _judge(
    problem: Problem, outlook: Outlook, margin: float, path: Path, replayed: Replay, found: Audit
) -> Candidate:
    chances = odds(problem, outlook, path.schedule[problem.world.pieces.stage], replayed)
    return Candidate(margin, path, replayed, found, chances)


def _stricter(gloomier: Problem, path: Path, replayed: Replay, found: Audit, spare_wh: float) -> Problem:
    """Return the problem with its limits moved in by as much as the search outdid the replay."""
    limits, passage = gloomier.limits, replayed.passage
    lowest_wh = np.full(len(path.lowest_wh), np.inf)
    np.minimum.at(lowest_wh, gloomier.world.pieces.stage[passage.piece], passage.stored_wh[:, 0])
    hoped_wh = path.lowest_wh - lowest_wh + spare_wh
    return replace(
        gloomier,
        start=replace(gloomier.start, fuel_l=gloomier.start.fuel_l - 1.5 * found.fuel_short_l[0]),
        limits=replace(
            limits,
            cushion_wh=np.maximum(limits.cushion_wh, hoped_wh),
            arrival_wh=limits.arrival_wh + 1.5 * found.arrival_short_wh[0],
            arrive_by_s=limits.arrive_by_s - (1.5 * found.late_s[0] + 1.0) * (found.late_s[0] > 0.0),
        ),
    )
