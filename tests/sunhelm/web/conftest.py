import pytest

from sunhelm.demo.voyage import SETTINGS, SimulatedDay
from sunhelm.web.server import Dashboard


@pytest.fixture
def day(tmp_path):
    """The real daemon, ten minutes into the simulated day, with its dashboard."""
    db = str(tmp_path / "log.db")
    day = SimulatedDay(SETTINGS.model_copy(update={"db": db}))
    with day.daemon:
        day.hub = day.daemon.hub
        day.dashboard = Dashboard(day.hub, token="open sesame", db_url=db)
        day.dashboard.start()
        day.steps = day.sail(0)
        for _ in range(20):
            next(day.steps)
        yield day
        day.dashboard.stop()
