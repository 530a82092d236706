"""Opens the report in Chromium."""

import html
import json
import re
import subprocess

import pytest

# The frame fixes the page's width. The probe saves a plot, and reports what a reader would see.
PAGE = """<iframe style="width: {width}px; height: 800px" srcdoc="{content}"></iframe>"""
PROBE = """<script>
let saved;
URL.createObjectURL = blob => { saved = blob; return "#"; };
HTMLAnchorElement.prototype.click = () => {};
document.querySelector("button").click();
parent.document.title = JSON.stringify({
  title: document.title, first: document.querySelector("h2").textContent, type: saved.type, size: saved.size,
  overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
  plots: [...document.querySelectorAll("figure > svg")].map(plot => plot.getBoundingClientRect().width),
  typeset: document.querySelector("math").getBoundingClientRect().height,
  fetched: performance.getEntriesByType("resource").length});
</script>"""


@pytest.mark.parametrize("width", [360, 1200])
def test_the_report_reads_well_offline(model, tmp_path, width):
    model.save(tmp_path)
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    page = tmp_path / "framed.html"
    page.write_text(PAGE.format(width=width, content=html.escape(report + PROBE)), encoding="utf-8-sig")
    flags = ["--headless", "--no-sandbox", "--disable-background-networking", f"--user-data-dir={tmp_path / 'profile'}"]
    dom = subprocess.run(["chromium", *flags, "--dump-dom", page.as_uri()], capture_output=True, text=True, timeout=120)
    seen = json.loads(html.unescape(re.findall(r"<title>(\{.*?\})</title>", dom.stdout)[0]))
    assert len(report) < 3e6 and seen["title"].startswith("Equations for") and seen["first"] == "Verdict: good"
    assert (seen["overflow"], seen["fetched"], seen["type"]) == (0, 0, "image/svg+xml") and seen["size"] > 1000
    assert len(seen["plots"]) >= 8 and min(seen["plots"]) > 280 and seen["typeset"] > 8
