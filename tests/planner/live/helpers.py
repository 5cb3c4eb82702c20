"""An adviser that is fed by hand, and places in nautical miles from 40 N 0 E."""

from geographiclib.geodesic import Geodesic

from planner.live.advice import Observation
from planner.live.adviser import Adviser
from planner.request import Goal, Request
from planner.route.model import Route, Waypoint
from tests import voyages
from tests.voyages import KN


def place(north_nm, east_nm=0.0):
    lat_deg = Geodesic.WGS84.Direct(40.0, 0.0, 0.0, north_nm * 1852)["lat2"]
    return lat_deg, Geodesic.WGS84.Direct(lat_deg, 0.0, 90.0, east_nm * 1852)["lon2"]


def through(*places_nm):
    return Route("Test", tuple(Waypoint(f"P{i}", *place(*nm)) for i, nm in enumerate(places_nm)))


class Bridge(Adviser):
    """Plans on trust for the earliest arrival, unless asked otherwise. It re-plans whenever that is due."""

    def __init__(self, route=None, boat=None, forecast=None, *, hour=0.0, replan_every_s=300, **asked):
        wishes = Request(**{"depart": voyages.at(hour), "goal": Goal.FASTEST, "confidence": None} | asked)
        boat = boat or voyages.boat()
        super().__init__(boat, wishes, route=route, forecast=forecast, replan_every_s=replan_every_s)
        self.time_s, self.alerts = wishes.depart.timestamp(), {}

    def see(self, seconds=1, *, soc_pct=None, nm=None, east_nm=0.0, plans=True, **seen):
        """Let time pass, take readings (`speed_kn` and `sog_kn` among them), and return the advice."""
        self.time_s += seconds
        if nm is not None:
            seen["lat_deg"], seen["lon_deg"] = place(nm, east_nm)
        seen = {name.replace("_kn", "_mps"): v * KN if "_kn" in name else v for name, v in seen.items()}
        self.observe(Observation(self.time_s, soc=soc_pct and soc_pct / 100, **seen))
        if plans and self.replan_due:
            self.replan()
        advice, concerns = self.advise()
        self.alerts = {concern.code: concern.message for concern in concerns}
        return advice
