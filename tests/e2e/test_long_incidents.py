"""Incidents that have been thinned, and what a new alert asks of the database."""

import os
import random
import signal
import socket
import time

import pytest
from cluster import Cluster
from proxy import Proxy
from support import HEX_ID, Stack, codes, eventually, objects, run, simulated, tagged

START = int(time.time()) - 5 * 3600
# What goes by the present, the order of opening, or by when a report arrived.
INCIDENTAL = {"id", "etag", "position_age_s", "search_radius_m", "state", "flags"}


def heard(*arguments, receivers=("rx1", "rx2")):
    """Four hours of a drifting EPIRB, as (second, line)."""
    lines = simulated("--start", START, "--duration", "4h", "--speed", 1, "--seed", 1, *arguments)
    sent = [(float(line.split("c:")[1].split("*")[0].split(",")[0]), line) for line in lines]
    return [
        (second, tagged(line.split("\\")[2], f"{second:.3f}", receiver))
        for second, line in sent
        for receiver in receivers
    ]


def send(stack, lines):
    for first in range(0, len(lines), 500):
        stack.send(*(line for _, line in lines[first : first + 500]))


def essence(incidents):
    kept = [
        {name: value for name, value in incident.items() if name not in INCIDENTAL}
        | {"flags": codes(incident) - {"FLAG_DOUBTFUL_TIME"}}
        for incident in incidents
    ]
    return sorted(kept, key=lambda incident: incident.get("hex_id", ""))


def assert_same_as_replay(stack, lines, *arguments):
    """`replay` thins nothing."""
    log = "\n".join(line for _, line in sorted(lines))
    replayed = objects(run("replay", "--json", *arguments, "-", stdin=log))
    assert essence(stack.incidents()) == essence(replayed)
    rows = stack.sql("SELECT count(*) FROM observations GROUP BY incident_id ORDER BY 1").split()
    assert list(map(int, rows)) == sorted(each["observation_count"] for each in replayed)


def read_back(stack):
    return stack.metric("correlator", "beaconwatch_observations_read_back_total")


def restart_correlator(stack):
    dead = stack.pid("correlator")
    os.kill(dead, signal.SIGKILL)
    eventually(lambda: stack.pid("correlator") != dead)


def test_a_thinned_incident_goes_on_after_a_restart_with_nothing_read_back(stack):
    lines = heard()
    send(stack, lines[:3000])
    assert stack.sql("SELECT count(*) FROM incident_histories") == "1"
    restart_correlator(stack)
    send(stack, lines[3000:])
    assert read_back(stack) == 0
    assert_same_as_replay(stack, lines)


def test_late_reports_wait_for_a_new_alert_and_then_count_as_if_they_had_been_prompt(stack):
    lines = heard()
    late = [each for each in lines if 3600 < each[0] - START < 4200 and "FFFE2F" in each[1]]
    late += random.Random(1).sample([each for each in lines[:3000] if each not in late], 20)
    send(stack, [each for each in lines if each not in late])
    with stack.paused("correlator"):
        stack.run("send", "-", stdin="\n".join(line for _, line in late))
        stack.run("send", "--receiver", "rx1", *simulated("--beacon", "plb", "--duration", "0s"))
    stack.settle()
    committed = "SELECT min(xmin::text::bigint) FROM observations WHERE "
    assert int(stack.sql(committed + "incident_id = 2")) < int(
        stack.sql(committed + "waits_for = 1")
    )
    assert stack.metric("correlator", "beaconwatch_observations_deferred_total") == len(late)
    assert 0 < read_back(stack)
    old = next(each for each in stack.incidents() if each["hex_id"] == HEX_ID)
    log = "\n".join(line for _, line in lines)
    assert essence([old]) == essence(objects(run("replay", "--json", "-", stdin=log)))


def test_a_registration_joins_two_thinned_incidents_and_its_correction_parts_them(stack, folder):
    lines = heard("--no-ais", receivers=("rx1", "rx2", "rx3"))
    lines += heard("--beacon", "mob", "--self-id", 972_000_001)
    send(stack, sorted(lines))
    assert stack.sql("SELECT count(*) FROM incident_histories") == "2"
    registry = folder / "beacons.csv"
    for self_id, count in [("972000001", 1), ("972000002", 2)]:
        registry.write_text(f"hex_id,self_id\n{HEX_ID},{self_id}\n")
        stack.run("registry", "import", registry)
        eventually(lambda: len(stack.incidents()) == count)
        rows = "SELECT count(*) FROM observations GROUP BY incident_id ORDER BY 1"
        counts = sorted(each["observation_count"] for each in stack.incidents())
        assert list(map(int, stack.sql(rows).split())) == counts
        log = "\n".join(line for _, line in sorted(lines))
        replayed = objects(run("replay", "--json", "--registry", registry, "-", stdin=log))
        for name in ["observation_count", "burst_count", "position", "location_error_m"]:
            assert [each.get(name) for each in essence(stack.incidents())] == [
                each.get(name) for each in essence(replayed)
            ]


def test_a_history_that_is_lost_is_made_again_from_the_observations(stack):
    lines = heard()
    send(stack, lines[:3000])
    stack.sql("DELETE FROM incident_histories")
    restart_correlator(stack)
    send(stack, lines[3000:])
    assert stack.sql("SELECT count(*) FROM incident_histories") == "1"
    assert_same_as_replay(stack, lines)


def round_trips_of_new_alerts(folder, registered):
    """From just before each is sent until its subscriber has it. Polls may add to some."""
    frames = simulated("--beacon", "plb", "--beacons", 15, "--duration", "0s", "--no-tags")
    with Cluster(folder) as cluster, Proxy(cluster.primary.port) as proxy:
        database = f"postgresql://beaconwatch@{proxy.address}/postgres?sslmode=disable"
        with Stack(folder / "data", "--database", database) as stack:
            if registered:
                ids = [each["hex_id"] for each in objects(run("decode", "--json", *frames))]
                rows = [f"{each},{972_000_000 + n},Example\n" for n, each in enumerate(ids)]
                (folder / "ids.csv").write_text("hex_id,self_id,owner_name\n" + "".join(rows))
                stack.run("registry", "import", folder / "ids.csv")
            port = int(stack.address("lines").split(":")[1])
            counts = []
            with stack.spawn("watch", "--json") as watch:
                with socket.create_connection(("127.0.0.1", port)) as lines:
                    for frame in frames:
                        time.sleep(0.05)
                        before = proxy.round_trips
                        lines.sendall(frame.encode() + b"\n")
                        watch.next_object(lambda each: each["id"] == str(len(counts) + 1))
                        counts.append(proxy.round_trips - before)
            return sorted(counts)


@pytest.mark.parametrize("registered", [False, True])
def test_a_new_alert_takes_ten_round_trips_at_most(folder, registered):
    counts = round_trips_of_new_alerts(folder, registered)
    print(counts)
    assert 4 <= counts[2] <= 10
