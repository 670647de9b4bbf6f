"""Chromium on the console, used as a person would use it."""

import os
import shutil

import pytest
from selenium import webdriver
from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select
from support import eventually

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
    return webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)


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
        self.shows("Sign out")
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
