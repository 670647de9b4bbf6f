"""The console on a telephone, a tablet, a desktop and paper, with one incident and a thousand."""

import pprint
import time

import pytest
from browser import SIZES
from support import FRAME, HEX_ID, eventually, simulated, tagged
from test_console import ROWS, listed
from test_console_chart import ship

SCREENS = ["telephone", "tablet", "desktop"]
CALL = "[aria-label='Whom to call']"


def registered_alert(stack):
    stack.run(
        *["registry", "create", HEX_ID, "vessel_name=EXAMPLE TRADER", "mmsi=235999123"],
        *["owner_name=Example Owner", "owner_phone=+44 (0)1632 960123"],
        *["contact_1_name=Example Contact", "contact_1_phone=01632 960124"],
        *["contact_2_name=Example Office", "contact_2_phone=01632 960125 ext 7"],
        "owner_email=a.very.long.address.with.nowhere.to.break@a.very.long.name.example",
    )
    stack.send(*ship(235999001, "EXAMPLE HELPER", 50.2, -4.5))
    stack.send(tagged(FRAME, int(time.time())))


def faults_at(console, sizes):
    found = {size: console.resize(size).faults() for size in sizes}
    console.resize("desktop")
    return {size: faults for size, faults in found.items() if faults}


def test_no_view_overflows_or_fails_axe_with_one_incident(stack, console):
    registered_alert(stack)
    stack.run("incidents", "note", 1, "https://a.example/" + "long" * 40)
    found = {"sign-in": faults_at(console, SCREENS)}
    console.sign_in()
    for view, sign, sizes in [
        ("watch", "Last heard", SIZES),
        ("sheet", "longlong", SIZES),
        ("closed", "None in that time", SCREENS),
        ("paste", "Raise the alert", SCREENS),
        ("registry", "Register a beacon", SCREENS),
        (f"registration/{HEX_ID}", "created", SCREENS),
        ("import", "Import", SCREENS),
        ("receivers", "rx1", SCREENS),
        ("decoder", "Decoder", SCREENS),
        ("incident/1", "from Plymouth", SIZES),
    ]:
        console.go(view)
        console.shows(sign, "main")
        if view == "decoder":
            console.type("message", FRAME)
            console.shows("country code", "main")
        found[view] = faults_at(console, sizes)
    for dialog, leave in [("Close…", "Cancel"), ("SIT 185…", "Done")]:
        console.press(dialog)
        found[dialog] = faults_at(console, SCREENS)
        console.press(leave)
    found = {view: faults for view, faults in found.items() if faults}
    assert not found, pprint.pformat(found)

    # The checks can fail.
    console.script(
        "const bad = document.createElement('button'); bad.style.width = '2000px';"
        "document.querySelector('main').append(bad)"
    )
    assert {fault.split(":")[0] for fault in console.faults()} >= {"overflows", "button-name"}


def test_a_link_leads_through_sign_in_to_an_incident_that_a_telephone_can_work(stack, console):
    registered_alert(stack)
    console.resize("telephone").go("incident/1")
    console.driver.refresh()
    console.shows("Sign in to open incident 1.")
    console.type("token", stack.secret() + "\n")
    console.shows("50°07.400'N 004°34.067'W", "#position")
    assert console.boxes("#position")[0]["height"] < 40
    assert (
        console.in_view("#position, #alarm strong, .banners > button, .toolbar .primary")
        == [True] * 4
    )
    dialled = "return [...document.querySelectorAll('[href^=tel]')].map(each => each.href)"
    assert console.script(dialled) == ["tel:+441632960123", "tel:01632960124"]
    assert "960125 ext 7" in console.text(CALL)
    console.press("Acknowledge")
    eventually(lambda: "acknowledged" in stack.incidents()[0])

    assert console.texts("nav a") == []
    console.press("Menu")
    assert console.faults() == []
    console.press("Sign out")
    console.shows("Sign in to open incident 1.")
    console.type("token", stack.token("clerk", "registry") + "\n")
    console.shows("This token may not open that link.")


