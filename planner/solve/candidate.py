"""A candidate for the plan: orders, their replay, and their odds."""

from dataclasses import dataclass
from functools import cached_property

from planner.passage.margin import Margin
from planner.passage.problem import Problem
from planner.risk.odds import Odds, odds
from planner.risk.scenarios import Outlook
from planner.search.fit import Fit


@dataclass(frozen=True)
class Candidate:
    """The scenarios are sailed when they are first asked about."""

    problem: Problem
    outlook: Outlook
    #: The share of scenarios that must keep the reserves; None trusts the forecast.
    confidence: float | None
    fit: Fit

    @cached_property
    def odds(self) -> Odds:
        """How the orders fare in the scenarios."""
        return odds(self.problem, self.outlook, self.fit.orders, self.fit.replay)

    @cached_property
    def holds(self) -> bool:
        """Whether it keeps every limit in the forecast, and the reserves with the wanted odds."""
        return self.fit.clean and (self.confidence is None or self.odds.is_enough(self.confidence))

    @cached_property
    def margin(self) -> Margin | None:
        """What the scenarios leave to spare; None where the forecast is trusted."""
        return None if self.confidence is None else self.odds.margin(self.confidence, self.fit.audit)

    @cached_property
    def rank(self) -> tuple[int, float]:
        """Lower is better: those that hold by their score, and then the nearest misses."""
        if self.holds:
            return 0, self.fit.score
        if self.fit.clean and self.confidence is not None:
            return 1, -self.odds.clearance_at(self.confidence)
        # Orders that break nothing but the engine's minimum run say nothing of why the voyage is refused.
        return 2 + bool(self.fit.audit.clean[0]), float(self.fit.audit.objective[0])
