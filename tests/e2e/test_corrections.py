"""An officer's corrections, and the redaction of notes, through the running services."""

import time

from support import OTHER_ALERT, FRAME, eventually, run, simulated, tagged


def incident(stack, number=1):
    return next(each for each in stack.incidents() if each["id"] == str(number))


def test_an_entered_position_is_signed_survives_bursts_and_can_be_undone(stack):
    now = int(time.time())
    stack.send(tagged(FRAME, now - 50))
    enter = ["incidents", "enter-position", 1, "--source", "Lifeboat <radar>", "--position"]
    stack.run(*enter, "50.2,-4.5", status=2)
    stack.run(*enter, "50.2,-4.5,200", "--time", "2090-01-01T00:00:00Z", status=1)
    (correction,) = stack.objects(*enter, "50.2,-4.5,200")[0]["corrections"]
    stack.send(tagged(FRAME, now))
    position = incident(stack)["position"]
    assert (position["latitude_deg"], position["source"]) == (50.2, "SOURCE_OFFICER")
    shown = stack.run("incidents", "show", 1).stdout
    assert "from Lifeboat <radar>" in shown and correction["signature"]["actor"] in shown
    stack.run("incidents", "undo", 1, correction["id"])
    eventually(lambda: incident(stack).get("position", {}).get("source") == "SOURCE_406_MHZ")
    stack.run("incidents", "undo", 1, correction["id"], status=1)


def test_rejecting_a_doppler_position_leaves_the_other(stack):
    stack.send(OTHER_ALERT)
    stack.run("incidents", "reject-position", 1, status=1)
    stack.run("incidents", "reject-position", 1, "--position", "49.5,-7.25")
    assert eventually(lambda: incident(stack).get("position"))["longitude_deg"] == -19.75


def test_relations_hold_both_ways_against_later_bursts_until_undone(stack):
    def related():
        return [incident(stack, number).get("related_ids", []) for number in (1, 2)]

    def hear_both(second):
        for frame in [FRAME, neighbour]:
            stack.send(tagged(frame, second))

    line = simulated("--hex-id", "1D65E7DA40FFBFF", "--position", "50.124,-4.568")[0]
    neighbour = line.rpartition("\\")[2]
    now = int(time.time())
    hear_both(now - 100)
    eventually(lambda: related() == [["2"], ["1"]])
    (correction,) = stack.objects("incidents", "unrelate", 1, 2)[0]["corrections"]
    hear_both(now - 50)
    assert related() == [[], []]
    stack.run("incidents", "undo", 2, correction["id"])
    eventually(lambda: related() == [["2"], ["1"]])

    stack.send(OTHER_ALERT.replace("1D65E7DA40FFBFF", "1D65E7DA20FFBFF"))
    for other in [1, 99]:
        stack.run("incidents", "relate", 1, other, status=1)
    stack.run("incidents", "relate", 3, 1)
    hear_both(now)
    assert related()[0] == ["2", "3"] and incident(stack, 3)["related_ids"] == ["1"]


def test_redaction_leaves_no_copy_and_a_record_that_it_was_done(stack):
    stack.send(FRAME)
    stack.run("incidents", "note", 1, "Called Madeup Person, who is ashore")
    stack.run("incidents", "enter-position", 1, "--position=50,-4,90", "--source=Madeup Person")
    stack.run("incidents", "close", 1, "false-alert", "--cause", "Madeup Person dropped it")
    redact = ["incidents", "redact", 1, "Madeup Person"]
    run(*redact, status=1, env=stack.environment(stack.centre_token()))
    assert stack.objects(*redact) == [{"entry_count": 3}]
    shown = stack.run("incidents", "show", 1).stdout
    assert "Called [redacted], who is ashore" in shown and "Removed personal data" in shown
    for table, column in [("events", "event || incident"), ("incidents", "body")]:
        assert (
            stack.sql(f"SELECT count(*) FROM {table} WHERE position('Madeup' IN {column}) > 0")
            == "0"
        )
    stack.run(*redact, status=1)
    assert "ERROR" in stack.sql("UPDATE events SET event = ''", check=False)
