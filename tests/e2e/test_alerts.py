"""A burst goes in, and a rescue centre gets the alert."""

import json
import random
import subprocess
import sys
import xml.etree.ElementTree as ElementTree

import grpc
import pytest
from beaconwatch.v1 import alerts_pb2, alerts_pb2_grpc
from support import (
    EXAMPLES,
    FRAME,
    HEX_ID,
    SELF_TEST,
    codes,
    eventually,
    flipped,
    objects,
    run,
    same_but_older,
    tagged,
)

START = 1_760_000_000


def simulated(*arguments):
    return run("simulate", "--start", START, *arguments).stdout.splitlines()


def test_a_burst_reaches_a_watching_client_with_its_owner(stack):
    stack.run("registry", "import", EXAMPLES / "beacons.csv")
    with stack.spawn("watch", "--json") as watch:
        stack.send(SELF_TEST)
        assert stack.incidents() == []
        stack.run("send", FRAME)
        incident = watch.next_object()
        assert (incident["hex_id"], incident["mmsi"]) == (HEX_ID, "235999123")
        assert (incident["mode"], incident["state"]) == ("MODE_DISTRESS", "STATE_OPEN")
        assert incident["position"]["latitude_deg"] == pytest.approx(50.12333, abs=1e-5)
        assert incident["position"]["longitude_deg"] == pytest.approx(-4.56778, abs=1e-5)
        assert incident["registration"]["owner_name"] == "Example Owner"

        stack.send(flipped(FRAME, 40, 77))
        assert watch.next_object()["id"] == incident["id"]
        assert [i["observation_count"] for i in stack.incidents()] == [2]
        assert [i["mode"] for i in stack.incidents("--all")] == ["MODE_SELF_TEST", "MODE_DISTRESS"]
        assert watch.stop() == 0


def test_the_documented_python_client_submits_and_watches(stack):
    stack.run("registry", "import", EXAMPLES / "beacons.csv")
    command = [
        sys.executable,
        "-B",
        EXAMPLES / "client.py",
        "--count",
        "1",
        "--config",
        stack.folder / "client.toml",
    ]
    printed = subprocess.run([*command, FRAME], capture_output=True, text=True, timeout=60)
    assert printed.stdout == f"Incident 1 STATE_OPEN: {HEX_ID}, 50.12333, -4.56778, Example Owner\n"
    refused = subprocess.run([*command, FRAME[:-1]], capture_output=True, text=True, timeout=60)
    assert refused.returncode == 1 and "wrong length" in refused.stderr


def test_a_watch_starts_with_what_is_open_and_resumes_without_a_gap(stack):
    stack.send(*simulated("--beacon", "plb", "--beacons", 450, "--duration", "0s"))
    eventually(lambda: stack.sql("SELECT count(*) FROM incidents WHERE lookup_owed") == "0")
    stack.run("incidents", "close", "7", "unknown")
    with stack.spawn("watch", "--events") as watch:
        cursor = watch.next_object(lambda news: "cursor" in news)["cursor"]
        opening = [json.loads(line)["incident"]["id"] for line in watch.seen[:-1]]
    assert opening == [str(n) for n in range(1, 451) if n != 7]
    assert [incident["id"] for incident in stack.incidents()] == opening

    stack.run("incidents", "acknowledge", "3")
    stack.send(*simulated("--beacon", "elt", "--beacons", 300, "--duration", "0s"))
    with stack.spawn("watch", "--events", "--cursor", cursor) as watch:
        watch.next_object(lambda news: "incident" not in news)
        missed = [json.loads(line) for line in watch.seen[:-1]]
    numbers = [int(news["cursor"].split("-")[1]) for news in missed]
    first = int(cursor.split("-")[1]) + 1
    assert numbers == list(range(first, first + len(numbers)))
    assert [n["incident"]["id"] for n in missed if n["event"]["type"] == "TYPE_ACKNOWLEDGED"] == [
        "3"
    ]
    assert sum(news["event"]["type"] == "TYPE_OPENED" for news in missed) == 300
    assert "not from this database" in stack.run("watch", "--cursor", "other-1", status=1).stderr


