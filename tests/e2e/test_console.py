"""Keeping watch and working incidents, in Chromium, against the real services."""

import json
import os
import signal
import time

import pytest
from selenium.webdriver.common.keys import Keys
from support import EXAMPLES, FRAME, HEX_ID, SELF_TEST, eventually, simulated, tagged

DISTRESS_HZ = (800, 1400)
OUTAGE_HZ = (300, 500)
ROWS = ".incident-list tbody tr"


def listed(console):
    return console.script(
        f"return [...document.querySelectorAll('{ROWS} a')].map(a => +a.hash.split('/')[2])"
    )


def test_an_alert_arrives_is_acknowledged_and_is_closed(stack, console):
    stack.run("registry", "import", EXAMPLES / "beacons.csv")
    console.sign_in(name="Zoë Example")
    console.shows("No incident is open.")
    assert console.is_quiet() and console.texts(".banners :is(.banner, button)") == []

    heard = int(time.time())
    stack.send(tagged(FRAME, heard))
    console.shows("1 distress alert NOT ACKNOWLEDGED", "#alarm")
    console.shows("EXAMPLE TRADER", ROWS)
    console.sounds(*DISTRESS_HZ)
    assert "DISTRESS" in console.driver.title

    console.press("Incident 1")
    console.shows("50°07.400'N 004°34.067'W", "#position")
    console.shows(time.strftime("from 406 MHz at %Y-%m-%d %H:%M:%S UTC", time.gmtime(heard)))
    console.shows("Example Owner +44 1632 960123", "[aria-label='Whom to call']")
    eventually(
        lambda: all(
            flag["detail"] in console.text(".flags") for flag in stack.incidents()[0]["flags"]
        )
    )
    console.sounds(*DISTRESS_HZ)

    console.press("Acknowledge")
    eventually(lambda: console.texts("#alarm") == [] and console.is_quiet())
    assert stack.incidents()[0]["acknowledged"]["actor"] == "Zoë Example"
    console.type("note", "Lifeboat launched")
    console.press("Add note")
    console.shows("Zoë Example: Lifeboat launched", ".timeline")

    console.press("Close…")
    console.choose("outcome", "False alert")
    console.type("cause", "Knocked from its bracket")
    console.press("Close incident 1")
    console.shows("closed: false alert", "#state")
    assert stack.incidents("--all")[0]["false_alert_report"]["cause"] == "Knocked from its bracket"
    console.press("Closed")
    console.shows("EXAMPLE TRADER", "tbody")
    console.press("Watch")
    console.shows("No incident is open.")

    stack.send(tagged(FRAME, heard + 50))
    console.shows("NOT ACKNOWLEDGED", ROWS)
    console.sounds(*DISTRESS_HZ)


@pytest.mark.parametrize("service", ["alerts", "console"])
def test_the_stream_drops_and_resumes_with_what_was_missed(stack, console, service):
    console.sign_in().shows("No incident is open.")
    # With `up` paused, nothing is started again.
    stack.up.popen.send_signal(signal.SIGSTOP)
    try:
        os.kill(stack.pid(service), signal.SIGKILL)
        console.shows("NOT WATCHING since", "#outage")
        eventually(lambda: "No incident is open." not in console.text())
        stack.send(FRAME)
        console.skip_ahead(10)
        console.sounds(*OUTAGE_HZ)
        assert listed(console) == []
    finally:
        stack.up.popen.send_signal(signal.SIGCONT)
    console.shows(HEX_ID, ROWS)
    eventually(lambda: console.texts("#outage") == [])
    console.sounds(*DISTRESS_HZ)


def test_a_refused_cursor_has_the_list_read_afresh(stack, console):
    stack.send(FRAME)
    stack.send(*simulated("--beacon", "sart", "--duration", "30s"))
    console.sign_in().shows("2 incidents", "#total")
    # As after a restore from before the second.
    stack.sql(
        "UPDATE incidents SET under_review = false WHERE id = 2; UPDATE stream SET name = 'a'"
    )
    os.kill(stack.pid("alerts"), signal.SIGKILL)
    eventually(lambda: listed(console) == [1] and console.texts("#outage") == [])
    console.shows("1 distress alert NOT", "#alarm")


def test_a_stream_that_only_falls_silent_is_known_to_be_down(stack, console):
    console.sign_in().shows("No incident is open.")
    server = stack.pid("console")
    stack.up.popen.send_signal(signal.SIGSTOP)
    os.kill(server, signal.SIGSTOP)
    try:
        console.shows("stopped answering", "#outage")
    finally:
        os.kill(server, signal.SIGCONT)
        stack.up.popen.send_signal(signal.SIGCONT)
    eventually(lambda: console.texts("#outage") == [])


