"""What a chart can show. A mark's `tone` names its colour and hatching in the style sheet."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from markupsafe import Markup

from sunhelm.pages.charts.axes import Axis
from sunhelm.pages.charts.svg import GRID, Place, at, path_data, percent, stretched, tag, thinned

Values = Sequence[float | None]
Stroke = Literal["solid", "dashed", "dotted", "bold"]

_MOST_ARROWS = 14


@dataclass(frozen=True, slots=True)
class Frame:
    """The plot that marks are drawn in. `name` is unique on its page."""

    name: str
    x: Axis
    y: Axis

    def place(self, x: float, y: float) -> Place:
        """Return where a pair of values lies."""
        return self.x.share(x), 1.0 - self.y.share(y)

    def trace(self, xs: Values, ys: Values) -> list[Place | None]:
        """Return the places of a series. One x more than there are ys makes each y hold between two xs."""
        pairs: Iterable[tuple[float | None, float | None]]
        if len(xs) == len(ys) + 1:
            pairs = ((x, y) for edges, y in zip(pairwise(xs), ys, strict=True) for x in edges)
        else:
            pairs = zip(xs, ys, strict=True)
        return list(thinned([None if x is None or y is None else self.place(x, y) for x, y in pairs]))

    def outline(self, xs: Values, lows: Values, highs: Values) -> str:
        """Return the path data round the area between two series."""
        return path_data(filter(None, [*self.trace(xs, highs), *reversed(self.trace(xs, lows))]))


class Mark:
    """Something drawn in a plot."""

    def extent(self) -> tuple[Values, Values]:
        """Return the xs and the ys that the axes must hold."""
        return (), ()

    def draw(self, frame: Frame) -> Markup:
        """Return the mark as SVG."""
        raise NotImplementedError

    def keys(self) -> list[Markup]:
        """Return the mark's entries in the legend."""
        return []


def key(label: str, *swatch: Markup) -> Markup:
    """Return one entry of a legend."""
    return tag("li", tag("svg", *swatch, class_="swatch", aria_hidden="true"), label)


def hatched(tone: str, **box: object) -> Markup:
    """Return a rectangle in a tone's colour and hatching, so that it is known without its colour too."""
    return tag("rect", **{"width": "100%", "height": "100%"} | box, fill=f"url(#hatch-{tone})")


def known(values: Values) -> list[float]:
    """Return the values that are not None."""
    return [value for value in values if value is not None]


def _beside(share: float) -> dict[str, object]:
    """Put a label on the side of its mark that has room."""
    return {"x": -8, "text_anchor": "end"} if share > 0.55 else {"x": 8}


@dataclass(frozen=True)
class Line(Mark):
    """A series, broken where it is unknown."""

    label: str
    xs: Values
    ys: Values
    tone: str = "ink"
    stroke: Stroke = "solid"

    def extent(self) -> tuple[Values, Values]:
        return self.xs, self.ys

    def draw(self, frame: Frame) -> Markup:
        return stretched(self._path(path_data(frame.trace(self.xs, self.ys))))

    def keys(self) -> list[Markup]:
        return [key(self.label, self._path("M1 7H23"))] if self.label and known(self.ys) else []

    def _path(self, data: str) -> Markup:
        return tag("path", d=data, class_=f"line {self.stroke} {self.tone}")


@dataclass(frozen=True)
class Band(Mark):
    """The range between two series."""

    label: str
    xs: Values
    lows: Values
    highs: Values
    tone: str = "battery"

    def extent(self) -> tuple[Values, Values]:
        return self.xs, [*self.lows, *self.highs]

    def draw(self, frame: Frame) -> Markup:
        return stretched(self._path(frame.outline(self.xs, self.lows, self.highs)))

    def keys(self) -> list[Markup]:
        return [key(self.label, self._path("M0 1H24V13H0"))]

    def _path(self, data: str) -> Markup:
        return tag("path", d=data, class_=f"band {self.tone}")


@dataclass(frozen=True)
class Layer:
    """One source in a stack."""

    label: str
    values: Values
    tone: str


@dataclass(frozen=True)
class Stack(Mark):
    """Hatched layers, each on top of the last. Empty layers are left out."""

    xs: Values
    layers: Sequence[Layer]

    def extent(self) -> tuple[Values, Values]:
        return self.xs, [top for _, _, tops in self._piled() for top in tops]

    def draw(self, frame: Frame) -> Markup:
        parts = []
        for layer, bottoms, tops in self._piled():
            # Hatching must not stretch with the plot, so the area is a window on an unstretched rectangle.
            name = f"{frame.name}-{layer.tone}"
            window = tag("path", d=frame.outline(self.xs, bottoms, tops), transform=f"scale({1 / GRID})")
            parts.append(tag("clipPath", window, id=name, clipPathUnits="objectBoundingBox"))
            parts.append(hatched(layer.tone, clip_path=f"url(#{name})"))
        return Markup().join(parts)

    def keys(self) -> list[Markup]:
        return [key(layer.label, hatched(layer.tone)) for layer, _, _ in self._piled()]

    def _piled(self) -> list[tuple[Layer, list[float], list[float]]]:
        piled: list[tuple[Layer, list[float], list[float]]] = []
        for layer in self.layers:
            if any(layer.values):
                bottoms = piled[-1][2] if piled else [0.0] * len(layer.values)
                tops = [bottom + (value or 0.0) for bottom, value in zip(bottoms, layer.values, strict=True)]
                piled.append((layer, bottoms, tops))
        return piled


