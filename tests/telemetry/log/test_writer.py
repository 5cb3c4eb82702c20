import sqlite3
import subprocess
import sys
import textwrap
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from inputs.errors import InputError
from telemetry.log import schema
from telemetry.log.database import open_log
from telemetry.log.location import default_database
from telemetry.log.writer import LogWriter

NOON = 1_780_000_020.0


def query(path, statement):
    with closing(sqlite3.connect(path)) as connection, connection:
        return connection.execute(statement).fetchall()


def sail(writer, seconds, start=0, **values):
    for second in range(start, start + seconds):
        writer.reading({"motor_w": 500.0} | values, time_s=NOON + second, monotonic_s=second)


def run_python(source, *arguments):
    command = [sys.executable, "-c", textwrap.dedent(source), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "new folder %41 #?" / "log.db"


def test_a_trip_is_resumed_after_a_restart(path):
    with LogWriter(path) as writer:
        sail(writer, 2)
        writer.remember("trip", writer.start_trip(0.0, boat="launch", name="Out'; DROP TABLE trips"))
        sail(writer, 3, start=2)
    with LogWriter(f"sqlite:///{path}".replace("%", "%25").replace("?", "%3F")) as writer:
        writer.resume_trip(writer.recall("trip"), NOON, boat="launch")
        sail(writer, 1, start=9)
        writer.end_trip(NOON + 10)
    assert query(path, "SELECT name, start_s, end_s FROM trips") == [
        ("Out'; DROP TABLE trips", NOON, NOON + 10)
    ]
    assert query(path, "SELECT trip_id, run_id FROM readings") == [(None, 1)] * 2 + [(1, 1)] * 3 + [(1, 2)]


def test_the_default_log_is_in_the_data_folder():
    with LogWriter() as writer:
        sail(writer, 1)
    assert query(default_database(), "SELECT motor_w, solar_w FROM readings") == [(500.0, None)]


def test_bad_records_are_counted_and_do_not_block_good_ones(path):
    with LogWriter(path) as writer:
        writer.reading({"motor_w": "lots"}, time_s=NOON, monotonic_s=0)
        writer.reading({}, time_s=float("nan"), monotonic_s=0)
        writer.remember("key", object())
        writer.advice({"text": "lone \ud800 surrogate"}, time_s=NOON)
        sail(writer, 1, solar_w=float("inf"))
        assert writer.flush()
        assert (writer.health.dropped, writer.health.written) == (3, 2)
    assert query(path, "SELECT solar_w FROM readings") == [(None,)]


def test_plans_are_kept_whole_only_when_new_or_half_an_hour_on(path):
    plan = {"route": "a", "arrival_soc_pct": 40, "steps": [{"speed_kn": 4}]}
    with LogWriter(path) as writer:
        kept = [writer.plan(plan, time_s=NOON + s) for s in (0, 5, 300, 1800)]
        kept.append(writer.plan(plan | {"route": "b"}, time_s=NOON + 1801))
    assert kept == [True, False, False, True, True]
    stored = [schema.unpack(blob) for (blob,) in query(path, "SELECT plan FROM plans")]
    assert stored[:2] == [plan, {"route": "a", "arrival_soc_pct": 40}]


@pytest.mark.parametrize("offset", [0, 4096 * 16])
def test_a_damaged_log_is_set_aside_whole(path, offset):
    with LogWriter(path) as writer:
        sail(writer, 3000)
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(b"\xa5" * 8192)
    damaged = path.read_bytes()
    with LogWriter(path) as writer:
        sail(writer, 2)
    assert writer.health.set_aside == f"{path}.damaged-1"
    assert path.with_name("log.db.damaged-1").read_bytes() == damaged
    assert query(path, "SELECT count(*) FROM readings") == [(2,)]


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ("UPDATE sunhelm_version SET version_num = '9999'", "newer Sunhelm"),
        ("DROP TABLE sunhelm_version", "another program"),
    ],
)
def test_a_newer_or_foreign_database_is_refused_unharmed(path, change, complaint):
    LogWriter(path).start().close()
    query(path, change)
    before = path.read_bytes()
    with LogWriter(path, max_queued=10) as writer:
        sail(writer, 50)
        assert not writer.flush()
    assert (writer.health.state, writer.health.queued) == ("refused", 10)
    assert complaint in writer.health.error
    with pytest.raises(InputError, match=complaint), open_log(path):
        pass
    assert path.read_bytes() == before