def test_the_order_the_filter_and_the_view_of_tests(stack, console):
    stack.send(FRAME, SELF_TEST)
    (distress,) = [int(each["id"]) for each in stack.incidents()]
    stack.send(*simulated("--beacon", "sart", "--duration", "30s", "--position", "51,-6"))
    stack.send(*simulated("--beacon", "mob", "--duration", "30s", "--position", "52,-6"))
    console.sign_in()
    eventually(lambda: listed(console) == [4, 3, distress])
    console.choose("order", "Longest waiting")
    eventually(lambda: listed(console) == [distress, 3, 4])
    console.choose("order", "Priority")
    eventually(lambda: listed(console) == [4, 3, distress])
    console.skip_ahead(1)
    console.press(f"Acknowledge incident {distress}")
    console.shows("2 distress alerts", "#alarm")
    assert listed(console) == [4, 3, distress]

    # Two beacons of one vessel make each other urgent.
    stack.run("registry", "create", HEX_ID, "mmsi=235999123")
    stack.run("registry", "create", "ADCD00800440401", "mmsi=235999123")
    stack.send(*simulated("--hex-id", "ADCD00800440401", "--no-ais", "--duration", "1m"))
    eventually(lambda: listed(console) == [5, distress, 4, 3])  # That is worse news.
    stack.run("incidents", "acknowledge", distress)
    eventually(lambda: listed(console) == [5, 4, 3, distress])
    assert "URGENT" in console.texts(ROWS)[0]

    console.type("search", "sart")
    console.shows("hides 2 unacknowledged distress alerts", "#concealed")
    assert listed(console) == [3] and "3 distress alerts" in console.text("#alarm")
    console.press("Show all")
    console.choose("show", "Acknowledged")
    console.shows("hides 3 unacknowledged distress alerts", "#concealed")
    console.press("Show all")
    eventually(lambda: len(listed(console)) == 4 and console.text("#concealed") == "")

    console.press("Tests")
    console.shows("self-test", "tbody")
    assert len(console.texts("tbody tr")) == 1 and console.text("#alarm")


def test_a_homing_signals_row_says_whose_position_it_gives(stack, console):
    stack.send("HOMING at=53.2,1.5 range=30000")
    console.sign_in().shows("53°12.000'N 001°30.000'E\nthe receiver's own, within 30.0 km", ROWS)
    assert "No identity" in console.text(ROWS)


def test_a_click_does_not_fall_on_a_row_that_has_just_moved_under_it(stack, console):
    stack.send(FRAME)
    stack.send(*simulated("--beacon", "sart", "--duration", "30s"))
    console.sign_in().shows("Incident 2", ROWS)
    console.script(
        """
        const body = document.querySelector("tbody");
        const click = new MouseEvent("click", {detail: 1});
        new MutationObserver(() => body.querySelector("button")?.dispatchEvent(click))
          .observe(body, {childList: true});
        """
    )
    stack.run("incidents", "acknowledge", 2)
    console.shows("nothing was acknowledged", ".problem")
    assert listed(console) == [1, 2] and "acknowledged" not in stack.incidents()[0]
    console.skip_ahead(1)
    console.press("Acknowledge incident 1")
    eventually(lambda: console.texts("#alarm") == [])


def test_a_hush_ends_with_a_new_alert_or_its_minute_and_a_reload_says_it_is_mute(stack, console):
    stack.send(FRAME)
    console.sign_in().sounds(*DISTRESS_HZ)
    console.press("Hush for a minute")
    eventually(console.is_quiet)
    assert "NOT ACKNOWLEDGED" in console.text("#alarm")
    stack.send(*simulated("--beacon", "sart", "--duration", "30s"))
    console.shows("2 distress alerts", "#alarm")
    assert not console.is_quiet()
    console.press("Hush for a minute")
    eventually(console.is_quiet)
    console.skip_ahead(60)
    console.sounds(*DISTRESS_HZ)

    console.driver.refresh()
    console.shows("2 distress alerts", "#alarm")
    console.shows("NO SOUND", "#muted")
    console.keys("x")
    console.sounds(*DISTRESS_HZ)
    assert console.text("#muted") == ""


