"""Control centres' alerts, by each way in, and incidents as SIT 185 and CAP on the way out."""

import re
import time

import pytest
from recipients import cap, reference_to
from support import (
    ALERT,
    FRAME,
    HEX_ID,
    ROOT,
    SELF_TEST,
    codes,
    eventually,
    objects,
    run,
    tagged,
)

DETECTED = 1_759_999_980
PUBLIC = ROOT.parent / "shared/cases/sit185"


def numbered(number):
    return ALERT.replace("00041", f"{number:05}")


def decoded(text):
    return objects(run("decode", "--json", "-", stdin=text))


def places(message):
    return {
        each["name"]: (each["position"]["latitude_deg"], each["position"]["longitude_deg"])
        for each in message["control_centre_alert"].get("solutions", [])
    }


@pytest.mark.skipif(not PUBLIC.is_dir(), reason="the public cases are not here")
def test_published_messages_are_read_in_full():
    wanted = {
        "usmcc-6para-initial-meosar": ("A78DF01878002F1", "DOA", 48 + 30.5 / 60, -71 - 4.1 / 60),
        "usmcc-16para-confirmed": ("ADCE4C4B24002E9", "MCC reference", 25 + 53.9 / 60, -80.28),
        "cmcc-16para-initial": ("2DD7A0A73F81FE0", "Doppler B", 45 + 41 / 60, -123.195),
        "usmcc-6para-sgb-cancellation": ("ADF7FFF0BC740F0F0F18540", "GNSS", 15.38117, -117.14267),
    }
    paths = sorted(PUBLIC.glob("*.txt"))
    messages = decoded("".join(path.read_text() for path in paths))
    assert len(messages) == len(paths)
    for path, message in zip(paths, messages):
        assert message["raw"].split() == path.read_text().split()
        assert not codes(message) & {"FLAG_UNREADABLE_ALERT", "FLAG_IDENTITY_MISMATCH"}, path
        if path.stem in wanted:
            hex_id, name, *place = wanted.pop(path.stem)
            assert message["hex_id"] == hex_id
            assert places(message)[name] == pytest.approx(place, abs=1e-5)
    assert wanted == {}


def test_replay_joins_an_alert_to_our_own_burst_and_reports_a_gap():
    log = "\n".join([numbered(41), tagged(FRAME, DETECTED + 60), numbered(44), numbered(41)])
    result = run("replay", "--json", "-", stdin=log)
    (incident,) = objects(result)
    assert incident["control_centre_alert"]["satellite"] == "SARSAT 12"
    assert incident["position"]["latitude_deg"] == pytest.approx(50.12333, abs=1e-4)
    assert re.search(r"42.*43", result.stderr)


def test_a_repeat_is_stored_once_and_a_gap_is_reported_until_it_is_filled(stack):
    stack.send(numbered(41))
    stack.send("ZCZC ABC001\n" + numbered(41).replace("  ", " ").replace("\n", "\r\n") + "NNNN")
    assert stack.sql("SELECT count(*) FROM observations") == "1"
    (incident,) = stack.incidents()
    assert [each["probability"] for each in incident["candidate_positions"]] == [0.6, 0.4]
    assert "MADE UP AS AN EXAMPLE" in stack.run("incidents", "show", 1).stdout
    result = stack.send(numbered(43))
    assert "42" in result.stdout + result.stderr
    eventually(lambda: stack.metric("alerts", "beaconwatch_missing_messages") == 1)
    assert re.search("42.*missing|missing.*42", stack.run("status", status=None).stdout)
    stack.send(numbered(42))
    eventually(lambda: stack.metric("alerts", "beaconwatch_missing_messages") == 0)
    assert len(stack.incidents()) == 1


