"""Chromium on the console, used as a person would use it."""

import base64
import functools
import os
import pathlib
import re
import shutil
import subprocess
import tempfile

import pytest
from selenium import webdriver
from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select
from support import ROOT, eventually

WEB = ROOT / "services/console/web"
# In CSS pixels. Paper is A4 within its margins.
SIZES = {
    "telephone": (390, 844),
    "tablet": (768, 1024),
    "desktop": (1440, 900),
    "print": (703, 1017),
}

# What is wider than its box, or sticks out of the window. A chart clips its own content.
OVERFLOWS = """
const boxes =
  "html, header, main, dialog, .banners > div, .incident-list, section, article, td, dd";
const wide = [...document.querySelectorAll(boxes)].filter(each => !each.closest(arguments[0])
  && each.clientWidth && each.scrollWidth > each.clientWidth + 1);
const controls = "button, input, select, textarea, dialog, .leaflet-container";
const outside = [...document.querySelectorAll(controls)].filter(each => !each.closest(arguments[0])
  && each.getBoundingClientRect().right > arguments[1] + 1);
return [...wide, ...outside].map(each => "overflows: " + each.outerHTML.slice(0, 150));
"""
AXE_FAILURES = """
// Even what axe leaves out takes it time to read, so those rows are emptied meanwhile.
const held = [...document.querySelectorAll(arguments[0])].map(row => [row, [...row.childNodes]]);
for (const [row] of held) row.replaceChildren();
const wording = ({id, nodes}) => `${id}: ${nodes[0].html} ${nodes[0].failureSummary}`;
axe.run({exclude: [arguments[0]]}, {resultTypes: ["violations"]})
  .then(({violations}) => violations.map(wording), error => [String(error)])
  .finally(() => held.forEach(([row, cells]) => row.append(...cells)))
  .then(arguments[1]);
"""
# A thousand rows take minutes to check, and differ only in their figures. Fifteen are checked.
MIDDLE_ROWS = ":is(.incident-list tr, article):nth-child(n + 13):nth-last-child(n + 4)"

# Listens in on whatever the page sends to the loudspeaker.
EAR = """
const connect = AudioNode.prototype.connect;
AudioNode.prototype.connect = function (target) {
  window.ear ??= new AnalyserNode(this.context, {smoothingTimeConstant: 0});
  connect.call(this, window.ear);
  return connect.call(this, target);
};
window.pitch = () => {
  if (window.ear?.context.state !== "running") return 0;
  const levels = new Float32Array(ear.frequencyBinCount);
  ear.getFloatFrequencyData(levels);
  const loudest = Math.max(...levels);
  return loudest < -40 ? 0 : (levels.indexOf(loudest) * ear.context.sampleRate) / ear.fftSize;
};
"""


@functools.cache
def axe_source():
    script = "node_modules/axe-core/axe.min.js"
    if (WEB / script).exists():
        return (WEB / script).read_text()
    with tempfile.TemporaryDirectory(prefix="beaconwatch-") as folder:
        for name in ["package.json", "package-lock.json"]:
            shutil.copy(WEB / name, folder)
        install = "npm ci --omit=optional --ignore-scripts --prefer-offline --no-audit --no-fund"
        subprocess.run(install.split(), cwd=folder, check=True, timeout=600)
        return pathlib.Path(folder, script).read_text()


def start_chromium():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    options.ignore_local_proxy_environment_variables()
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    for flag in [
        "headless",
        "disable-gpu",
        "disable-dev-shm-usage",
        "disable-background-networking",
        "disable-component-update",
        "no-proxy-server",
        # There is no internet, even where there is.
        "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        "window-size=1440,1000",
        *(["no-sandbox"] if os.geteuid() == 0 else []),
    ]:
        options.add_argument(f"--{flag}")
    driver = webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)
    driver.set_script_timeout(120)
    return driver


