"""Backups, retention, and the data of earlier releases."""

import json
import subprocess

import pytest
from support import (
    EXAMPLES,
    FRAME,
    HEX_ID,
    ROOT,
    SELF_TEST,
    Stack,
    eventually,
    free_base_port,
    run,
    same_but_older,
)

FIXTURES = ROOT / "tests/fixtures"


def beacon(kind):
    return run("simulate", "--beacon", kind, "--duration", "0s").stdout.strip()


def cursor_now(stack):
    with stack.spawn("watch", "--events") as watch:
        return watch.next_object(lambda news: "incident" not in news)["cursor"]


def test_a_backup_restores_whole_and_a_later_cursor_is_not_believed(stack, folder):
    stack.run("registry", "import", EXAMPLES / "beacons.csv")
    stack.send(FRAME)
    stack.run("incidents", "note", 1, "before the backup")
    station = stack.token("north", "receiver")
    early, shown = cursor_now(stack), stack.objects("incidents", "show", 1)
    subprocess.run(["pg_dump", "-Fc", "-f", folder / "backup", stack.database()], check=True)
    stack.run("incidents", "note", 1, "after it")
    late = cursor_now(stack)

    again = ["up", "--data-dir", folder / "new", "--base-port", free_base_port(), "--restore"]
    assert "cannot restore" in run(*again, EXAMPLES / "beacons.csv", status=1).stderr
    with Stack(folder / "new", "--restore", folder / "backup") as restored:
        (now,), (then,) = restored.objects("incidents", "show", 1), shown
        assert same_but_older(now.pop("incident"), then.pop("incident")) and now == then
        assert restored.run("registry", "export").stdout == stack.run("registry", "export").stdout
        # This alert gets the number that the lost note had.
        restored.run("send", "--token", station, beacon("plb"))
        with restored.spawn("watch", "--events", "--cursor", early) as watch:
            news = watch.next_object(lambda news: "event" in news)
            assert (news["incident"]["id"], news["cursor"][:-8]) == ("2", late[:-8])
        assert "restored" in restored.run("watch", "--cursor", late, status=1).stderr
    assert "has data already" in run(*again, folder / "backup", status=1).stderr


def test_retention_removes_what_has_ended_and_never_the_evidence_of_an_open_incident(stack):
    stack.send(SELF_TEST)  # 1: of the beacon that is then in distress.
    stack.send(FRAME)  # 2
    old = cursor_now(stack)
    stack.send(beacon("plb"))  # 3: closed long ago.
    stack.send(beacon("sgb-plb"))  # 4: closed lately.
    for number in [1, 3, 4]:
        stack.run("incidents", "close", number, "unknown")
    stack.sql("UPDATE incidents SET ended_at = ended_at - interval '31 days' WHERE id <> 4")
    stack.sql("UPDATE observations SET received_at = received_at - interval '400 days'")
    recent = cursor_now(stack)
    stack.up.stop()

    def left(table, column):
        return stack.sql(f"SELECT DISTINCT {column} FROM {table} ORDER BY 1").split()

    with Stack(stack.folder, "--retention", "30d") as stack:
        eventually(lambda: stack.metric("correlator", "beaconwatch_incidents_removed_total") == 1)
        assert left("incidents", "id") == ["1", "2", "4"]
        for table in ["observations", "events", "incident_keys"]:
            assert left(table, "incident_id") == ["1", "2", "4"]
        assert "older than what is retained" in stack.run("watch", "--cursor", old, status=1).stderr
        with stack.spawn("watch", "--events", "--cursor", recent) as watch:
            stack.run("incidents", "close", 2, "rescued")
            assert watch.next_object(lambda news: "event" in news)["incident"]["hex_id"] == HEX_ID
        eventually(lambda: left("incidents", "id") == ["2", "4"])
        assert "append-only" in stack.sql("DELETE FROM events", check=False)


def holds(now, then):
    """Whether everything that was shown then is shown now. Fields may have been added."""
    if isinstance(then, dict):
        return all(name in now and holds(now[name], value) for name, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then


@pytest.mark.parametrize("dump", sorted(FIXTURES.glob("*.sql")), ids=lambda path: path.stem)
def test_the_data_of_each_release_opens_whole(stack, folder, dump):
    then = json.loads(dump.with_suffix(".json").read_text())
    stack.sql("CREATE DATABASE old")
    subprocess.run(
        ["psql", "-Xq1", "-vON_ERROR_STOP=1", "-f", dump, stack.database("old")],
        check=True,
        capture_output=True,
    )
    with Stack(folder / "old", "--database", stack.database("old")) as old:
        for command, printed in then["shown"]:
            assert holds(now := old.objects(*command), printed), (command, now)
        assert "0 stored" in old.run("send", "-", stdin=then["log"]).stdout
        eventually(
            lambda: old.metric("alerts", "beaconwatch_unacknowledged_incidents")
            == then["unacknowledged"]
        )
        if "secret" in then:
            assert old.run("receivers", "list", "--token", then["secret"]).stdout
        with old.spawn("watch", "--events", "--cursor", then["cursor"]) as watch:
            old.run("send", then["next_burst"])
            reopened = watch.next_object(
                lambda n: n.get("event", {}).get("type") == "TYPE_REOPENED"
            )
        assert reopened["incident"]["id"] == then["closed_id"]
