"""Trips, seasons and calibrations as text for the terminal, from the JSON of each."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import inputs.text

Json = Mapping[str, Any]

_ENERGY = {
    "solar_wh": "Solar",
    "regeneration_wh": "Regeneration",
    "generator_wh": "Generator",
    "shore_wh": "Shore",
    "motor_wh": "Drive",
    "hotel_wh": "Hotel",
    "battery_change_wh": "Battery gain",
    "unexplained_wh": "Unexplained",
}
_TRENDS = {
    "wh_per_nm": ("Consumption", "Wh/NM"),
    "mean_sog_kn": ("Speed", "kn"),
    "distance_nm": ("Trip length", "NM"),
}
_VERDICTS = {
    "updated": "updated",
    "no_better": "kept",
    "too_thin": "kept, too little data",
    "not_applicable": "does not apply",
}


def plain(text: object) -> str:
    """Return a user's text without the characters that would steer a terminal."""
    return inputs.text.plain(str(text or ""), most=2000)


def _number(value: float | None, places: int = 0, sign: str = "") -> str:
    return "-" if value is None else f"{value:{sign}z,.{places}f}"


def _hours(value: float | None) -> str:
    return "-" if value is None else "{}:{:02}".format(*divmod(round(60 * value), 60))


def _when(time: str) -> str:
    return time[:16].replace("T", " ")


def _table(
    headings: Sequence[str], rows: Sequence[Sequence[str]], *, left: Sequence[int] = (0,)
) -> Iterator[str]:
    """Yield aligned lines, without the columns in which nothing is known."""
    columns = [
        [cell.ljust(width) if index in left else cell.rjust(width) for cell in column]
        for index, column in enumerate(zip(headings, *rows, strict=True))
        if set(column[1:]) - {"-"} and (width := max(map(len, column)))
    ]
    return ("  ".join(line).rstrip() for line in zip(*columns, strict=True))


def _paragraph(label: str, text: str) -> str:
    return textwrap.fill(plain(text), 100, initial_indent=label, subsequent_indent=" " * len(label))


def _notes(result: Json) -> Iterator[str]:
    return (_paragraph("Note: ", warning["message"]) for warning in result["warnings"])


def _facts(label: str, *facts: tuple[object, str]) -> Iterator[str]:
    """Yield a line of those facts whose value is known."""
    if known := [text.format(value) for value, text in facts if value is not None]:
        yield _paragraph(f"{label:<13}", ", ".join(known))


def trip_list(trips: Sequence[Json]) -> Iterator[str]:
    """Yield one line a trip."""
    rows = [
        [
            str(trip["id"]),
            _when(trip["start"]) + ("" if trip["dated"] else "?"),
            _hours(trip["duration_h"]),
            _number(trip["distance_nm"], 2),
            _number(trip["mean_sog_kn"], 1),
            *(_number(trip[name]) for name in ("motor_wh", "solar_wh", "battery_out_wh", "wh_per_nm")),
            plain(trip["name"] or trip["boat"])[:40] + " (open)" * trip["open"],
        ]
        for trip in trips
    ]
    headings = ["Trip", "Start", "Time", "NM", "kn", "Drive Wh", "Solar Wh", "Drawn Wh", "Wh/NM", "Name"]
    yield from _table(headings, rows, left=(1, 9)) if trips else ["No trips."]


def imported(result: Json) -> Iterator[str]:
    """Yield what became of each file, and the trips."""
    for file in result["files"]:
        status = file["status"].replace("_", " ") + " (--replace reads it anew)" * (
            file["status"] == "already_imported"
        )
        yield f"{plain(file['file'])}: {status}; {file['kind']}, {file['accepted']:,} records"
        yield from _notes(file)
    yield ""
    yield from trip_list(result["trips"])


def _energy(energy: Json) -> Iterator[str]:
    rows = [
        [
            label,
            _number(energy[name]) if index < 4 else "",
            _number(energy[name]) if index >= 4 else "",
            "estimated" * (name in energy["estimated"]),
        ]
        for index, (name, label) in enumerate(_ENERGY.items())
        if energy[name] is not None and (energy[name] or name != "regeneration_wh")
    ]
    yield from ["", *_table(["Energy", "In Wh", "Out Wh", ""], rows, left=(0, 3)), ""] if rows else []


def _legs(plan: Json) -> Iterator[str]:
    def pair(leg: Json, name: str, places: int = 0) -> str:
        return " / ".join(_number(leg[side][name], places) for side in ("planned", "actual"))

    names = [plain(leg["to"])[:24] for leg in plan["legs"]]
    rows = [
        [
            name,
            " / ".join(leg[side]["arrive"][11:16] for side in ("planned", "actual")),
            pair(leg, "speed_kn", 1),
            *(pair(leg, figure) for figure in ("drive_wh", "solar_wh", "soc_pct")),
        ]
        for name, leg in zip(names, plan["legs"], strict=True)
    ]
    yield from ["", *_table(["Plan / actual", "Arrive", "kn", "Drive Wh", "Solar Wh", "Charge %"], rows), ""]
    parts = [*zip(names, plan["legs"], strict=True), *[("All", plan)] * (len(names) > 1)]
    rows = [
        [name, *(_number(wh, sign="+") for wh in (part["difference_wh"], *part["causes_wh"].values()))]
        for name, part in parts
    ]
    yield from _table(["Wh lost to plan", "Total", *map(str.capitalize, plan["causes_wh"])], rows)
    yield ""


