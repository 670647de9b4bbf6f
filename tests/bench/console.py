"""Times the console in Chromium with 1,000 open incidents: tests/bench/console.py"""

import statistics
import tempfile
import time

import measure  # noqa: F401 (it puts tests/e2e on the path)
from browser import Console, start_chromium
from support import Stack, simulated

# Does something in the page, and gives the milliseconds until its effect has been painted.
TIMED = """
const [$, finish] = [selector => document.querySelector(selector), arguments[0]];
const began = performance.now();
%s;
const look = () => requestAnimationFrame(() =>
  (%s) ? setTimeout(() => finish(performance.now() - began)) : look());
look();
"""
ROWS = "$('.incident-list tbody')?.children.length"
ACTIONS = {
    "open the watch list": ("location.hash = '#/watch'", f"{ROWS} === 1000"),
    "acknowledge": (
        "const row = $('tbody tr'); row.querySelector('button').click()",
        "!row.isConnected",
    ),
    "filter": (
        "const box = $('[name=search]'); box.value = 'zzz'; box.dispatchEvent(new Event('input'))",
        f"{ROWS} === 0",
    ),
    "clear the filter": ("$('#concealed button').click()", f"{ROWS} === 1000"),
    "open an incident": ("$('tbody a').click()", "$('.timeline li')"),
}


def main():
    with tempfile.TemporaryDirectory() as data, Stack(data) as stack, start_chromium() as driver:
        stack.send(*simulated("--beacons", 1000, "--no-ais", "--duration", "10s", "--spread", 2000))
        console = Console(driver, stack)
        console.sign_in().shows("1,000 incidents", "#total")
        console.go("decoder")
        times = {name: [] for name in ACTIONS}
        for _ in range(7):
            for name, steps in ACTIONS.items():
                time.sleep(0.7)
                times[name].append(driver.execute_async_script(TIMED % steps))
        for name, taken in times.items():
            print(f"{name}: median {statistics.median(taken):.0f} ms, most {max(taken):.0f} ms")


if __name__ == "__main__":
    main()
