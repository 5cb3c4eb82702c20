"""The first tables. Revisions are four digits, so that a newer log is known without loading Alembic."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_QUANTITIES = """
    lat lon speed_kn sog_kn heading_deg soc_pct battery_v battery_a battery_w solar_w motor_w generator_w
    apparent_wind_kn apparent_wind_deg cog_deg wind_kn wind_from_deg current_kn current_to_deg hotel_w
    shore_w engine_w engine_rpm shaft_rpm fuel_l_per_h fuel_l air_temp_c solar_limited sailing
"""


def _events(name: str, *columns: sa.Column[Any]) -> None:
    op.create_table(
        name,
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("trip_id", sa.Integer, sa.ForeignKey("trips.id"), index=True),
        sa.Column("time_s", sa.Double, nullable=False),
        *columns,
    )


def upgrade() -> None:
    op.create_table(
        "runs",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("boot_id", sa.String(64), nullable=False),
    )
    op.create_table(
        "trips",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("key", sa.String(80), nullable=False, unique=True),
        sa.Column("boat", sa.Text),
        sa.Column("name", sa.Text),
        sa.Column("origin", sa.String(16), nullable=False),
        sa.Column("start_s", sa.Double, nullable=False),
        sa.Column("end_s", sa.Double),
        sa.Column("context", sa.Text),
        sa.Column("summary", sa.Text),
        sa.Column("thinned_s", sa.Double),
    )
    op.create_table(
        "readings",
        sa.Column("seq", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
        sa.Column("trip_id", sa.Integer, sa.ForeignKey("trips.id"), index=True),
        sa.Column("run_id", sa.Integer, sa.ForeignKey("runs.id")),
        sa.Column("monotonic_ms", sa.BigInteger),
        sa.Column("time_s", sa.Double, nullable=False),
        sa.Column("time_trusted", sa.Boolean, nullable=False),
        *(sa.Column(name, sa.Double) for name in _QUANTITIES.split()),
    )
    _events(
        "forecasts",
        sa.Column("issued_s", sa.Double),
        sa.Column("source", sa.Text),
        sa.Column("points", sa.LargeBinary, nullable=False),
    )
    _events(
        "plans",
        sa.Column("whole", sa.Boolean, nullable=False),
        sa.Column("plan", sa.LargeBinary, nullable=False),
    )
    _events(
        "advice",
        sa.Column("speed_kn", sa.Double),
        sa.Column("source", sa.Text),
        sa.Column("text", sa.Text),
        sa.Column("stale", sa.Boolean),
        sa.Column("arrival_soc_pct", sa.Double),
        sa.Column("range_nm", sa.Double),
    )
    op.create_table(
        "memory",
        sa.Column("key", sa.String(80), primary_key=True),
        sa.Column("value", sa.Text, nullable=False),
    )