def test_another_centres_alert_is_hushed_only_until_it_drifts_into_ones_own_charge(
    stack, console, folder
):
    for name, west in [("east", 10), ("west", 0)]:
        ring = [[west, -5], [west + 10, -5], [west + 10, 5], [west, 5]]
        (folder / name).write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
        stack.run("centres", "put", name, "--area", folder / name)

    def heard_at(longitude, seconds_ago):
        where = ["--position", f"0,{longitude}", "--start", int(time.time()) - seconds_ago]
        stack.send(*simulated("--no-ais", "--duration", "1s", *where))

    heard_at(9.99, 50)
    console.sign_in(stack.token("west desk", "centre", "--centre", "west"))
    heard_at(10.01, 30)
    console.shows("in the charge of east")
    console.press("Hush for a minute")
    console.skip_ahead(60)
    eventually(console.is_quiet)
    heard_at(9.99, 10)
    console.sounds(*DISTRESS_HZ)


def test_a_centre_hands_over_and_is_told_when_its_token_is_revoked(stack, console):
    stack.run("centres", "put", "west", "--default")
    stack.run("centres", "put", "east")
    stack.send(FRAME)
    console.sign_in(stack.token("west desk", "centre", "--centre", "west"))
    assert console.texts("nav a") == [
        "Watch",
        "Hand-over sheet",
        "Closed",
        "Tests",
        "Paste alert",
        "Receivers",
        "Decoder",
    ]
    console.press("Incident 1")
    console.press("Hand over…")
    console.choose("centre", "east")
    console.type("note", "Nearer to you", "dialog")

    # Another officer comes first.
    stack.run("incidents", "note", 1, "Calling the owner")
    console.shows("Calling the owner", ".timeline")
    console.press("Hand over incident 1")
    console.shows("the incident changed meanwhile", "dialog")
    assert stack.incidents()[0]["centre"] == "west"
    console.press("Hand over incident 1")
    console.shows("west desk (Example Officer): Handed over to east. Nearer to you", ".timeline")
    console.shows("in the charge of east", "#state")
    assert console.texts(".toolbar button") == ["SIT 185…", "Print"]

    (token,) = [each for each in stack.objects("tokens", "list") if each["name"] == "west desk"]
    stack.run("tokens", "revoke", token["id"])
    console.shows("revoked", "#outage")
    console.press("Sign out")
    console.shows("Nothing is watched until you sign in")
    assert console.script("return sessionStorage.length") == 0


def test_an_incident_is_worked_by_keyboard_alone_on_a_tablet(stack, console):
    size = {"width": 768, "height": 1024, "deviceScaleFactor": 1, "mobile": True}
    console.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    stack.send(FRAME)
    stack.send(*simulated("--beacon", "sart", "--duration", "30s"))
    console.sign_in().shows("Incident 2", ROWS)

    def tab_to(label):
        eventually(lambda: console.focused() == label or console.keys(Keys.TAB))

    def fits():
        return console.script(
            "return [...document.querySelectorAll('html, main, .incident-list')]"
            ".every(each => each.scrollWidth <= each.clientWidth)"
        )

    assert fits()
    tab_to("Incident 2")
    console.keys(Keys.TAB, Keys.ENTER)
    eventually(lambda: listed(console) == [1, 2])
    # The focus is on the next one's link, and not on its button.
    assert console.focused() == "Incident 1"
    console.keys(Keys.ARROW_DOWN, Keys.ENTER)
    console.shows("Whom to call")
    assert fits()
    tab_to("Close…")
    console.keys(Keys.ENTER, "R")
    tab_to("Close incident 2")
    console.keys(Keys.ENTER)
    console.shows("closed: rescued", "#state")
    assert [each["state"] for each in stack.incidents()] == ["STATE_OPEN"]


# Alerts that lie close together would change each other's rows.
@pytest.mark.parametrize("stack", [["--alerts-nearby-m", 0]], indirect=True)
def test_with_a_thousand_open_a_change_redraws_its_own_row_alone(stack, console):
    stack.send(*simulated("--beacons", 1000, "--no-ais", "--duration", "10s", "--spread", 2000))
    eventually(lambda: "FLAG_REGISTRY_PENDING" not in str(stack.incidents()))
    console.sign_in().shows("1,000 incidents", "#total")
    console.script(
        "window.added = 0; new MutationObserver(changes => changes.forEach("
        "change => added += change.addedNodes.length))"
        ".observe(document.querySelector('tbody'), {childList: true})"
    )
    first = listed(console)[0]
    console.skip_ahead(1)
    console.press(f"Acknowledge incident {first}")
    console.shows("999 distress alerts", "#alarm")
    eventually(lambda: listed(console)[-1] == first)
    assert len(listed(console)) == 1000 and console.script("return added") == 1
    console.type("search", stack.incidents()[500]["hex_id"])
    console.shows("1 of 1,000 incidents", "#total")