class Columns(Stack):
    """Stacked columns. Each x is the middle of a column one unit wide."""

    def draw(self, frame: Frame) -> Markup:
        parts = []
        for layer, bottoms, tops in self._piled():
            for x, bottom, top in zip(known(self.xs), bottoms, tops, strict=True):
                left, upper = frame.place(x - 0.34, max(top, bottom))
                right, lower = frame.place(x + 0.34, min(top, bottom))
                size = {"width": percent(right - left), "height": percent(lower - upper)}
                parts.append(hatched(layer.tone, x=percent(left), y=percent(upper), **size))
        return Markup().join(parts)


@dataclass(frozen=True)
class Level(Mark):
    """A labelled line across the plot, such as the reserve."""

    label: str
    y: float
    tone: str = "danger"

    def extent(self) -> tuple[Values, Values]:
        return (), (self.y,)

    def draw(self, frame: Frame) -> Markup:
        down = 1.0 - frame.y.share(self.y)
        line = tag("line", x2="100%", y1=percent(down), y2=percent(down), class_="line thin dashed")
        text = tag("text", self.label, x=6, y=15 if down < 0.86 else -6, class_="note")
        return tag("g", line, at((0.0, down), text), class_=self.tone)


@dataclass(frozen=True)
class Upright(Mark):
    """A labelled line up the plot, such as the present. `row` keeps neighbours' labels apart."""

    label: str
    x: float
    row: int = 0
    tone: str = "ink"

    def draw(self, frame: Frame) -> Markup:
        across = frame.x.share(self.x)
        if not 0.0 <= across <= 1.0:
            return Markup()
        line = tag("line", y2="100%", x1=percent(across), x2=percent(across), class_="line thin dotted")
        text = tag("text", self.label, y=14 + 16 * self.row, class_="note", **_beside(across))
        return tag("g", line, at((across, 0.0), text), class_=self.tone)


@dataclass(frozen=True)
class Dot(Mark):
    """One point, labelled if it has a label."""

    label: str
    x: float
    y: float
    tone: str = "ink"

    def extent(self) -> tuple[Values, Values]:
        return (self.x,), (self.y,)

    def draw(self, frame: Frame) -> Markup:
        place = frame.place(self.x, self.y)
        dot = tag("circle", r=6 if self.label else 4, class_="dot")
        text = tag("text", self.label, y=20 if place[1] < 0.15 else -10, class_="note", **_beside(place[0]))
        return at(place, dot, text if self.label else "", class_=self.tone)


@dataclass(frozen=True)
class Shade(Mark):
    """Shading where a flag holds, such as night. Each flag holds between two xs."""

    label: str
    xs: Sequence[float]
    flags: Sequence[bool]

    def draw(self, frame: Frame) -> Markup:
        tops = [frame.y.high if flag else frame.y.low for flag in self.flags]
        return stretched(self._path(frame.outline(self.xs, [frame.y.low] * len(tops), tops)))

    def keys(self) -> list[Markup]:
        return [key(self.label, self._path("M0 0H24V14H0"))] if any(self.flags) else []

    def _path(self, data: str) -> Markup:
        return tag("path", d=data, class_="shade")


@dataclass(frozen=True)
class Arrows(Mark):
    """Directions along the top of the plot, with north up. Each holds between two xs."""

    label: str
    xs: Sequence[float]
    towards_deg: Values
    tone: str = "ink"

    def draw(self, frame: Frame) -> Markup:
        chosen: dict[int, Markup] = {}
        for edges, towards_deg in zip(pairwise(self.xs), self.towards_deg, strict=True):
            first, last = (round(frame.x.share(x) * _MOST_ARROWS) for x in edges)
            for slot in range(first, last):
                if towards_deg is not None:
                    place = ((slot + 0.5) / _MOST_ARROWS, 0.0)
                    chosen[slot] = at(place, self._arrow(f"translate(0 -2) rotate({towards_deg:.0f})"))
        return Markup().join(chosen.values())

    def keys(self) -> list[Markup]:
        return [key(self.label, self._arrow("translate(12 7) rotate(45)"))] if known(self.towards_deg) else []

    def _arrow(self, transform: str) -> Markup:
        return tag("path", d="M0 7V-7M-4-2 0-7 4-2", transform=transform, class_=f"line thin {self.tone}")
