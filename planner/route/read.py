"""Reads a route from any of its formats, which it tells by content."""

from collections.abc import Iterable, Sequence, Sized
from dataclasses import replace
from pathlib import Path, PurePath

from inputs.documents import parse_json, unpack
from inputs.errors import InputError
from inputs.text import MIB, decode, plain, read_bytes
from models.notice import Notice
from planner.route.draft import Draft
from planner.route.geojson import geojson_drafts
from planner.route.model import Route
from planner.route.tables import table_draft
from planner.route.xml_formats import xml_drafts

LIMIT_BYTES = 64 * MIB
PACKED_SUFFIXES = (".kml", ".rtz", ".gpx")


def read_route(path: str | Path, *, choose: str | None = None) -> Route:
    """Return the route in a file. `choose` is the name or number of one among several."""
    return parse_route(read_bytes(path, limit_bytes=LIMIT_BYTES), file=path, choose=choose)


def parse_route(data: bytes, *, file: object = "route", choose: str | None = None) -> Route:
    """Return the route in GPX, KML, KMZ, RTZ, RTZP, GeoJSON or CSV content."""
    data = unpack(data, file=file, limit_bytes=LIMIT_BYTES, suffixes=PACKED_SUFFIXES)
    first = decode(data[:4096], file=file).lstrip()[:1]
    if not first:
        raise InputError("it is empty", file=file, mend="Export the route again")
    if first == "<":
        drafts = xml_drafts(data, file)
    elif first in "{[":
        drafts = geojson_drafts(parse_json(decode(data, file=file), file=file), file)
    else:
        drafts = [table_draft(decode(data, file=file), file)]
    return _pick([draft for draft in drafts if len(draft.lat_deg) > 1], choose, file)


def route_from_points(points: Iterable[Sequence[float | str | None]], *, name: str = "Route") -> Route:
    """Return the route through points, each a latitude and a longitude in degrees, and perhaps a name.

    >>> route_from_points([(50, -4), (50.1, -4, "Buoy")]).waypoints[1].name
    'Buoy'
    """
    draft = Draft(None)
    for number, point in enumerate(points, start=1):
        if isinstance(point, str | bytes) or not isinstance(point, Sized) or len(point) not in (2, 3):
            mend = "Give (latitude, longitude) or (latitude, longitude, name)"
            raise InputError("it is not a position", place=f"point {number}", mend=mend)
        lat_deg, lon_deg, *label = point
        draft.add(lat_deg, lon_deg, name=str(label[0]) if label and label[0] is not None else "")
    return draft.route(name)


def _pick(drafts: list[Draft], choose: str | None, file: object) -> Route:
    default_name = plain(PurePath(str(file)).stem)
    if not drafts:
        raise InputError(
            "it has no route, track or marks with two points or more",
            file=file,
            mend="Export the route again",
        )
    listing = "; ".join(
        f"{n} {plain(d.name) or 'unnamed'} ({d.kind})" for n, d in enumerate(drafts[:20], start=1)
    )
    if choose is not None:
        named = [draft for draft in drafts if plain(draft.name).casefold() == plain(choose).casefold()]
        numbered = [draft for number, draft in enumerate(drafts, start=1) if str(number) == choose.strip()]
        if len(named or numbered) != 1:
            raise InputError(
                f"it has no single route '{plain(choose)}'",
                file=file,
                mend=f"Give --choose a number: {listing}",
            )
        return (named or numbered)[0].route(default_name)
    best = next(kind for kind in ("route", "track", "marks") if any(draft.kind == kind for draft in drafts))
    alike = [draft for draft in drafts if draft.kind == best]
    if len(alike) > 1:
        raise InputError(f"it has {len(alike)} {best}s", file=file, mend=f"Pick one with --choose: {listing}")
    route = alike[0].route(default_name)
    if any(draft.kind == "track" for draft in drafts) and best == "route":
        notice = Notice("route_chosen", f"The file's route is used; --choose picks another of: {listing}.")
        return replace(route, notices=(*route.notices, notice))
    return route
