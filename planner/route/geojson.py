"""Routes in GeoJSON: lines, or a run of points."""

from typing import Any

from inputs.documents import MOST_DEPTH
from inputs.errors import InputError
from planner.route.draft import Draft


def geojson_drafts(document: Any, file: object) -> list[Draft]:
    """Return each line, and the loose points as one more."""
    drafts, marks = [], Draft(file, "marks")

    def visit(item: Any, name: str, depth: int) -> None:
        if depth > MOST_DEPTH:
            raise ValueError
        kind, properties = str(item["type"]).lower(), item.get("properties") or {}
        name = str(properties.get("name") or properties.get("title") or name)
        if kind in ("point", "multipoint"):
            for lon, lat, *_ in [item["coordinates"]] if kind == "point" else item["coordinates"]:
                marks.add(lat, lon, name=name)
        elif kind in ("linestring", "multilinestring"):
            drafts.append(line := Draft(file, name=name))
            for part in [item["coordinates"]] if kind == "linestring" else item["coordinates"]:
                line.breaks.append(len(line.lat_deg))
                for lon, lat, *_ in part:
                    line.add(lat, lon)
        for inner in item.get("features") or item.get("geometries") or [item.get("geometry")]:
            if inner is not None:
                visit(inner, name if kind != "featurecollection" else "", depth + 1)

    try:
        visit(document, "", 0)
        system = str((document.get("crs") or {}).get("properties", {}).get("name", "4326"))
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        mend = "Export the route as a GeoJSON LineString, or as GPX"
        raise InputError("it is JSON, but not a GeoJSON route", file=file, mend=mend) from error
    if not system.upper().endswith(("4326", "CRS84")):
        raise InputError(
            "its coordinates are not WGS84 degrees", file=file, place="crs", mend="Export it in EPSG:4326"
        )
    return [*drafts, marks]
