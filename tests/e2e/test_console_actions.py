"""Corrections, redaction, the registry's transfer and erase, and recipients, in Chromium."""

import http.server
import threading
import time

from support import EXAMPLES, FRAME, HEX_ID, eventually, simulated, tagged
from test_console_sizes import SCREENS, faults_at

CODED = "50°07.400'N 004°34.067'W"


def undo_the_only_correction(console):
    eventually(lambda: console.texts("dialog") == [])
    console.find(".corrections button").click()
    console.press("Undo the correction")
    eventually(lambda: console.texts(".corrections, dialog") == [])


def test_a_position_is_entered_or_rejected_and_each_is_undone(stack, console):
    heard = int(time.time()) - 100
    stack.send(tagged(FRAME, heard))
    console.sign_in().go("incident/1")
    console.press("Enter a position…")
    console.type("uncertainty", "0.5")
    console.type("age", "3")
    console.type("origin", "<b>Lifeboat's</b> radar")
    console.type("longitude", "4 15 W")
    for typed in ["50 12 n", "N50°12.0'", "50°11'60\"N", "50.2N", "+50.2", "50 11 59.99 N"]:
        console.type("latitude", typed)
        wanted = "" if "60" in typed else "50°12.000'N 004°15.000'W, 13.1 NM 069° true"
        assert console.text("#read-back").split(" from")[0] == wanted, typed
    for typed, why in [
        ("50 12", "either N or S"),
        ("50 12 E", "either N or S"),
        ("-50 12 N", "either N or S"),
        ("5012 N", "up to 90 degrees"),
        ("50.5 12 N", "degrees and minutes"),
        ("50,2 N", "degrees and minutes"),
    ]:
        console.type("latitude", typed)
        console.press("Enter the position")
        console.shows(why, "dialog .problem")
    assert faults_at(console, SCREENS) == {}
    console.type("latitude", "50 12 N")
    console.press("Enter the position")
    console.shows("50°12.000'N 004°15.000'W", "#position")
    stack.send(tagged(FRAME, heard + 50))
    (incident,) = stack.incidents()
    position = incident["position"]
    assert (position["longitude_deg"], position["uncertainty_m"]) == (-4.25, 926)
    assert 179 <= incident["position_age_s"] < 300
    console.shows("Source: <b>Lifeboat's</b> radar")
    console.shows("Example Officer: Correction", ".timeline")
    assert faults_at(console, [*SCREENS, "print"]) == {}
    undo_the_only_correction(console)
    console.shows(CODED, "#position")

    console.press("Reject a position…")
    console.shows(f"The position: {CODED}", "dialog")
    console.find("[name=rejected]").click()
    console.press("Reject the position")
    console.shows("NOT KNOWN", "#position")
    eventually(lambda: console.boxes(".mark") == [])
    undo_the_only_correction(console)
    console.shows(CODED, "#position")


def test_incidents_are_related_and_unrelated_and_a_note_is_redacted(stack, console):
    stack.send(FRAME)
    stack.send(*simulated("--beacon", "sart", "--duration", "30s", "--position", "40,-30"))
    stack.run("incidents", "note", 1, "Spoke to Example Person today")
    console.sign_in().go("incident/1")
    console.press("Relate…")
    console.type("other", "99")
    console.press("Relate the incidents")
    console.shows("99", "dialog .problem")
    console.type("other", "2")
    console.press("Relate the incidents")
    console.shows("related to 2", "#state")
    console.press("Unrelate…")
    console.press("Unrelate the incidents")
    console.shows("Not related to incident 2", ".corrections")
    assert [each.get("related_ids") for each in stack.incidents()] == [None, None]

    console.press("Redact…")
    console.type("text", "Example Person")
    console.press("Redact the text")
    console.shows("Spoke to [redacted] today", ".timeline")
    stack.run("centres", "put", "west", "--default")
    console.press("Sign out")
    console.sign_in(stack.token("west desk", "centre", "--centre", "west"))
    console.shows("Enter a position…")
    assert "Redact…" not in console.text()


def test_a_beacon_is_transferred_and_its_personal_data_erased(stack, console):
    stack.run("registry", "import", EXAMPLES / "beacons.csv")
    console.sign_in(stack.token("clerk", "registry")).go(f"registration/{HEX_ID}")
    console.press("Transfer…")
    console.type("owner_name", "Example Buyer", "dialog")
    assert faults_at(console, SCREENS) == {}
    console.press(f"Transfer {HEX_ID}")
    console.shows("Saved", "#saved")
    (stored,) = stack.objects("registry", "get", HEX_ID)
    assert stored["owner_name"] == "Example Buyer" and "owner_phone" not in stored

    console.press("Erase personal data…")
    console.type("confirmation", HEX_ID[:-1])
    console.press(f"Erase the personal data of {HEX_ID}")
    console.shows("nothing was erased", "dialog")
    assert stack.objects("registry", "get", HEX_ID) == [stored]
    console.type("confirmation", HEX_ID.lower())
    console.press(f"Erase the personal data of {HEX_ID}")
    console.shows("erased", "[aria-label=History]")
    assert "owner_name" not in stack.objects("registry", "get", HEX_ID)[0]
    assert "Example Buyer" not in console.text()


def test_an_operator_adds_tests_changes_and_deletes_a_recipient(stack, console):
    posted = []

    class Hook(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            posted.append(self.rfile.read(int(self.headers["Content-Length"])))
            self.send_response(200 if self.path == "/hidden-part" else 500)
            self.send_header("Content-Length", "0")
            self.end_headers()

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Hook) as hook:
        threading.Thread(target=hook.serve_forever, daemon=True).start()
        origin = f"http://127.0.0.1:{hook.server_port}"
        console.sign_in(stack.token("engineer", "operator")).press("Recipients")
        console.shows("nobody is notified")
        console.press("Add…")
        console.type("name", "pager")
        console.type("url", origin + "/hidden-part")
        console.type("after_s", "300")
        assert "personal data" not in console.text("dialog") and faults_at(console, SCREENS) == {}
        console.press("Add the recipient")
        console.shows("only if unacknowledged for 5 min", "tbody")
        assert origin in console.text("tbody") and "hidden-part" not in console.text()
        console.press("Test pager")
        console.shows("The test reached pager.", "#tested")
        assert b"REASON_TEST" in posted[0] and faults_at(console, SCREENS) == {}

        console.press("Add…")
        console.type("name", "pager")
        console.type("url", origin)
        console.press("Add the recipient")
        console.shows("of that name already", "dialog")
        console.press("Cancel")
        console.press("Change… pager")
        console.type("url", origin + "/broken")
        console.choose("format", "CAP")
        console.press("Replace the recipient")
        console.shows("CAP", "tbody")
        assert "5 min" in console.text("tbody")
        console.press("Test pager")
        console.shows("The test did not reach pager", ".problem")
        console.press("Delete… pager")
        console.press("Delete pager")
        console.shows("nobody is notified")
        hook.shutdown()
