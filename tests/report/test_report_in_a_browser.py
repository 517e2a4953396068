"""The page in headless Chromium, driven through its debugging pipe."""

import base64
import json
import os
import shutil
import subprocess

import pytest

import hyhub

FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync", "--window-size=1100,900", "--remote-debugging-pipe"),
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
]

# Texts of a figure that are cut off at its edge, or that run into one another.
MISPLACED_TEXTS = """[...document.querySelectorAll("figure svg")].flatMap((svg) => {
  const frame = svg.getBoundingClientRect();
  const boxes = [...svg.querySelectorAll("text")].map((text) => [text.textContent, text.getBoundingClientRect()]);
  const meet = (a, b) => a.left < b.right && b.left < a.right && a.top + 3 < b.bottom && b.top + 3 < a.bottom;
  const cut = (a) => a.left < frame.left || a.right > frame.right || a.top < frame.top || a.bottom > frame.bottom;
  return boxes.filter(([, a]) => cut(a) || boxes.some(([, b]) => a !== b && meet(a, b))).map(([text]) => text);
})"""

SAVED_FILE = """new Promise((resolve) => {
  HTMLAnchorElement.prototype.click = function () {
    const reader = new FileReader();
    reader.onload = () => resolve([this.download, reader.result.split(",")[1]]);
    reader.readAsDataURL(window.lastBlob);
  };
  window.create ??= URL.createObjectURL;
  URL.createObjectURL = (blob) => create((window.lastBlob = blob));
  document.querySelector("[data-name=heat_maps] [data-format=FORMAT]").click();
})"""


class Browser:
    def __init__(self, process):
        self.process, self.events, self.session = process, [], {}
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Network", "Log", "Runtime"):
            self.call(f"{domain}.enable")

    def _read(self):
        message = bytearray()
        while (byte := self.process.stdout.read(1)) != b"\0":
            assert byte, "Chromium has gone"
            message += byte
        self.events.append(json.loads(message))
        return self.events[-1]

    def call(self, method, **params):
        self.process.stdin.write(json.dumps({"id": 1, "method": method, "params": params, **self.session}).encode())
        self.process.stdin.write(b"\0")
        self.process.stdin.flush()
        while "id" not in (message := self._read()):
            pass
        return message["result"]

    def seen(self, *methods):
        return [event["params"] for event in self.events if event.get("method") in methods]

    def open(self, folder):
        self.events.clear()
        self.call("Page.navigate", url=(folder / "report.html").as_uri())
        while not self.seen("Page.loadEventFired"):
            self._read()

    def value(self, script):
        return self.call("Runtime.evaluate", expression=script, returnByValue=True, awaitPromise=True)["result"][
            "value"
        ]


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if not (chromium := shutil.which("chromium")):
        (pytest.fail if os.environ.get("HYHUB_REQUIRE_SOLVERS") == "1" else pytest.skip)("chromium is not on PATH")
    # Chromium reads from descriptor 3 and writes to 4. `timeout` ends it, and so the test, should it hang.
    command = ["sh", "-c", 'exec timeout 300 "$@" 3<&0 4>&1 >/dev/null 2>&1', "sh", chromium, *FLAGS]
    profile = f"--user-data-dir={tmp_path_factory.mktemp('profile')}"
    with subprocess.Popen([*command, profile], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            yield Browser(process)
        finally:
            process.terminate()


@pytest.mark.parametrize("horizon", ["short", "long"])
def test_the_page_loads_offline_without_a_fault_and_its_text_is_legible(browser, horizon, request):
    browser.open(folder := request.getfixturevalue(horizon))
    asked_for = {event["request"]["url"] for event in browser.seen("Network.requestWillBeSent")}
    assert {url for url in asked_for if not url.startswith("data:")} == {(folder / "report.html").as_uri()}
    assert browser.value("document.querySelectorAll('figure svg').length") >= 9
    assert browser.value("document.documentElement.scrollWidth <= innerWidth")
    assert browser.value(MISPLACED_TEXTS) == []
    assert browser.seen("Log.entryAdded", "Runtime.exceptionThrown") == []


def test_text_from_the_case_stays_text(browser, short):
    browser.open(short)
    case = hyhub.read_result(short).case
    assert browser.value("[document.title, document.querySelector('h1').textContent]") == [case.name] * 2
    assert browser.value("document.querySelectorAll('img, b').length") == 0
    texts = browser.value("[...document.querySelectorAll('[data-name=costs] text')].map((text) => text.textContent)")
    assert {f"{case.currency} over 2 days", "电池"} <= set(texts)


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<svg")])
def test_a_figure_is_saved_from_the_page(browser, long, suffix, start):
    browser.open(long)
    name, content = browser.value(SAVED_FILE.replace("FORMAT", suffix))
    assert name == f"heat_maps.{suffix}"
    assert base64.b64decode(content).startswith(start) and len(content) > 10_000