def test_incidents_are_paged_and_searched(stack):
    # One at a time, as incidents opened in one batch need not be numbered in the order sent.
    stack.send(tagged(FRAME, START))
    stack.send(*simulated("--beacon", "sart", "--position", "10,179.9", "--duration", "0s"))
    stack.send(tagged(SELF_TEST, START + 600))
    alerts = alerts_pb2_grpc.AlertsServiceStub(stack.channel("alerts"))
    first = alerts.ListIncidents(alerts_pb2.ListIncidentsRequest(page_size=2, all=True))
    last = alerts.ListIncidents(
        alerts_pb2.ListIncidentsRequest(page_size=2, all=True, page_token=first.next_page_token)
    )
    assert [i.id for i in [*first.incidents, *last.incidents]] == ["1", "2", "3"]
    assert last.next_page_token == ""
    with pytest.raises(grpc.RpcError) as error:
        alerts.ListIncidents(alerts_pb2.ListIncidentsRequest(page_token="'; --"))
    assert error.value.code() == grpc.StatusCode.INVALID_ARGUMENT

    def found(*search):
        return [incident["id"] for incident in stack.incidents(*search)]

    stack.run("incidents", "close", "1", "rescued")
    assert found("--all", "--identity", HEX_ID.lower()) == ["1", "3"]
    assert found("--all", "--identity", "235999123") == ["1", "3"]
    assert found("--identity", "970019123") == ["2"]
    assert found("--identity", "'; DROP TABLE incidents; --") == []
    assert found("--state", "closed") == ["1"]
    assert found("--all", "--since", START + 300) == ["3"]
    assert found("--all", "--until", "2025-10-09T08:55Z") == ["1", "2"]
    assert found("--area", "0,170,20,-170") == ["2"]
    assert found("--area", "0,-170,20,170") == []


def test_an_officer_works_an_incident_to_its_close(stack):
    stack.run("registry", "create", HEX_ID, "owner_name=Example Owner", "contact_1_phone=555 0100")
    stack.run("incidents", "announce-test", HEX_ID, "--start", START, "--reason", "survey")
    stack.send(tagged(FRAME, START), tagged(FRAME, START + 50))
    (incident,) = stack.incidents()
    assert incident["possible_false_alert"] and "FLAG_ANNOUNCED_TEST" in codes(incident)

    stack.run("incidents", "acknowledge", "1", "--etag", incident["etag"], "--actor", "Officer Ä")
    late = stack.run("incidents", "close", "1", "unknown", "--etag", incident["etag"], status=1)
    assert "has changed since" in late.stderr
    stack.run("incidents", "note", "1", 'Owner says: "it\'s wet"; <b>', "--actor", "B")
    assert "cause" in stack.run("incidents", "close", "1", "false-alert", status=1).stderr
    stack.run("incidents", "close", "1", "false-alert", "--cause", "hosed", "--position", "-1,2")
    assert stack.incidents() == []
    brief = stack.run("incidents", "show", "1").stdout
    for part in [
        "50°07.400'N 004°34.067'W",
        "Example Owner",
        "555 0100",
        "Officer Ä",
        "hosed",
        "50 s",
        "01°00.000'S",
        "it's wet",
    ]:
        assert part in brief

    stack.send(tagged(FRAME, START + 100))
    (shown,) = stack.objects("incidents", "show", "1")
    assert shown["incident"]["state"] == "STATE_OPEN"
    assert [e["type"][5:] for e in shown["timeline"] if e["type"] != "TYPE_UPDATED"] == [
        "OPENED",
        "ACKNOWLEDGED",
        "NOTED",
        "CLOSED",
        "REOPENED",
    ]
    assert "append-only" in stack.sql("DELETE FROM events", check=False)
    assert "no incident" in stack.run("incidents", "show", "99", status=1).stderr


def test_each_centre_is_told_of_its_own_incidents(stack, folder):
    area = folder / "pacific.geojson"
    area.write_text(
        '{"type":"Polygon","coordinates":[[[170,0],[-170,0],[-170,20],[170,20],[170,0]]]}'
    )
    stack.run("centres", "put", "pacific", "--area", area)
    stack.run("centres", "put", "old", "--default")
    stack.run("centres", "put", "rest", "--default")
    assert [c["name"] for c in stack.objects("centres", "list") if c.get("is_default")] == ["rest"]
    assert "there are old, pacific" in stack.run("watch", "--centre", "pasific", status=1).stderr

    with stack.spawn("watch", "--json", "--centre", "pacific") as watch:
        stack.send(FRAME)
        stack.send(*simulated("--beacon", "mob", "--position", "10,-179", "--duration", "0s"))
        assert watch.next_object()["id"] == "2"
        stack.run("incidents", "hand-over", "1", "pacific")
        handed = watch.next_object(lambda incident: incident["id"] == "1")
    assert (handed["centre"], handed["informed_centres"]) == ("pacific", ["pacific", "rest"])
    stack.run("centres", "delete", "pacific")
    eventually(lambda: [i["centre"] for i in stack.incidents("--centre", "rest")] == ["rest"] * 2)


