"""Writes elements, with every text and attribute escaped."""

from collections.abc import Iterable, Iterator

from markupsafe import Markup, escape

#: Paths are drawn in whole numbers on a square of this side, which is then stretched over the plot.
GRID = 2000
#: A place in the plot: the shares of its width from the left, and of its height from the top.
Place = tuple[float, float]

_MOST_POINTS = 800


def tag(element: str, *children: str, **attributes: object) -> Markup:
    """Return an element. `class_` becomes class and `text_anchor` text-anchor; None is left out."""
    written = "".join(
        f' {name.rstrip("_").replace("_", "-")}="{escape(value)}"'
        for name, value in attributes.items()
        if value is not None
    )
    return Markup(f"<{element}{written}>{Markup().join(children)}</{element}>")


def percent(share: float) -> str:
    """Return a share as a length."""
    return f"{round(100.0 * share, 2):g}%"


def at(place: Place, *children: str, class_: str | None = None) -> Markup:
    """Return a group that is drawn in pixels round a place."""
    return tag("svg", *children, x=percent(place[0]), y=percent(place[1]), class_=class_)


def stretched(*paths: Markup) -> Markup:
    """Return paths stretched over the whole plot."""
    return tag("svg", *paths, viewBox=f"0 0 {GRID} {GRID}", preserveAspectRatio="none", class_="stretched")


def path_data(places: Iterable[Place | None]) -> str:
    """Return path data through the places, lifting the pen at each None."""
    words: list[str] = []
    last = None
    for place in places:
        point = None if place is None else (round(place[0] * GRID), round(place[1] * GRID))
        if point is None or point == last:
            pass
        elif last is None:
            # The stroke of no length makes a lone value show as a dot.
            words.append(f"M{point[0]} {point[1]}h0")
        elif point[1] == last[1]:
            words.append(f"H{point[0]}")
        elif point[0] == last[0]:
            words.append(f"V{point[1]}")
        else:
            words.append(f"L{point[0]} {point[1]}")
        last = point
    return "".join(words)


def thinned(places: list[Place | None]) -> Iterator[Place | None]:
    """Yield a bounded number of places, in order, keeping the peaks, the troughs and the gaps."""
    if len(places) <= _MOST_POINTS:
        yield from places
        return
    size = -(-2 * len(places) // _MOST_POINTS)
    yield places[0]
    for start in range(0, len(places), size):
        batch = places[start : start + size]
        known = [(place[1], index) for index, place in enumerate(batch) if place is not None]
        kept = {min(known)[1], max(known)[1]} if known else set()
        if None in batch:
            kept.add(batch.index(None))
        yield from (batch[index] for index in sorted(kept))
    yield places[-1]
