"""Positions from measurements: `locate`, and the services."""

import csv
import datetime
import io
import json
import time
from xml.etree import ElementTree

import pytest
from beaconwatch.v1 import ingest_pb2, ingest_pb2_grpc
from located import miss_m
from support import EXAMPLES, FRAME, codes, eventually, objects, run, simulated, summed, tagged

PLACE = (50, -4)
HEADINGS = "beacon,time,latitude_deg,longitude_deg,bearing_deg,bearing_sigma_deg\n"


def measured(kind, *more):
    return simulated("--beacon", "plb", "--no-fix", "--position", "50,-4", "--measure", kind, *more)


def constellation(days_old):
    """24 made-up satellites in medium orbit, as OMM."""
    epoch = datetime.datetime.utcnow() - datetime.timedelta(days=days_old)
    shared = {"EPOCH": epoch.isoformat(), "MEAN_MOTION": 1.7047, "INCLINATION": 56, "BSTAR": 0}
    shared |= {"ECCENTRICITY": 0.0003, "ARG_OF_PERICENTER": 0}
    return json.dumps(
        [
            shared
            | {"NORAD_CAT_ID": 90100 + n, "RA_OF_ASC_NODE": n % 3 * 120, "MEAN_ANOMALY": 15 * n}
            for n in range(24)
        ]
    )


def located(stack):
    return eventually(lambda: [i for i in stack.incidents() if "ellipse" in i.get("position", {})])


@pytest.mark.parametrize("kind", ["doppler", "satellites", "stations", "bearings"])
def test_locate_and_replay_find_a_simulated_beacon(kind):
    table = "\n".join(measured(kind, "--duration", "12m", "--table"))
    solutions = objects(run("locate", "--json", "-", stdin=table))[0]["solutions"]
    assert miss_m(solutions[0]["position"], PLACE) < 1500
    assert len(solutions) == (2 if kind == "doppler" else 1)
    assert sum(solution["probability"] for solution in solutions) == pytest.approx(1)
    log = "\n".join(measured(kind, "--duration", "12m"))
    (incident,) = objects(run("replay", "--json", "-", stdin=log))
    assert miss_m(incident["position"], PLACE) < 3000


def test_a_bad_row_is_named_and_the_rest_are_solved():
    table = (EXAMPLES / "bearings.csv").read_text()
    table += "example,2026-02-01T12:00:00Z,91,0,10,1\nlone,2026-02-01T12:00:00Z,0,0,10,1\n"
    table += "example,noon,0,0,10,1\nexample,2026-02-01T12:00:00Z,0,0,nan,1\n"
    result = run("locate", "--json", "-", stdin=table, status=1)
    for complaint in ["row 5: latitude_deg must be", "row 7: time must be", "row 8: bearing_deg"]:
        assert complaint in result.stderr
    example, lone = objects(result)
    assert miss_m(example["solutions"][0]["position"], PLACE) < 500
    assert "too few" in lone["reason"] and not lone.get("solutions")
    assert "no measurements" in run("locate", "-", stdin=HEADINGS, status=1).stderr


@pytest.mark.concurrent
def test_the_alert_comes_first_and_is_located_once_the_orbits_are_loaded(stack, folder):
    elements = folder / "orbits.json"
    elements.write_text(constellation(days_old=1))
    with stack.spawn("watch", "--events") as watch:
        watch.next_object(lambda news: "incident" not in news)
        stack.send(*measured("satellites", "--orbits", elements, "--duration", "1m"))
        assert "position" not in watch.next_object(lambda news: "incident" in news)["incident"]
        eventually(lambda: "has no orbital elements" in stack.run("incidents", "show", 1).stdout)
        stack.run("incidents", "acknowledge", 1)
        stack.run("orbits", "load", elements)
        news = watch.next_object(lambda news: "position" in news.get("incident", {}))
    assert news["event"]["alarms"] == ["ALARM_FIRST_POSITION"]
    assert miss_m(news["incident"]["position"], PLACE) < 4000
    assert "FLAG_NOT_LOCATED" not in codes(news["incident"])
    assert stack.metric("correlator", "beaconwatch_locations_total", solutions="one") >= 1


