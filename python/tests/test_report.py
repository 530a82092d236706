"""Opens the report in Chromium."""

import html
import json
import re
import subprocess

import numpy as np
import pytest
from conftest import ROOT

from robustsindy import RobustSindy

# The frame fixes the page's width. The probe saves a plot, and reports what a reader would see.
PAGE = """<iframe style="width: {width}px; height: 800px" srcdoc="{content}"></iframe>"""
PROBE = """<script>
let saved;
URL.createObjectURL = blob => { saved = blob; return "#"; };
HTMLAnchorElement.prototype.click = () => {};
document.querySelector("button[data-file]").click();
parent.document.title = JSON.stringify({
  title: document.title, type: saved.type, size: saved.size,
  first: [...document.querySelectorAll(".lead h2, .lead svg > title")].map(part => part.textContent),
  overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
  plots: [...document.querySelectorAll("figure > svg")].map(plot => plot.getBoundingClientRect().width),
  typeset: document.querySelector("math").getBoundingClientRect().height,
  fetched: performance.getEntriesByType("resource").length});
</script>"""


# This one drags across the first plot from 1903 to 1907, copies the code, and reads the first rival.
USE = """<script>
const panels = [...document.querySelectorAll(".lead [data-axes]")];
const [left, top_, right, , low, high] = panels[0].dataset.axes.split(" ").map(Number);
const state = () => panels.map(panel => ({
  ticks: [...panel.querySelectorAll(".grid text[text-anchor=middle]")].map(tick => tick.textContent),
  paths: [...panel.querySelectorAll("path")].map(path => path.getAttribute("d"))}));
const before = state();
for (const [type, year] of [["pointerdown", 1903], ["pointermove", 1905], ["pointerup", 1907]]) {
  const x = left + (year - low) / (high - low) * (right - left);
  const at = new DOMPoint(x, top_ + 20).matrixTransform(panels[0].getScreenCTM());
  panels[0].dispatchEvent(new PointerEvent(type, {pointerId: 1, clientX: at.x, clientY: at.y}));
}
const zoomed = state();
const button = label => [...document.querySelectorAll("button")].find(own => own.textContent === label);
button("Zoom out").click();
let copied;
document.execCommand = () => (copied = document.querySelector("textarea:not([hidden])").value);
button("Python").click();
parent.document.title = JSON.stringify({
  before, zoomed, after: state(), frame: [left, right], copied,
  changed: document.querySelector(".rival").querySelectorAll("ins, del").length});
</script>"""


def look(model, script, width, folder):
    page = folder / "framed.html"
    page.write_text(PAGE.format(width=width, content=html.escape(model.report().page + script)), encoding="utf-8-sig")
    flags = ["--headless", "--no-sandbox", "--disable-background-networking", f"--user-data-dir={folder / 'profile'}"]
    dom = subprocess.run(["chromium", *flags, "--dump-dom", page.as_uri()], capture_output=True, text=True, timeout=120)
    return json.loads(html.unescape(re.findall(r"<title>(\{.*?\})</title>", dom.stdout)[0]))


def points(path):
    return np.array(re.findall(r"[ML](\S+) ([-\d.]+)", path), dtype=float)


@pytest.mark.parametrize("width", [360, 1200])
def test_the_report_reads_well_offline(model, tmp_path, width):
    seen = look(model, PROBE, width, tmp_path)
    assert len(model.report().page) < 3e6 and seen["title"].startswith("Equations for")
    assert seen["first"] == ["Equations", "Verdict: good", "the fit"]
    assert (seen["overflow"], seen["fetched"], seen["type"]) == (0, 0, "image/svg+xml") and seen["size"] > 1000
    assert len(seen["plots"]) >= 8 and min(seen["plots"]) > 280 and seen["typeset"] > 8


def test_a_reader_zooms_copies_and_sees_what_a_rival_changes(tmp_path):
    model = RobustSindy().fit(ROOT / "examples/lynx-hare.csv")
    seen = look(model, USE, 1200, tmp_path)
    for panel in seen["zoomed"]:
        assert {"1904", "1905", "1906"} <= set(panel["ticks"]) and "1910" not in panel["ticks"]
        np.testing.assert_allclose(points(panel["paths"][0])[[3, 7], 0], seen["frame"], atol=0.5)
    assert seen["after"] == seen["before"] and seen["copied"].strip() == model.export("python").strip()

    # Joined by straight lines, these 21 rows would turn by over 90 degrees at a peak.
    steps = np.diff(points(seen["before"][0]["paths"][1]), axis=0)
    assert np.degrees(np.abs(np.diff(np.arctan2(steps[:, 1], steps[:, 0])))).max() < 30

    chosen, rival = (
        {(index, term["term"]) for index, terms in enumerate(own["equations"]) for term in terms}
        for own in (model.summary_, model.summary_["rivals"][0])
    )
    assert seen["changed"] == len(chosen ^ rival) > 0