def test_an_incident_and_the_hand_over_sheet_are_printed_whole(stack, console):
    registered_alert(stack)
    for number in range(12):
        stack.run("incidents", "note", 1, f"Note {number}." + "\nAnother line." * 6)
    console.sign_in().press("Dim")
    console.go("incident/1")
    console.shows("Note 11.", ".timeline")
    assert console.printed_pages() >= 3
    console.resize("print")
    for wanted in [HEX_ID, "01632 960124", "Note 0.", "EXAMPLE HELPER", "UTC by Example Officer"]:
        assert wanted in console.text()
    assert console.texts("button, nav, textarea, #alarm") == []
    ink = "const {color, backgroundColor, filter} = getComputedStyle(document.documentElement);"
    assert console.script(ink + "return [color, backgroundColor, filter]") == [
        "rgb(0, 0, 0)",
        "rgb(255, 255, 255)",
        "none",
    ]
    console.resize("desktop").press("Dim")

    console.press("Hand-over sheet")
    console.shows("Note 11.", "article")
    # One that opens while the sheet is on the screen is not left off it.
    stack.send(*simulated("--beacon", "mob", "--duration", "30s", "--position", "52,-6"))
    console.shows("2 open incidents, 2 not acknowledged", "#total")
    console.resize("print")
    overboard, epirb = console.texts("article")
    assert "Man overboard" in overboard and "52°00.000'N 006°00.000'W" in overboard
    for wanted in [HEX_ID, "50°07.400'N 004°34.067'W", "old, search radius", "01632 960124"]:
        assert wanted in epirb


def test_the_sit_185_is_copied_as_the_service_wrote_it(stack, console):
    registered_alert(stack)
    console.driver.execute_cdp_cmd(
        "Browser.grantPermissions",
        {"permissions": ["clipboardReadWrite", "clipboardSanitizedWrite"]},
    )
    console.sign_in().go("incident/1")
    console.press("SIT 185…")
    box = console.find("[name=sit185]")
    eventually(lambda: "50 07.4" in box.get_property("value"))
    assert "EXAMPLE OWNER" not in box.get_property("value")
    console.find("[name=personal_data]").click()
    eventually(lambda: "EXAMPLE OWNER" in box.get_property("value"))
    console.press("Copy")
    console.shows("Copied", "#copied")
    copied = console.driver.execute_async_script(
        "navigator.clipboard.readText().then(arguments[0])"
    )
    assert copied.split() == box.get_property("value").split()


@pytest.mark.parametrize("stack", [["--alerts-nearby-m", 0]], indirect=True)
def test_a_new_man_overboard_is_in_view_over_a_thousand_at_every_size(stack, console):
    stack.send(*simulated("--beacons", 998, "--no-ais", "--duration", "10s", "--spread", 2000))
    eventually(lambda: "FLAG_REGISTRY_PENDING" not in str(stack.incidents()))
    console.sign_in().shows("998 incidents", "#total")
    stack.send(*simulated("--beacon", "mob", "--duration", "30s", "--position", "52,-6"))
    console.shows("Newest, and most urgent: Incident 999: Man overboard", "#alarm")
    stack.send(*simulated("--beacon", "sart", "--duration", "30s", "--position", "40,-30"))
    console.shows("Newest: Incident 1000: AIS-SART", "#alarm")
    console.shows("Most urgent: Incident 999: Man overboard", "#alarm")
    eventually(lambda: listed(console)[:3] == [1000, 999, 998])
    for size in SCREENS:
        console.resize(size)
        assert console.in_view(f"#alarm a, {ROWS}:nth-child(-n + 2) :is(a, button)") == [True] * 6
    assert faults_at(console, SIZES) == {}

    console.go("sheet")
    console.shows("1,000 open incidents", "#total")
    # In two waits, as that is a thousand calls.
    eventually(lambda: int("0" + console.text("#total").partition("notes of ")[2][:-1]) < 500)
    eventually(lambda: console.text("#total") == "1,000 open incidents, 1,000 not acknowledged")
    assert faults_at(console, SIZES) == {}
    console.resize("print")
    assert console.text("main").count("Last heard") == 1000
    console.resize("desktop").go("incident/999")
    console.shows("Best position:", "#town")
    assert faults_at(console, SIZES) == {}
