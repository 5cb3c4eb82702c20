"""Turns a command's JSON into one page that needs nothing else: no network, no script, no second file."""

from collections.abc import Callable

from markupsafe import Markup

from sunhelm.pages import plan, tools, trip
from sunhelm.pages.display import Display, Json
from sunhelm.pages.templating import environment

_FIGURES: dict[str, Callable[[Json, Display], dict[str, Markup]]] = {
    "plan": plan.figures,
    "curves": tools.curves_figures,
    "split": tools.split_figures,
    "size": tools.size_figures,
    "simulate": tools.simulate_figures,
    "trip": trip.figures,
}


def render_page(kind: str, result_json: Json, *, night: bool = False, home: str | None = None) -> str:
    """Return the page for the `--json` object of plan, curves, split, size, simulate or a trip report.

    `night` gives the red night colours, and `home` a link back to the dashboard.
    """
    display = Display.of(result_json)
    figures = _FIGURES[kind](result_json, display)
    template = environment().get_template(f"{kind}.html")
    return template.render({kind: result_json}, show=display, figures=figures, night=night, home=home)