def test_orbits_are_loaded_whole_or_not_at_all_and_old_ones_show(stack):
    def stale():
        return stack.metric("correlator", "beaconwatch_orbits_stale")

    damaged = constellation(1).replace('"MEAN_ANOMALY": 345', '"MEAN_ANOMALY": "x"')
    assert "message 24" in stack.run("orbits", "load", "-", stdin=damaged, status=1).stderr
    assert stack.objects("orbits", "list") == []
    stack.run("orbits", "load", "-", stdin=constellation(days_old=8))
    stack.run("orbits", "delete", 90100)
    assert [orbit["stale"] for orbit in stack.objects("orbits", "list")] == [True] * 23
    eventually(lambda: stale() == 23)
    age = stack.metric("correlator", "beaconwatch_orbit_age_seconds", satellite="90101")
    assert age == pytest.approx(8 * 86_400, abs=300)
    stack.run("orbits", "load", "-", stdin=constellation(days_old=6))
    eventually(lambda: stale() == 0)


def test_a_submission_keeps_nanoseconds_and_loses_only_its_bad_measurement(stack):
    rows = list(csv.DictReader(measured("stations", "--duration", "0s", "--table")))
    submission = ingest_pb2.Submission(message=measured("stations")[0].rpartition("\\")[2])
    submission.receiver = "network"
    for row in rows:
        numbers = ["time_sigma_s", "latitude_deg", "longitude_deg"]
        added = submission.measurements.add(**{name: float(row[name]) for name in numbers})
        added.time.FromJsonString(row["time"])
    submission.heard_time.CopyFrom(submission.measurements[0].time)
    submission.measurements.add(bearing_deg=10)
    ingest = ingest_pb2_grpc.IngestServiceStub(stack.channel("ingest"))
    answer = ingest.Submit(ingest_pb2.SubmitRequest(submission=submission)).acknowledgement
    assert f"measurement {len(rows) + 1} was left out" in " ".join(answer.warnings)
    assert miss_m(located(stack)[0]["position"], PLACE) < 1000
    stored = stack.run("incidents", "observations", 1, "--json").stdout
    assert all(row["time"].rstrip("Z0") in stored for row in rows)


def test_a_bad_measurement_in_a_tag_block_costs_nothing_else():
    line = "\\" + summed("s:rx1,c:1760000000,frequency_hz:406031000") + "\\" + FRAME
    (message,) = objects(run("decode", "--json", "-", stdin=line))
    assert "FLAG_DAMAGED_TAGS" in codes(message) and "position" in message
    assert "measurements" not in message


def test_direction_finders_cross_in_the_exports_and_on_the_chart(stack, console):
    now = int(time.time())
    stack.send(tagged("HOMING at=0,179.9 bearing=90 sigma=2", now - 5, "west"))
    stack.send(tagged("HOMING at=0.1,-179.95 bearing=180 sigma=2", now, "north"))
    (incident,) = located(stack)
    assert miss_m(incident["position"], (0, -179.95)) < 10

    def export(form):
        return stack.run("incidents", "export", incident["id"], "--format", form).stdout

    lines = [
        (feature["properties"]["role"], len(feature["geometry"]["coordinates"]))
        for feature in json.loads(export("geojson"))["features"]
        if feature["properties"].get("role") in ("ellipse", "bearing")
    ]
    assert lines == [("ellipse", 1), ("bearing", 2), ("bearing", 1)]  # One is cut at 180°.
    assert len(ElementTree.parse(io.StringIO(export("gpx"))).findall("{*}rte")) == 3
    console.sign_in()
    console.press(f"Incident {incident['id']}")
    eventually(lambda: len(console.boxes("path.bearing")) == 2)
    console.shows("95 % ellipse")


def test_both_sides_of_a_pass_are_routed_and_drawn(stack, console, folder):
    for name, (west, east) in {"near": (-10, 0), "far": (-25, -10), "other": (0, 20)}.items():
        ring = [[west, 40], [east, 40], [east, 60], [west, 60], [west, 40]]
        (folder / "area.json").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
        stack.run("centres", "put", name, "--area", folder / "area.json")
    stack.run("centres", "put", "home", "--default")
    stack.send(*measured("doppler", "--duration", "12m"))
    (incident,) = located(stack)
    assert incident["centre"] == "near"
    assert sorted(incident["informed_centres"]) == ["far", "home", "near"]
    console.sign_in()
    console.press("Incident 1")
    console.find("path.candidate")
    console.shows("%", ".chart .mark")
