"""The registry, the decoder, the receivers and a tile server, in Chromium."""

import http.server
import subprocess
import threading
import time

from browser import Console
from support import EXAMPLES, FRAME, HEX_ID, Stack, eventually, flipped, tagged


def test_a_wrong_token_is_refused_with_its_reason(console):
    console.type("token", "bw_" + "0" * 64)
    console.press("Sign in")
    console.shows("unknown, revoked or expired", ".problem")
    assert console.texts("nav") == []


def test_a_beacon_is_registered_found_and_edited(stack, console):
    console.sign_in(stack.token("clerk", "registry"))
    assert console.texts("nav a") == ["Registry", "Decoder"]
    console.press("Register a beacon")
    console.type("hex_id", HEX_ID[:9] + "O")
    console.shows("Is it a zero?", "#coding")
    console.type("hex_id", HEX_ID[:14].lower())
    console.shows("14 digits", "#coding")
    console.keys(HEX_ID[14])
    console.shows("235999123", "#coding")
    console.shows("United Kingdom", "#coding")
    console.type("vessel_name", "<b>Færing</b>")
    console.type("contacts.0.phone", "+44 1632 960999")
    console.type("persons_aboard", "0")
    console.type("mmsi", "1234")
    console.press("Register")
    console.shows("1234", ".problem")
    console.type("mmsi", "235999124")
    console.press("Register")
    console.shows("Saved", "#saved")
    console.shows("Warning: ", "form")

    console.press("Registry")
    console.type("query", "nobody\n")
    console.shows("No registration was found.")
    console.type("query", "235999124\n")
    console.shows("<b>Færing</b>", "tbody")
    console.press(HEX_ID)
    console.type("mmsi", "")
    console.type("battery_expiry", "2040-01-31")
    console.press("Save")
    console.shows("updated by clerk (Example Officer)", "[aria-label=History]")
    assert [row.split("\t") for row in console.texts("[aria-label=History] tbody tr")] == [
        ["Beacon: Battery expiry", "", "2040-01-31"],
        ["Main use: MMSI", "235999124", ""],
    ]
    (stored,) = stack.objects("registry", "get", HEX_ID)
    assert (stored["contacts"], stored["persons_aboard"]) == ([{"phone": "+44 1632 960999"}], 0)

    stack.run("registry", "update", HEX_ID, "colour=red")
    console.type("colour", "blue")
    console.press("Save")
    console.shows("Not saved", ".problem")
    assert stack.objects("registry", "get", HEX_ID)[0]["colour"] == "red"


def test_an_import_shows_its_findings_before_anything_is_stored(stack, console, folder):
    file = folder / "beacons.csv"
    # Large enough to go in several pieces.
    file.write_text(
        (EXAMPLES / "beacons.csv").read_text() + ",,,,,,,,,\n" * 60_000 + "<b>,,,,,,,,,\n"
    )
    console.sign_in().go("import")
    console.find("[name=file]").send_keys(str(file))
    console.shows("nothing is stored yet. 4 rows: 3 new, 0 changed, 0 unchanged, 1 refused.")
    console.shows("60005\thex_id", "[aria-label='1 error']")
    console.shows(f"would create {HEX_ID}", "[aria-label='3 changes']")
    assert stack.objects("registry", "list") == []
    console.press("Import 3 rows, and skip the 1 refused")
    console.shows("Stored.", "#progress")
    assert len(stack.objects("registry", "list")) == 3

    (folder / "other.xlsx").write_bytes(b"PK\x03\x04 and no more")
    console.find("[name=file]").send_keys(str(folder / "other.xlsx"))
    console.shows("It could not be checked.")
    assert console.text(".problem") and console.texts("main button") == ["Check again"]


def test_the_decoder_lays_the_fields_on_their_bits_and_alerts_nobody(stack, console):
    console.sign_in().press("Decoder")
    console.type("message", flipped(FRAME, 50) + "\n<script>")
    console.shows("Line 2: refused")
    console.shows("<script>", "dd")
    console.shows("50°07.400'N 004°34.067'W", "dd")
    console.shows("1 bit, giving " + FRAME[6:], "dd")
    assert "".join(console.texts(".bits code")) == f"{int(FRAME, 16):b}"
    assert "27–36\tcountry code\t0011101011\t235 (United Kingdom)" in console.texts("tr")
    assert stack.sql("SELECT count(*) FROM observations") == "0"


def test_receivers_are_shown_heard_or_silent(stack, console):
    stack.token("new mast", "receiver")
    now = time.time()
    stack.send(
        tagged(FRAME, now, "cape"), tagged(FRAME, now + 9000, "fast"), tagged(FRAME, now, "old")
    )
    eventually(lambda: len(stack.objects("receivers", "list")) == 4)
    stack.sql(
        "UPDATE receivers SET last_received_at = now() - interval '3 hours' WHERE name = 'old'"
    )
    console.sign_in(stack.token("engineer", "operator"))
    console.shows("2 heard in the last 30 min, 2 silent", "#total")
    rows = [row.split("\t") for row in console.texts("tbody tr")]
    assert [row[:2] for row in rows] == [
        ["new mast", "✕ NEVER HEARD"],
        ["old", "✕ SILENT"],
        ["cape", "✓ heard"],
        ["fast", "✓ heard"],
    ]
    assert rows[1][2].startswith("3 h 0 min ago") and rows[3][3].startswith("WRONG: 2 h")


def test_a_tile_server_is_used_if_one_is_set(folder, new_data, chromium):
    subprocess.run(["cp", "-a", new_data, folder / "data"], check=True)
    asked = []

    class Tiles(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append((self.path, self.headers["Authorization"]))
            self.send_error(404)

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as tiles:
        threading.Thread(target=tiles.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{tiles.server_port}/{{z}}/{{x}}/{{y}}.png"
        with Stack(folder / "data", "--tile-url", url, "--tile-attribution", "<Made up>") as stack:
            console = Console(chromium, stack).sign_in()
            console.shows("<Made up>", ".chart")
            eventually(lambda: ("/1/0/0.png", None) in asked)
            # The coastline is there for the tiles that fail.
            console.find("canvas.leaflet-tile-loaded")
            assert console.close() == []
        tiles.shutdown()
