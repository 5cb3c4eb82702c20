"""The whole round: describe a boat, plan, sail it in simulation, report, calibrate, and plan again."""

import pytest

VOYAGE = ("bay-day", "--weather", "bay-day", "--depart", "2027-06-15T07:00Z", "--speed", "4", "--json")


def test_a_boat_a_fifth_thirstier_than_its_file_is_learnt(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    described = (
        "--name Wren --curve 3:150,4:400,5:900 --battery-wh 6000 --solar-w 400 --length-m 5 --beam-m 1.5"
    )
    assert cli("init", *described.split()).status == 0
    before = cli("plan", *VOYAGE, "--boat", "wren.toml").json
    sailed = cli(
        "demo", "--boat", "wren.toml", "--drive-pct", 120, "--db", "log.db", "--seconds", 0, "--json"
    )
    assert sailed.json["arrived"]

    report = cli("log", "report", "last", "--db", "log.db", "--json").json
    assert "simulated" in report["name"]
    assert "simulated" in [warning["code"] for warning in report["warnings"]]
    learnt = cli("calibrate", "--boat", "wren.toml", "--db", "log.db", "--out", "wren-2.toml")
    assert "These trips are simulated" in learnt.out
    after = cli("plan", *VOYAGE, "--boat", "wren-2.toml").json
    assert after["motor_wh"] / before["motor_wh"] == pytest.approx(1.2, rel=0.03)

    (tmp_path / "real.csv").write_text("time,sog_kn\n2027-06-20T10:00Z,5\n2027-06-20T11:00Z,5\n")
    assert cli("log", "import", "real.csv", "--db", "log.db").status == 0
    assert "Simulated trips were left out" in cli("log", "season", "--db", "log.db").out
    assert "Simulated trips were left out" in cli("calibrate", "--boat", "wren.toml", "--db", "log.db").out