def test_a_dropped_file_that_cannot_be_understood_reaches_the_officer_as_text(stack, folder):
    (folder / "in").mkdir()
    (folder / "in/before.txt").write_text(ALERT)
    with stack.spawn("forward", folder / "in", "--spool", folder / "spool"):
        eventually(stack.incidents)
        (folder / "in/garbled.txt").write_bytes(b"D1STR#SS \xff\x00 <b>VESSEL SINKING</b>\n")
        eventually(lambda: len(stack.incidents()) == 2)
    (garbled,) = [each for each in stack.incidents() if "hex_id" not in each]
    assert "<b>VESSEL SINKING</b>" in garbled["text"] and "FLAG_UNREADABLE_ALERT" in codes(garbled)
    assert garbled["mode"] == "MODE_DISTRESS"


def test_a_centre_may_submit_pasted_text_by_grpc(stack):
    from beaconwatch.v1 import ingest_pb2, ingest_pb2_grpc

    ingest = ingest_pb2_grpc.IngestServiceStub(stack.channel("ingest", stack.centre_token()))
    answer = ingest.SubmitAlertText(ingest_pb2.SubmitAlertTextRequest(text=ALERT + numbered(50)))
    assert len(answer.acknowledgements) == 2
    stack.settle()
    assert [each["hex_id"] for each in stack.incidents()] == [HEX_ID]
    assert "missing" not in stack.run("status", status=None).stdout


def test_an_exported_sit185_fits_aftn_whatever_the_registration_holds_and_reads_back(stack):
    long = "Ångström NNNN END OF MESSAGE ZCZC " * 5
    contacts = [
        f"contact_{n}_{k}={v}"
        for n in (1, 2, 3)
        for k, v in [("name", long), ("phone", "+441632960001")]
    ]
    stack.run("registry", "create", HEX_ID, f"vessel_name={long}", f"owner_name={long}", *contacts)
    now = int(time.time())
    stack.send(tagged(FRAME, now))
    eventually(lambda: "registration" in stack.incidents()[0])
    export = ["incidents", "export", 1, "--format", "sit185"]
    assert "ANGSTROM" not in stack.run(*export).stdout
    text = stack.run(*export, "--personal-data").stdout
    assert "ANGSTROM" in text and "NOT FROM A MISSION CONTROL CENTRE" in text
    assert len(text.replace("\n", "\r\r\n")) <= 1800 and max(map(len, text.splitlines())) <= 69
    assert re.fullmatch(r"[A-Z0-9 \n\-?:().,'=/+]*", text) and not re.search("NNNN|ZCZC", text)
    assert re.findall(r"^(\d)\. ", text, re.M) == list("123456")
    (message,) = decoded(text)
    assert message["hex_id"] == HEX_ID and not codes(message) & {
        "FLAG_UNREADABLE_ALERT",
        "FLAG_IDENTITY_MISMATCH",
    }
    assert places(message) == {"GNSS": pytest.approx((50.12333, -4.56778), abs=1e-4)}


def test_cap_is_restricted_and_later_exports_reference_the_earlier(stack):
    def exported(incident=1):
        return cap(stack.run("incidents", "export", incident, "--format", "cap").stdout)

    stack.send(ALERT)
    first = exported()
    assert [first.findtext(name) for name in ["msgType", "scope", "status"]] == [
        "Alert",
        "Restricted",
        "Actual",
    ]
    circles = [each.text.split()[0] for each in first.iter("circle")]
    assert circles == ["49.50000,-7.25000", "47.20000,-19.75000"]
    assert reference_to(exported()) == reference_to(first)
    stack.run("incidents", "acknowledge", 1)
    second = exported()
    assert [second.findtext(n) for n in ["msgType", "references"]] == [
        "Update",
        reference_to(first),
    ]
    stack.run("incidents", "close", 1, "false-alert", "--cause", "<dropped> & wet")
    last = exported()
    assert last.findtext("msgType") == "Cancel"
    assert last.findtext("references").split() == [reference_to(first), reference_to(second)]
    stack.send(SELF_TEST)
    assert exported(2).findtext("status") == "Test"
