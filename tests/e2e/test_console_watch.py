"""The watch list's groups, badges and ages, in Chromium."""

import time

from support import eventually, simulated
from test_console import ROWS, listed


def sart(number, position, seconds_ago=30, kind="sart"):
    self_id = {"sart": 970010000, "mob": 972010000}[kind] + number
    when = ["--start", int(time.time()) - seconds_ago, "--duration", "20s"]
    return simulated("--beacon", kind, "--self-id", self_id, f"--position={position}", *when)


def test_related_incidents_stay_together_behind_the_newest(stack, console):
    console.sign_in().shows("No incident is open.")
    for number, position in enumerate(["50,-10", "40,-30", "30,-30", "50.01,-10"], 1):
        stack.send(*sart(number, position))
    eventually(lambda: listed(console) == [4, 1, 3, 2])
    console.shows("related to 4", f"{ROWS}.follows")
    assert len(console.texts(f"{ROWS}.grouped")) == 2
    # The first has just become urgent, which does not make it the newest.
    console.shows("Newest, and most urgent: Incident 4", "#alarm")

    stack.send(*sart(5, "20,-30"))
    eventually(lambda: listed(console) == [5, 4, 1, 3, 2])
    console.driver.refresh()
    eventually(lambda: listed(console) == [5, 4, 1, 3, 2])
    stack.run("incidents", "acknowledge", 4)
    eventually(lambda: listed(console) == [5, 1, 3, 2, 4])
    assert console.texts(f"{ROWS}.grouped") == [] and "related to 4" in console.texts(ROWS)[1]


def test_a_row_gives_its_ages_and_why_it_alarms_again(stack, console):
    stack.send(*sart(1, "50,-10", seconds_ago=260))
    stack.send(*sart(2, "40,-30"))
    stack.run("incidents", "acknowledge", 1)
    console.sign_in().shows("in the last 4 min", ROWS)
    assert listed(console) == [2, 1] and "4 min old, search radius" in console.texts(ROWS)[1]
    assert "jumped" not in console.text(ROWS) and "ALARM AGAIN" not in console.text(ROWS)

    stack.send(sart(1, "55,-10")[0])
    eventually(lambda: listed(console) == [1, 2])
    reason = stack.incidents()[0]["alarm_reason"]
    for wanted in ["ALARM AGAIN", "position jumped", reason]:
        console.shows(wanted, f"{ROWS}:first-child")
    console.shows(reason, "#alarm")


def test_the_newest_leaves_its_group_sooner_than_bury_the_most_urgent(stack, console):
    stack.send(*sart(1, "50,-10", kind="mob"))
    for number in [2, 3, 4]:
        stack.send(*sart(number, f"{10 * number},-30"))
    console.sign_in()
    eventually(lambda: listed(console) == [4, 1, 3, 2])
    stack.run("incidents", "relate", 4, 3)
    eventually(lambda: listed(console) == [4, 3, 1, 2])
    stack.run("incidents", "relate", 3, 2)
    eventually(lambda: listed(console) == [4, 1, 3, 2])
    assert len(console.texts(f"{ROWS}.grouped")) == 2