class Console:
    """A new tab. Everything that reads the page waits for it to come true."""

    def __init__(self, driver, stack):
        self.driver = driver
        self.stack = stack
        driver.switch_to.new_window("tab")
        driver.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", {"source": EAR})
        # Far from UTC, which is all that the console may show.
        driver.execute_cdp_cmd("Emulation.setTimezoneOverride", {"timezoneId": "Asia/Kathmandu"})
        driver.get(f"http://{stack.address('console')}/")
        self.script = driver.execute_script

    def sign_in(self, token=None, name="Example Officer"):
        self.type("token", token or self.stack.secret())
        self.type("actor", name)
        self.press("Sign in")
        self.shows("UTC", "header")
        return self

    def go(self, view):
        self.script("location.hash = arguments[0]", f"#/{view}")

    def texts(self, selector):
        return self.script(
            "return [...document.querySelectorAll(arguments[0])]"
            ".filter(each => each.checkVisibility()).map(each => each.innerText)",
            selector,
        )

    def text(self, selector="body"):
        return "\n".join(self.texts(selector))

    def shows(self, text, selector="body"):
        try:
            eventually(lambda: text in self.text(selector))
        except AssertionError:
            pytest.fail(f"{text!r} is not in {selector}:\n{self.text()[:3000]}")

    def find(self, selector):
        return eventually(lambda: self.driver.find_elements(By.CSS_SELECTOR, selector))[0]

    def press(self, label):
        def pressed():
            path = f"(//button | //a)[. = '{label}' or @aria-label = '{label}']"
            try:
                for control in self.driver.find_elements(By.XPATH, path):
                    control.click()
                    return True
            except StaleElementReferenceException:
                return False

        eventually(pressed)

    def type(self, name, text, within=""):
        control = self.find(f"{within} [name='{name}']")
        control.clear()
        control.send_keys(text)

    def choose(self, name, text):
        Select(self.find(f"[name='{name}']")).select_by_visible_text(text)

    def keys(self, *keys):
        webdriver.ActionChains(self.driver).send_keys(*keys).perform()

    def focused(self):
        return self.script("return document.activeElement.innerText")

    def boxes(self, selector):
        return self.script(
            "return [...document.querySelectorAll(arguments[0])]"
            ".map(each => each.getBoundingClientRect().toJSON())",
            selector,
        )

    def resize(self, size):
        width, height = SIZES[size]
        self.size = size
        touch = size in ["telephone", "tablet"]
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": touch}
        command = self.driver.execute_cdp_cmd
        command("Emulation.setEmulatedMedia", {"media": "print" if size == "print" else ""})
        command("Emulation.setDeviceMetricsOverride", metrics)
        command("Emulation.setTouchEmulationEnabled", {"enabled": touch})
        if size == "print":
            self.script("dispatchEvent(new Event('beforeprint'))")
        self.driver.execute_async_script(
            "requestAnimationFrame(() => requestAnimationFrame(arguments[0]))"
        )
        return self

    def faults(self):
        """What overflows, or fails an axe-core check, at the size last set."""
        if self.script("return !window.axe"):
            self.driver.execute_cdp_cmd("Runtime.evaluate", {"expression": axe_source()})
        return [
            *self.script(OVERFLOWS, MIDDLE_ROWS, SIZES[self.size][0]),
            *self.driver.execute_async_script(AXE_FAILURES, MIDDLE_ROWS),
        ]

    def in_view(self, selector):
        """Whether each is on the screen, with nothing over the start or the end of it."""
        return self.script(
            """
            return [...document.querySelectorAll(arguments[0])].map(each => {
              const lines = [...each.getClientRects()];
              return lines.length > 0 && lines.every(({left, right, top, bottom}) =>
                [left + 2, right - 2].every(x =>
                  each.contains(document.elementFromPoint(x, (top + bottom) / 2))));
            });
            """,
            selector,
        )

    def pdf(self):
        a4 = {"paperWidth": 8.27, "paperHeight": 11.69}
        return base64.b64decode(self.driver.execute_cdp_cmd("Page.printToPDF", a4)["data"])

    def printed_pages(self):
        return len(re.findall(rb"/Type /Page\b", self.pdf()))

    def sounds(self, low, high):
        eventually(lambda: low < self.script("return pitch()") < high)

    def skip_ahead(self, seconds):
        """On the clock that the alarm goes by."""
        self.script(
            "const real = performance.now.bind(performance);"
            f"performance.now = () => real() + {seconds * 1000}"
        )

    def is_quiet(self):
        """For longer than the alarm's own pauses."""
        return self.driver.execute_async_script(
            """
            const heard = [];
            const listening = setInterval(() => heard.push(pitch()), 50);
            setTimeout(() => (clearInterval(listening), arguments[0](!heard.some(Boolean))), 1500);
            """
        )

    def close(self):
        """Gives what the browser complained of, besides calls that failed."""
        entries = self.driver.get_log("browser")
        self.driver.close()
        self.driver.switch_to.window(self.driver.window_handles[0])
        return [entry["message"] for entry in entries if entry["source"] != "network"]
