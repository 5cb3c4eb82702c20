"""A sketch of a route or a track: north up, to scale, and no chart."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from markupsafe import Markup

from sunhelm.pages.charts.axes import round_step
from sunhelm.pages.charts.marks import Stroke, key
from sunhelm.pages.charts.svg import Place, at, path_data, percent, stretched, tag
from sunhelm.pages.display import Display

#: Latitude and longitude, in degrees.
Position = tuple[float, float]
Symbol = Literal["waypoint", "start", "finish", "boat", "no-return", "limit"]

_NM_PER_DEG = 60.0
# Labels are laid out for the narrowest phone, in pixels; on anything wider they only have more room.
_WIDTH_PX, _HEIGHT_PX, _LETTER_PX, _ROW_PX = 320.0, 240.0, 7.2, 15.0
_FILLED = 0.74
_LEAST_SPAN_NM = 0.2
_LONGEST_LABEL = 20
_MOST_WAYPOINTS = 60
_MOST_POINTS = 600
_SHAPES: dict[Symbol, str] = {
    "waypoint": "M-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0",
    "start": "M-6 0a6 6 0 1 0 12 0a6 6 0 1 0-12 0",
    "finish": "M-6-6H6V6H-6Z",
    "no-return": "M0-8 8 0 0 8-8 0Z",
    "limit": "M-7-4-4-7 0-3 4-7 7-4 3 0 7 4 4 7 0 3-4 7-7 4-3 0Z",
    "boat": "M0-14C7-6 8 2 6 11H-6C-8 2-7-6 0-14Z",
}
_MEANINGS: dict[Symbol, str] = {"no-return": "Point of no return", "limit": "Furthest reach", "boat": "Boat"}
# The first get the best places for their labels, and are drawn on top.
_RANKS: tuple[Symbol, ...] = ("boat", "no-return", "limit", "start", "finish", "waypoint")

_Box = tuple[float, float, float, float]


@dataclass(frozen=True)
class Trail:
    """A line over the ground."""

    label: str
    positions: Sequence[Position]
    tone: str = "route"
    stroke: Stroke = "solid"


@dataclass(frozen=True)
class Pin:
    """A marked place. A boat whose heading is unknown is drawn round."""

    label: str
    position: Position
    symbol: Symbol = "waypoint"
    heading_deg: float | None = None


class _Projection:
    """Mercator, fitted to some positions, and whole across the date line."""

    def __init__(self, positions: Sequence[Position]) -> None:
        radians = [math.radians(lon) for _, lon in positions]
        self._lon = math.degrees(math.atan2(sum(map(math.sin, radians)), sum(map(math.cos, radians))))
        easts, norths = zip(*map(self._flat, positions), strict=True)
        self._middle = ((min(easts) + max(easts)) / 2, (min(norths) + max(norths)) / 2)
        lats = [lat for lat, _ in positions]
        nm_per_unit = _NM_PER_DEG * max(math.cos(math.radians((min(lats) + max(lats)) / 2)), 0.02)
        high = (max(norths) - min(norths)) * _WIDTH_PX / _HEIGHT_PX
        self._width = max(max(easts) - min(easts), high, _LEAST_SPAN_NM / nm_per_unit) / _FILLED
        self.width_nm = self._width * nm_per_unit

    def _flat(self, position: Position) -> tuple[float, float]:
        lat = math.radians(max(-89.0, min(89.0, position[0])))
        return (position[1] - self._lon + 180.0) % 360.0 - 180.0, math.degrees(math.asinh(math.tan(lat)))

    def place(self, position: Position) -> Place:
        east, north = self._flat(position)
        down = (self._middle[1] - north) / self._width * _WIDTH_PX / _HEIGHT_PX
        return 0.5 + (east - self._middle[0]) / self._width, 0.48 + down


def sketch(title: str, trails: Sequence[Trail], pins: Sequence[Pin], display: Display) -> Markup:
    """Return the figure, or nothing if there is no position to draw."""
    trails = [trail for trail in trails if len(trail.positions) > 1]
    positions = [*(p for trail in trails for p in trail.positions), *(pin.position for pin in pins)]
    if not positions:
        return Markup()
    projection = _Projection(positions)
    lines = [[projection.place(p) for p in _some(trail.positions)] for trail in trails]
    if len(pins) > _MOST_WAYPOINTS:
        pins = [pin for pin in pins if pin.symbol != "waypoint"]
    pins = sorted(pins, key=lambda pin: _RANKS.index(pin.symbol))
    places = [projection.place(pin.position) for pin in pins]
    labels = _labels(pins, places, lines)
    drawing = tag(
        "svg",
        *_furniture(projection.width_nm * display.per_knot, display.distance_unit),
        stretched(*(_line(trail, path_data(line)) for trail, line in zip(trails, lines, strict=True))),
        *reversed([at(place, _symbol(pin)) for pin, place in zip(pins, places, strict=True)]),
        *labels,
        role="img",
        aria_label=f"{title}, north up",
    )
    keys = [key(trail.label, _line(trail, "M1 7H23")) for trail in trails if trail.label]
    for symbol, meaning in _MEANINGS.items():
        if any(pin.symbol == symbol for pin in pins):
            small = f"translate(12 7) scale({0.6 if symbol == 'boat' else 0.85})"
            keys.append(key(meaning, tag("g", _symbol(Pin("", (0, 0), symbol, 90.0)), transform=small)))
    return tag(
        "figure",
        tag("figcaption", title, " ", tag("span", "not a chart: no land or shoals", class_="unit")),
        tag("div", drawing, class_="sea"),
        tag("ul", *keys, class_="legend") if keys else "",
        class_="sketch",
    )


def split_at(positions: Sequence[Position], share: float) -> tuple[list[Position], list[Position]]:
    """Return a line's two parts, before and after a share of its length. Both hold the place of the cut."""
    moves = [(b[0] - a[0], (b[1] - a[1] + 180.0) % 360.0 - 180.0) for a, b in pairwise(positions)]
    lengths = [
        math.hypot(north, east * math.cos(math.radians(start[0] + north / 2)))
        for start, (north, east) in zip(positions, moves, strict=False)
    ]
    left = max(share, 0.0) * sum(lengths)
    for index, length in enumerate(lengths):
        if left < length:
            (lat, lon), (north, east) = positions[index], moves[index]
            cut = (lat + north * left / length, lon + east * left / length)
            return [*positions[: index + 1], cut], [cut, *positions[index + 1 :]]
        left -= length
    return list(positions), list(positions[-1:])


