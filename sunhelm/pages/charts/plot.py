"""Puts marks, axes and a legend together as one figure."""

import re
from collections.abc import Sequence

from markupsafe import Markup

from sunhelm.pages.charts.axes import Axis, number_axis
from sunhelm.pages.charts.marks import Frame, Mark, known
from sunhelm.pages.charts.svg import percent, tag


def chart(
    title: str, unit: str, marks: Sequence[Mark], *, x: Axis | str, y: Axis | None = None, zero: bool = True
) -> Markup:
    """Return a figure, or nothing if no mark has a value. Titles are unique on a page.

    `x` is an axis, or the title of one that is fitted to the marks. `zero` keeps zero on a fitted y axis.
    """
    extents = [mark.extent() for mark in marks]
    ys = [value for _, values in extents for value in known(values)]
    if not ys:
        return Markup()
    if isinstance(x, str):
        x = number_axis((value for values, _ in extents for value in known(values)), x, zero=False, steps=9)
    frame = Frame(re.sub(r"\W+", "-", title.lower()), x, y or number_axis(ys, zero=zero))
    summary = f"{title}: from {min(ys):,.4g} to {max(ys):,.4g} {unit}"
    drawn = [mark.draw(frame) for mark in marks]
    keys = [entry for mark in marks for entry in mark.keys()]  # noqa: SIM118
    return tag(
        "figure",
        tag("figcaption", title, " ", tag("span", unit, class_="unit")),
        tag("div", tag("svg", *_grid(frame), *drawn, role="img", aria_label=summary), class_="plot"),
        tag("p", x.title, class_="axis-title") if x.title else "",
        tag("ul", *keys, class_="legend") if keys else "",
        class_="chart",
    )


def _grid(frame: Frame) -> list[Markup]:
    parts = []
    for tick in frame.y.ticks:
        down = percent(1.0 - frame.y.share(tick.value))
        parts.append(tag("line", x2="100%", y1=down, y2=down, class_="grid" if tick.value else "base"))
        parts.append(tag("text", tick.label, x=-7, y=down, dy=4, class_="tick y"))
    for tick in frame.x.ticks:
        across = percent(frame.x.share(tick.value))
        parts.append(tag("line", x1=across, x2=across, y1="100%", y2="102.5%", class_="base"))
        classes = "tick x minor" if tick.minor else "tick x"
        parts.append(tag("text", tick.label, x=across, y="100%", dy=19, class_=classes))
    return parts