def test_a_boat_file_named_as_the_log_is_left_alone(tmp_path):
    (boat := tmp_path / "boat.toml").write_text("id = 'launch'\n" * 50)
    with LogWriter(boat) as writer:
        assert writer.health.state == "refused"
    assert list(tmp_path.glob("boat*")) == [boat]


def test_a_password_is_never_shown():
    with LogWriter("nosuchdatabase://skipper:hunter2@localhost/log?password=hunter2") as writer:
        assert "No driver" in writer.health.error
        assert "hunter2" not in writer.health.error


def test_a_locked_log_keeps_the_newest_readings_and_the_end_of_the_trip(path):
    with LogWriter(path, max_queued=20) as writer:
        with closing(sqlite3.connect(path, isolation_level=None)) as other:
            other.execute("BEGIN IMMEDIATE")
            writer.start_trip(NOON, boat=None)
            writer.end_trip(NOON + 1)
            sail(writer, 100)
            assert not writer.flush()
            assert (writer.health.state, writer.health.queued) == ("failing", 20)
        assert writer.flush()
    assert query(path, "SELECT count(*), max(monotonic_ms) FROM readings") == [(18, 99_000)]
    assert query(path, "SELECT end_s FROM trips") == [(NOON + 1,)]


def test_writing_goes_on_when_a_full_disk_has_room_again(path):
    script = """
        import resource, sys
        from telemetry.log.writer import LogWriter
        with LogWriter(sys.argv[1]) as writer:
            unlimited = resource.getrlimit(resource.RLIMIT_FSIZE)
            resource.setrlimit(resource.RLIMIT_FSIZE, (1000, unlimited[1]))
            for second in range(300):
                writer.reading({"motor_w": 1.5}, time_s=second, monotonic_s=second)
            print(writer.flush(), writer.health.state)
            resource.setrlimit(resource.RLIMIT_FSIZE, unlimited)
            print(writer.flush(), writer.health.set_aside, {"alembic", "pandas", "scipy"} & set(sys.modules))
    """
    assert run_python(script, path).stdout.splitlines() == ["False failing", "True None set()"]
    assert query(path, "SELECT count(*) FROM readings") == [(300,)]


def test_a_killed_writer_has_committed_without_being_asked(path):
    script = """
        import os, sys, time
        from telemetry.log.writer import LogWriter
        writer = LogWriter(sys.argv[1], commit_s=0.01).start()
        while writer.health.written < 200:
            writer.reading({"motor_w": 1.5}, time_s=0, monotonic_s=0)
            time.sleep(0.001)
        os.kill(os.getpid(), 9)
    """
    assert run_python(script, path).returncode == -9
    assert query(path, "PRAGMA integrity_check") == [("ok",)]
    assert query(path, "SELECT count(*) FROM readings")[0][0] >= 200


def test_the_migrations_build_the_schema_that_the_code_uses(tmp_path):
    path = tmp_path / "old.db"
    query(path, "CREATE TABLE sunhelm_version (version_num VARCHAR(32) PRIMARY KEY)")
    with open_log(path) as engine, engine.connect() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": schema.VERSION_TABLE})
        assert context.get_current_revision() == schema.REVISION
        assert compare_metadata(context, schema.metadata) == []


def test_thinning_keeps_means_and_spares_recent_readings(path):
    with LogWriter(path) as writer:
        for second in range(180):
            sail(writer, 1, start=second, motor_w=1000.0 * (second % 2), heading_deg=(350, 20)[second % 2])
        writer.flush()
        assert query(path, "SELECT count(*) FROM readings") == [(180,)]
        writer.thin(before_s=NOON + 120)
        writer.flush()
    rows = query(path, "SELECT motor_w, round(heading_deg) FROM readings ORDER BY seq")
    assert rows[:3] == [(500.0, 5.0), (500.0, 5.0), (0.0, 350.0)]
    assert len(rows) == 62