def _some(positions: Sequence[Position]) -> list[Position]:
    return [*positions[: -1 : len(positions) // _MOST_POINTS + 1], positions[-1]]


def _line(trail: Trail, data: str) -> Markup:
    return tag("path", d=data, class_=f"line {trail.stroke} {trail.tone}")


def _symbol(pin: Pin) -> Markup:
    shape = _SHAPES["start" if pin.symbol == "boat" and pin.heading_deg is None else pin.symbol]
    turn = None if pin.symbol != "boat" or pin.heading_deg is None else f"rotate({pin.heading_deg:.0f})"
    return tag("path", d=shape, transform=turn, class_=f"pin {pin.symbol}")


def _furniture(width: float, unit: str) -> list[Markup]:
    """Return the north arrow, the scale, and a grid whose squares are one scale long."""
    length = round_step(width / 9.0)
    share = length / width
    columns = [0.04 + n * share for n in range(int(0.96 / share) + 1)]
    tall = share * _WIDTH_PX / _HEIGHT_PX
    rows = [0.95 - n * tall for n in range(int(0.95 / tall) + 1)]
    grid = [p for x in columns for p in ((x, 0.0), (x, 1.0), None)]
    grid += [p for y in rows for p in ((0.0, y), (1.0, y), None)]
    north = tag("path", d="M0 0 5 15 0 11-5 15Z", class_="north"), tag("text", "N", y=29, class_="tick x")
    return [
        stretched(tag("path", d=path_data(grid), class_="grid")),
        tag("line", x1="4%", x2=percent(0.04 + share), y1="95%", y2="95%", class_="scale"),
        tag("text", f"{length:g} {unit}", x="4%", y="95%", dy=-7, class_="tick"),
        at((0.95, 0.04), *north),
    ]


def _labels(pins: Sequence[Pin], places: Sequence[Place], lines: Sequence[Sequence[Place]]) -> list[Markup]:
    """Label each pin on a side that hides no other label or pin, and least of the lines."""
    points = [(x * _WIDTH_PX, y * _HEIGHT_PX) for x, y in places]
    taken: list[_Box] = [(x - 5, y - 5, x + 5, y + 5) for x, y in points]
    taken += [(0, _HEIGHT_PX - 32, 70, _HEIGHT_PX), (_WIDTH_PX - 26, 0, _WIDTH_PX, 42)]
    inked = [
        ((a[0] + (b[0] - a[0]) * n / count) * _WIDTH_PX, (a[1] + (b[1] - a[1]) * n / count) * _HEIGHT_PX)
        for line in lines
        for a, b in pairwise(line)
        for count in [int(math.dist(a, b) * 60) + 1]
        for n in range(count)
    ]
    labels = []
    for pin, place, (x, y) in zip(pins, places, points, strict=True):
        text = pin.label if len(pin.label) <= _LONGEST_LABEL else pin.label[: _LONGEST_LABEL - 1] + "…"
        width = len(text) * _LETTER_PX
        sides = [(12, 4, "start"), (-12, 4, "end")]
        sides += [
            (dx, dy, anchor) for dx, anchor in ((0, "middle"), (-6, "start"), (6, "end")) for dy in (-13, 22)
        ]
        if pin.symbol != "waypoint":
            sides += [(-6, -28, "start"), (6, -28, "end"), (-6, 37, "start"), (6, 37, "end")]
        free = []
        for order, (dx, dy, anchor) in enumerate(sides):
            left = x + dx - width * {"start": 0.0, "middle": 0.5, "end": 1.0}[anchor]
            box = (left, y + dy - _ROW_PX + 4, left + width, y + dy + 4)
            if text and box[0] >= 0 and box[2] <= _WIDTH_PX and not any(_overlap(box, o) for o in taken):
                hidden = sum(box[0] <= px <= box[2] and box[1] <= py <= box[3] for px, py in inked)
                free.append((hidden + abs(dy) // 25 * 3, order, box))
        if free:
            _, order, box = min(free)
            dx, dy, anchor = sides[order]
            taken.append(box)
            labels.append(
                at(place, tag("text", text, x=dx, y=dy, text_anchor=anchor, class_=f"name {pin.symbol}"))
            )
    return labels


def _overlap(a: _Box, b: _Box) -> bool:
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]
