"""A control centre's alert, pasted into the console in Chromium."""

import time

from support import ALERT, FRAME, HEX_ID, tagged
from test_console import ROWS


def paste(console, text):
    console.go("paste")
    console.shows("Raise the alert", "main")
    console.script(
        "const box = document.querySelector('main textarea'); box.value = arguments[0];"
        "box.dispatchEvent(new Event('input', {bubbles: true}))",
        text,
    )


def test_a_pasted_alert_is_previewed_and_raised_with_its_text_and_every_number(stack, console):
    phones = ["owner_phone=01632 960001", "owner_other_phones=01632 960002"]
    stack.run("registry", "create", HEX_ID, *phones)
    console.sign_in()
    paste(console, ALERT.replace("MADE UP", "<b>MADE UP</b>"))
    console.shows("49°30.000'N 007°15.000'W", "main")
    assert stack.incidents() == []
    console.press("Raise the alert")
    console.shows("NOT ACKNOWLEDGED", "#alarm")
    console.go("incident/1")
    console.shows("The text as it came", "main")
    console.find("main details:has(.telex) summary").click()
    for wanted in ["60 % likely", "<b>MADE UP</b>", "01632 960001 or 01632 960002"]:
        console.shows(wanted, "main")


def test_a_row_has_badges_for_an_old_fix_and_for_a_conflict_only_once_they_arise(stack, console):
    def detected(second):
        when = time.strftime("%d %b %y %H%M%S", time.gmtime(second))
        return ALERT.replace("09 OCT 25 0853", when)

    now = int(time.time())
    stack.send(tagged(FRAME, now - 1800))
    console.sign_in().shows("50°07.400'N", ROWS)
    assert "old fix" not in console.text(ROWS) and "conflict" not in console.text(ROWS)
    stack.send(detected(now - 10).replace("DOPPLER", "").replace("00041", "00040"))
    console.shows("old fix", ROWS)
    stack.send(detected(now))
    console.shows("positions conflict", ROWS)