def test_a_track_across_180_exports_in_pieces(stack):
    stack.send(
        *simulated(
            "--beacon",
            "sart",
            "--position",
            "10,179.995",
            "--course",
            90,
            "--speed",
            5,
            "--duration",
            "70m",
        )
    )
    features = json.loads(stack.run("incidents", "export", "1").stdout)["features"]
    (line,) = [f["geometry"]["coordinates"] for f in features if f["properties"]["role"] == "track"]
    assert (line[0][-1][0], line[1][0][0]) == (180, -180)
    best = features[0]["geometry"]["coordinates"]
    assert best == line[-1][-1]
    gpx = ElementTree.fromstring(stack.run("incidents", "export", "1", "--format", "gpx").stdout)
    assert float(gpx.find("{*}wpt").get("lon")) == pytest.approx(best[0], abs=1e-6)
    assert len(gpx.findall(".//{*}trkpt")) == len(line[0]) + len(line[1]) - 2
    heard = stack.objects("incidents", "observations", "1")
    assert len(heard) == stack.incidents()[0]["observation_count"] > 500


@pytest.mark.parametrize(
    "stack", [("--silent-after", "1s", "--drill-beacons", HEX_ID)], indirect=True
)
def test_a_drill_is_delivered_and_falls_silent_by_the_clock(stack):
    with stack.spawn("watch", "--json") as watch:
        stack.send(SELF_TEST)
        assert "FLAG_DRILL" in codes(watch.next_object(lambda i: i["state"] == "STATE_SILENT"))


def test_replay_and_the_live_services_agree_on_a_shuffled_log(stack):
    log = (
        simulated("--beacons", 4, "--vessels", 12, "--speed", 2, "--duration", "25m")
        + simulated("--beacon", "sgb-elt-dt", "--cancel", "--duration", "20s")
        + simulated("--beacon", "sgb-plb", "--duration", "1m")
        + simulated("--beacon", "mob", "--self-test")
    )
    registry = EXAMPLES / "beacons.csv"
    whole = [line for line in log if "AIVDM,2," not in line]
    random.Random(1).shuffle(whole)
    lines = whole + whole[:200] + [line for line in log if "AIVDM,2," in line]

    def identity(incident):
        return incident.get("hex_id", ""), incident.get("self_id", "")

    def comparable(incidents):
        # Ids are given out in the order of arrival.
        identities = {incident["id"]: identity(incident) for incident in incidents}
        for incident in incidents:
            incident["related_ids"] = sorted(
                identities.get(other, (other,)) for other in incident.get("related_ids", [])
            )
            del incident["id"], incident["etag"]
            for record in [incident.get("registration", {}), *incident.get("near_matches", [])]:
                for name in ["etag", "update_time", "updated_by"]:
                    record.pop(name, None)
        return sorted(incidents, key=identity)

    expected = comparable(
        objects(run("replay", "--json", "--registry", registry, "-", stdin="\n".join(log)))
    )
    assert {i["state"] for i in expected} == {"STATE_OPEN", "STATE_SILENT", "STATE_CANCELLED"}
    assert len(expected) == 7
    stack.run("registry", "import", registry)
    for start in range(0, len(whole), 150):
        stack.send(*whole[start : start + 150])
    stack.send(*lines[len(whole) :])

    def agree():
        live = comparable(stack.incidents("--all"))
        return len(live) == len(expected) and all(map(same_but_older, live, expected))

    try:
        eventually(agree)
    except AssertionError:
        live = comparable(stack.incidents("--all"))
        assert len(live) == len(expected)
        for ours, replayed in zip(live, expected):
            assert same_but_older(ours, replayed), {
                name: (ours.get(name), replayed.get(name))
                for name in ours | replayed
                if ours.get(name) != replayed.get(name)
            }
