"""Loads a route from a path or a shipped name, with the changes that the skipper asks for."""

from pathlib import Path

from planner.route.model import Route
from planner.route.read import read_route
from planner.route.tables import with_rules
from sunhelm.examples import find


def load_route(
    name_or_path: str | Path,
    *,
    choose: str | None = None,
    reverse: bool = False,
    out_and_back: bool = False,
    rules: str | Path | None = None,
) -> Route:
    """Return the route in a file, or the shipped route of that name. `choose` picks one of several."""
    route = read_route(find("routes", name_or_path), choose=choose)
    return adapted(route, reverse=reverse, out_and_back=out_and_back, rules=rules)


def adapted(route: Route, *, reverse: bool, out_and_back: bool, rules: str | Path | None) -> Route:
    """Return a route turned round or doubled, and then with a table of rules for its legs as sailed."""
    route = route.reversed() if reverse else route
    route = route.out_and_back() if out_and_back else route
    return with_rules(route, rules) if rules else route