def _saving(best: Json) -> str:
    saved_wh, saved_l = best["saved_wh"] or 0.0, best["saved_fuel_l"] or 0.0
    gains = [f"{saved_l:.2f} l of fuel"] * (saved_l >= 0.005)
    if saved_wh >= 0.5:
        gains.append(f"{saved_wh:,.0f} Wh of drive ({best['saved_pct']:.0f} %)")
    return f"the best plan for the same arrival would have saved {' and '.join(gains) or 'nothing'}"


def trip_report(report: Json) -> Iterator[str]:
    """Yield the report of one trip."""
    title = " · ".join(
        plain(part) for part in (report["name"], report["boat_name"] or report["boat"]) if part
    )
    yield f"Trip {report['id']}: {title}".rstrip(": ")
    yield f"{_when(report['start'])} to {_when(report['end'])} (UTC{report['end'][19:]})\n"
    under_way = None if report["under_way_h"] is None else _hours(report["under_way_h"])
    yield from _facts(
        "Distance",
        (report["distance_nm"], "{:.2f} NM"),
        (under_way, "{} h under way"),
        (_hours(report["duration_h"]), "{} h in all"),
    )
    yield from _facts(
        "Speed",
        (report["mean_sog_kn"], "{:.1f} kn over the ground"),
        (report["mean_speed_kn"], "{:.1f} kn through the water"),
        (report["max_sog_kn"], "{:.1f} kn at most"),
    )
    yield from _facts(
        "Charge",
        *(
            (report[f"{name}_soc_pct"], f"{{:.0f}} % {when}")
            for name, when in (("start", "at the start"), ("end", "at the end"), ("min", "at the lowest"))
        ),
    )
    yield from _facts(
        "Per mile", (report["wh_per_nm"], "{:,.0f} Wh"), (report["l_per_nm"] or None, "{:.3f} l")
    )
    yield from _energy(report["energy"])
    fuel = "{:.2f} l" + " (estimated)" * report["fuel_estimated"]
    yield from _facts(
        "Fuel",
        (report["fuel_l"], fuel),
        (report["engine_h"] or None, "{:.1f} engine hours"),
        (report["co2_kg"], "{:.1f} kg CO2"),
    )
    yield from _facts("Cost", (report["cost"], "{:.2f} for fuel, electricity and wear"))
    yield from _facts(
        "Engine only",
        (report["engine_only_fuel_l"], "an estimated {:.2f} l"),
        (report["engine_only_co2_kg"], "{:.1f} kg CO2"),
        (report["engine_only_cost"], "cost {:.2f}"),
        (report["emission_index"], "emission index of this trip {:.2f}"),
    )
    if solar := report["solar"]:
        yield from _facts(
            "Sun",
            (solar["harvest_wh"], "{:,.0f} Wh harvested"),
            (solar["forecast_wh"], "{:,.0f} Wh forecast"),
            (solar["limited_h"] or None, "{:.1f} h held back by a full battery"),
        )
    if report["plan"] and report["plan"]["legs"]:
        yield from _legs(report["plan"])
    if best := report["hindsight"]:
        yield _paragraph("Hindsight    ", _saving(best))
    yield from ["", *_notes(report)] if report["warnings"] else []


def season_report(season: Json) -> Iterator[str]:
    """Yield a line a month, the totals and the trends."""
    if not season["trips"]:
        yield "No trips."
        return
    figures = {
        "distance_nm": 1,
        "motor_wh": 0,
        "solar_wh": 0,
        "wh_per_nm": 0,
        "engine_h": 1,
        "fuel_l": 1,
        "co2_kg": 1,
        "cost": 2,
    }
    rows = [
        [
            part.get("month", "All"),
            str(part["trips"]),
            _hours(part["under_way_h"]),
            *(_number(part[name], places) for name, places in figures.items()),
        ]
        for part in (*season["months"], season["totals"])
    ]
    yield from _table(
        [
            "Month",
            "Trips",
            "Under way",
            "NM",
            "Drive Wh",
            "Solar Wh",
            "Wh/NM",
            "Engine h",
            "Fuel l",
            "CO2 kg",
            "Cost",
        ],
        rows,
    )
    yield ""
    for trend in season["trends"]:
        label, unit = _TRENDS[trend["quantity"]]
        drift = f"from {trend['first']:.1f} to {trend['last']:.1f} {unit} ({trend['change_pct']:+.0f} %)"
        yield f"{label}: {drift if trend['significant'] else 'no clear trend'} over {trend['days']} days."
    yield from _notes(season)


def calibration(result: Json) -> Iterator[str]:
    """Yield the errors before and after, then each finding with its changes and advice."""
    findings = result["findings"]
    names = [found["name"].replace("_", " ").capitalize() for found in findings]
    rows = [
        [
            name,
            _VERDICTS[found["status"]],
            *(_number(found[key], 1) for key in ("error_before_pct", "error_after_pct", "uncertainty_pct")),
        ]
        for name, found in zip(names, findings, strict=True)
    ]
    yield f"{result['boat']}, trips used: {len(result['trips'])}. Errors are on data left out of the fit.\n"
    yield from _table(["", "", "Error before %", "After %", "Uncertainty %"], rows, left=(0, 1))
    for name, found in zip(names, findings, strict=True):
        if found["status"] != "not_applicable" or found["advice"]:
            yield "\n" + _paragraph("", f"{name}: {found['summary']}")
            yield from (
                _paragraph("  ", f"{c['key']}: {c['old'] or 'none'} -> {c['new']}") for c in found["changes"]
            )
            yield from [_paragraph("  To settle it: ", found["advice"])] if found["advice"] else []
    yield ""
    if left_out := result["left_out_min"]:
        yield _paragraph(
            "Left out: ", ", ".join(f"{minutes} min {why}" for why, minutes in left_out.items()) + "."
        )
    yield from _notes(result)
