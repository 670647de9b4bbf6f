"""Awkward timelines with their right answers, in replay and live. They are not part of the project:
without them these tests are skipped. tests/services has timelines of our own."""

import math
import re
import time

import pytest
from support import ROOT, codes, eventually, objects, run, tagged

FOLDER = ROOT.parent / "shared/cases/timelines"
pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="the public cases are not here")
TAGGED = re.compile(r"\\s:(\w+),c:(\d+)\*\w\w\\(.*)")
KNOT = 1852 / 3600


class Outcome:
    """The incidents that a log made, and where each of its messages said that it was."""

    def __init__(self, log, incidents):
        self.all = sorted(incidents, key=lambda i: i["first_heard_time"])
        self.said = [m.get("position") for m in objects(run("decode", "--all", "--json", log))]

    def one(self, *flags):
        (incident,) = self.all
        assert (incident["mode"], incident["state"]) == ("MODE_DISTRESS", "STATE_OPEN")
        assert codes(incident) >= {f"FLAG_{flag}" for flag in flags}
        assert not incident.get("possible_false_alert")
        return incident

    def two(self):
        first, second = self.all
        assert (first["related_ids"], second["related_ids"]) == ([second["id"]], [first["id"]])
        assert "FLAG_SHARED_IDENTITY" in codes(first) & codes(second)
        assert not first.get("possible_false_alert") and not second.get("possible_false_alert")
        return first, second

    def at(self, incident, message, field="position"):
        return all(
            incident[field].get(name, 0) == pytest.approx(self.said[message].get(name, 0), abs=1e-5)
            for name in ["latitude_deg", "longitude_deg"]
        )


def is_aged(incident, seconds, knots):
    # Live, up to a minute has passed since.
    age = incident["position_age_s"]
    return seconds <= age <= seconds + 60 and incident["search_radius_m"] >= age * knots * KNOT


def rests_on(incident):
    return codes(incident) & {"FLAG_DISTRESS_WORDS", "FLAG_MAYDAY_RELAY"}


def are_apart(o, first, second):
    one, other = o.two()
    return o.at(one, first) and o.at(other, second) and not {"drift"} & {*one, *other}


RIGHT = {
    "974000000-active": lambda o: o.one("MIXED_SIGNS"),
    "ack-abandoning": lambda o: "ABANDONING" in o.one()["text"],
    "ack-first-position": lambda o: o.at(o.one(), 1),
    "ack-jump": lambda o: o.at(o.one("IMPOSSIBLE_JUMP"), 1, "unverified_position"),
    "ack-second-mob": lambda o: o.at(o.two()[1], -1),
    "active-then-status15": lambda o: o.at(o.one("MIXED_SIGNS"), -1),
    "cancel-then-30s-slow": lambda o: "FLAG_CANCELLATION_UNCONFIRMED" not in codes(o.one()),
    "dup-hex-cancel": lambda o: o.at(o.two()[0], 0) and o.all[0]["state"] == "STATE_OPEN",
    "eltdt-freshness": lambda o: is_aged(o.one("OLD_FIX"), 120, 450),
    "eltdt-stale": lambda o: is_aged(o.one(), 120, 450),
    "fgb-eltdt-stale": lambda o: is_aged(o.one("OLD_FIX"), 600, 450),
    "fgb-operator": lambda o: re.fullmatch("[A-Z]{3}", o.one()["aircraft_operator"]),
    "late-distress-between-cancellations": lambda o: o.one("CANCELLATION_UNCONFIRMED"),
    "man-overboard-text": lambda o: len(o.all) == 3 and all(map(rests_on, o.all)),
    "mayday-follows-ship": lambda o: "FLAG_MAYDAY_RELAY" in codes(*o.all)
    and "position" not in o.all[0],
    "moored-11h-later": lambda o: not any(i.get("possible_false_alert") for i in o.all)
    and len(o.all) == 1,
    "moored-plb-drifting": lambda o: o.one()["registration"],
    "moored-ssas": lambda o: o.one("SHIP_SECURITY"),
    "moored-stale-fix": lambda o: o.one(),
    "one-bit-urgent": lambda o: not o.one().get("urgent"),
    "one-cancellation": lambda o: o.one("CANCELLATION_UNCONFIRMED"),
    "outlier": lambda o: o.at(o.one("IMPOSSIBLE_JUMP"), -2)
    and o.at(o.one(), -1, "unverified_position"),
    "scrapped-at-sea": lambda o: o.one("DISPOSED"),
    "scrapped-other-device": lambda o: "registration" not in o.one("NEAR_MATCH"),
    "second-mob-60km": lambda o: are_apart(o, 0, -1),
    "self-test-for-an-hour": lambda o: o.one("MIXED_SIGNS"),
    "sgb-3h-fix": lambda o: is_aged(o.one("OLD_FIX"), 3 * 3600, 3),
    "sgb-alt-stale": lambda o: not {"altitude", "altitude_m"} & o.one().keys(),
    "sgb-hdop": lambda o: o.one()["position"]["uncertainty_m"] > 200,
    "sgb-rls": lambda o: o.one()["beacon_status"]["return_link"]
    and o.one()["beacon_status"]["automatic_acknowledgement_received"],
    "sgb-stale-poor": lambda o: o.one("OLD_FIX", "LOST_FIX")["search_radius_m"] > 10_000,
    "slow-ship-sinks": lambda o: o.one("VESSEL_SILENT")["urgent"],
    "stale-406-beats-ais": lambda o: o.one()["position"]["source"] == "SOURCE_AIS",
    "two-mobs-close": lambda o: are_apart(o, -2, -1),
    "two-mobs-one-id": lambda o: are_apart(o, -2, -1),
}
# Replay has no officer to close an incident.
RIGHT_LIVE = RIGHT | {
    "yesterdays-position": lambda o: "position" not in o.one()
    and o.at(o.one(), 1, "previous_position")
}


def registry_of(log):
    return [path for path in [log.with_suffix(".csv")] if path.exists()]


@pytest.mark.parametrize("name", RIGHT)
def test_replay_gives_the_right_answer(name):
    log = FOLDER / f"{name}.log"
    options = [f"--registry={path}" for path in registry_of(log)]
    outcome = Outcome(log, objects(run("replay", "--json", *options, log)))
    assert RIGHT[name](outcome), outcome.all


@pytest.mark.parametrize("name", RIGHT_LIVE)
def test_the_service_gives_the_right_answer(stack, name):
    log = FOLDER / f"{name}.log"
    for path in registry_of(log):
        stack.run("registry", "import", path)
    lines = log.read_text().splitlines()
    shift = math.floor(time.time()) - max(int(m[2]) for m in map(TAGGED.match, lines) if m)
    for line in lines:
        if match := TAGGED.match(line):
            stack.run("send", tagged(match[3], int(match[2]) + shift, match[1]))
        elif line.startswith("# officer"):
            stack.settle()
            closing = ["close", 1, "false-alert", "--cause", "Dropped"]
            stack.run("incidents", *(closing if "closes" in line else ["acknowledge", 1]))
    stack.settle()
    eventually(lambda: stack.sql("SELECT count(*) FROM incidents WHERE lookup_owed") == "0")
    outcome = Outcome(log, stack.incidents())
    assert RIGHT_LIVE[name](outcome), outcome.all
    # In each, the last news calls for an officer, whatever one did before.
    assert not {"acknowledged", "closed"} & outcome.all[-1].keys()
