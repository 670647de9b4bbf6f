"""What following tracks, ageing positions and alarming again need of the running services."""

import socket
import time

import pytest
from support import FRAME, PORTS, codes, eventually, simulated, tagged

KNOT = 1852 / 3600


def beacon(kind, position, ago, duration="0s", *more):
    start = int(time.time()) - ago
    return simulated(
        "--beacon", kind, "--position", position, "--start", start, "--duration", duration, *more
    )


def test_two_devices_with_one_identity_are_acknowledged_apart(stack):
    stack.send(*beacon("mob", "50,-4", 300, "2m"))
    stack.run("incidents", "acknowledge", 1)
    stack.send(*beacon("mob", "50.1,-4", 290, "2m"))
    first, second = stack.incidents()
    assert first["self_id"] == second["self_id"]
    assert [i["position"]["latitude_deg"] for i in (first, second)] == pytest.approx([50, 50.1])
    assert "FLAG_SHARED_IDENTITY" in codes(first) & codes(second)
    assert "acknowledged" not in second
    stack.run("incidents", "close", 2, "rescued")
    assert [i["id"] for i in stack.incidents()] == ["1"]


def test_a_second_alert_nearby_alarms_again_with_its_reason(stack):
    stack.send(*beacon("mob", "50,-4", 60))
    stack.run("incidents", "acknowledge", 1)
    stack.send(*beacon("sart", "51,-4", 30))  # 60 NM off.
    assert not any(i.get("urgent") for i in stack.incidents())
    with stack.spawn("watch", "--events") as watch:
        watch.next_object(lambda news: "incident" not in news)
        stack.send(*beacon("plb", "49.99,-4.01", 0))  # Under a mile, in another square degree.
        news = watch.next_object(lambda n: n.get("event", {}).get("type") == "TYPE_REOPENED")
    assert (news["incident"]["id"], news["event"]["alarms"]) == ("1", ["ALARM_URGENT"])
    assert "acknowledged" not in news["incident"]
    assert [i.get("related_ids") for i in stack.incidents()] == [["3"], None, ["1"]]
    assert "turned urgent: alerts nearby" in stack.run("incidents", "show", 1).stdout
    eventually(
        lambda: stack.metric("correlator", "beaconwatch_realarms_total", reason="urgent") == 1
    )


def test_a_position_ages_and_its_radius_grows_with_no_new_burst(stack):
    stack.send(*beacon("sgb-plb", "50,-4", 600))
    (then,) = stack.incidents()
    assert 600 <= then["position_age_s"] < 660
    assert then["search_radius_m"] == pytest.approx(then["position_age_s"] * 3 * KNOT, abs=150)
    eventually(lambda: stack.incidents()[0]["search_radius_m"] > then["search_radius_m"])
    assert "10 min old, search radius" in stack.run("incidents", "show", 1).stdout


def test_self_tests_that_go_on_become_one_distress(stack):
    now = int(time.time())
    tests = [tagged("FFFED0" + FRAME[6:], now - 50 * n) for n in reversed(range(10))]
    stack.send(*tests[:9])
    assert stack.incidents() == []
    stack.send(tests[9])
    (incident,) = stack.incidents()
    assert (incident["mode"], incident["burst_count"]) == ("MODE_DISTRESS", 10)
    assert "FLAG_MIXED_SIGNS" in codes(incident)


def test_a_frozen_clock_does_not_keep_a_beacon_closed_over_tcp_or_grpc(stack):
    frozen = int(time.time()) - 3600
    (other,) = simulated("--beacon", "plb", "--duration", "0s", "--no-tags")

    def transmit():
        with socket.create_connection(("127.0.0.1", stack.base + PORTS["lines"])) as connection:
            connection.sendall(tagged(FRAME, frozen, "by-tcp").encode() + b"\n")
        stack.send(tagged(other, frozen, "by-grpc"))

    transmit()
    eventually(lambda: len(stack.incidents()) == 2)
    for number in [1, 2]:
        stack.run("incidents", "close", number, "unknown")
    transmit()  # So soon, it is a resend.
    assert stack.incidents() == []
    time.sleep(11)
    transmit()
    eventually(lambda: len(stack.incidents()) == 1)
    transmit()
    assert [i["id"] for i in stack.incidents()] == ["1", "2"]


def test_the_console_shows_age_and_radius_and_sounds_again_for_worse_news(stack, console):
    stack.send(*beacon("sgb-plb", "50,-4", 300))
    console.sign_in()
    console.shows("5 min old, search radius", ".incident-list")
    console.press("Incident 1")
    console.shows("5 min old, search radius", "#age")
    console.shows("fitted, Galileo; it has received no acknowledgement")
    console.find("path.search")
    console.press("Acknowledge")
    eventually(lambda: console.texts("#alarm") == [] and console.is_quiet())
    stack.send(*beacon("sgb-plb", "55,-4", 0))
    console.shows("does not fit its track", "#alarm-reason")
    console.sounds(800, 1400)
    console.shows("50°00.0", "#position")
