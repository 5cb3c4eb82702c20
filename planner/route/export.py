"""A plan as files for a plotter and a spreadsheet."""

import csv
import io
from collections.abc import Iterator
from datetime import UTC, datetime
from xml.etree import ElementTree

from inputs.output import text_cell
from planner.plan import Leg, Plan, Point

_GPX = {
    "version": "1.1",
    "creator": "Sunhelm",
    "xmlns": "http://www.topografix.com/GPX/1/1",
    "xmlns:opencpn": "http://www.opencpn.org",
}


def plan_gpx(plan: Plan) -> str:
    """Return an approved plan as a GPX route.

    OpenCPN takes a point's planned speed as the speed over the ground on the leg that arrives there,
    and its `etd` as the time of leaving it.
    """

    def add(
        parent: ElementTree.Element, tag: str, text: str | None = None, **attributes: str
    ) -> ElementTree.Element:
        element = ElementTree.SubElement(parent, tag, attributes)
        element.text = text
        return element

    root = ElementTree.Element("gpx", _GPX)
    route = add(root, "rte")
    add(route, "name", plan.route)
    if plan.standing_orders:
        add(route, "desc", _standing(plan))
    extensions = add(route, "extensions")
    hours = sum((leg.arrive.timestamp() - leg.depart.timestamp()) / 3600.0 for leg in plan.legs)
    add(extensions, "opencpn:planned_speed", f"{plan.distance_nm / max(hours, 1e-6):.2f}")
    add(extensions, "opencpn:planned_departure", _utc(plan.legs[0].depart))
    for point, arriving, leaving, told in _by_waypoint(plan):
        element = add(route, "rtept", lat=f"{point.lat:.7f}", lon=f"{point.lon:.7f}")
        add(element, "time", _utc(arriving.arrive if arriving else plan.depart))
        add(element, "name", point.name)
        properties = {"planned_speed": f"{arriving.sog_kn:.2f}"} if arriving else {}
        if leaving:
            add(
                element,
                "desc",
                f"{leaving.speed_kn:.1f} kn on {leaving.source}. {leaving.why} {told}".strip(),
            )
            properties["etd"] = _utc(leaving.depart).removesuffix("Z")
        add(add(element, "extensions"), "opencpn:rte_properties", None, **properties)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'


def plan_csv(plan: Plan) -> str:
    """Return an approved plan, a row for each waypoint and the leg that starts there. It reads as a route."""
    on_leg = ("distance_nm", "speed_kn", "sog_kn", "source", "drive_w", "fuel_l", "why")
    stream = io.StringIO()
    writer = csv.writer(stream)
    writer.writerow(
        ("name", "lat", "lon", "arrive", "soc_pct", "depart", *on_leg, "orders", "standing_order")
    )
    for point, arriving, leaving, told in _by_waypoint(plan):
        soc_pct = arriving.soc_pct if arriving else plan.depart_soc_pct
        arrival = (arriving.arrive.isoformat() if arriving else "", soc_pct if plan.has_battery else "")
        onward = [""] * (len(on_leg) + 3)
        if leaving:
            figures = (getattr(leaving, name) for name in on_leg)
            onward = [leaving.depart.isoformat(), *figures, text_cell(told), _standing(plan)]
        writer.writerow((text_cell(point.name), f"{point.lat:.7f}", f"{point.lon:.7f}", *arrival, *onward))
    return stream.getvalue()


def _by_waypoint(plan: Plan) -> Iterator[tuple[Point, Leg | None, Leg | None, str]]:
    """Yield each waypoint, the legs that end and start there, and the orders on the one that starts."""
    in_force: dict[int, dict[int, None]] = {}
    for step in plan.steps:
        in_force.setdefault(step.leg, {})[step.order] = None
    legs = zip(plan.waypoints, (None, *plan.legs), (*plan.legs, None), strict=True)
    for index, (point, arriving, leaving) in enumerate(legs):
        orders = [plan.orders[number] for number in in_force.get(index, ())]
        times = ["", *(f"At {order.time:%H:%M}: " for order in orders[1:])]
        yield (
            point,
            arriving,
            leaving,
            " ".join(f"{time}{order.text}." for time, order in zip(times, orders, strict=False)),
        )


def _standing(plan: Plan) -> str:
    return " ".join(f"{order.text}." for order in plan.standing_orders)


def _utc(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
