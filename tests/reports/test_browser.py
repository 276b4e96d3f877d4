"""The pages in headless Chromium: on a desk, on a phone and on paper."""

import shutil

import pytest
from support import EXAMPLE

from istmo import load
from istmo.app.reports import document, report
from istmo.interpreter.comparison.compare import compare

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="There is no Chromium on PATH.")
VIEWS = [("screen", 1100), ("screen", 375), ("print", 680)]  # 680 px is A4 within the margins

OVERFLOWING = """selector => [...document.querySelectorAll(selector)].filter(each => {
  const box = each.getBoundingClientRect(), outer = (each.closest('svg') || document.body).getBoundingClientRect()
  return box.width && (box.right > outer.right + 3 || box.left < outer.left - 3)
}).map(each => each.textContent)"""
CHARTS = """() => [...document.querySelectorAll('figure')].map(figure => {
  const shown = [...figure.querySelectorAll('svg')].filter(svg => svg.getBoundingClientRect().height > 40)
  const data = [...shown[0].querySelectorAll('path')].filter(path => /0072b2|d55e00/.test(path.getAttribute('style')))
  const letters = [...shown[0].querySelectorAll('text')].map(text => text.getBoundingClientRect().height)
  return {shown: shown.length, drawn: data.some(path => path.getBBox().width > 5), letters: Math.min(...letters)}
})"""


@pytest.fixture(scope="module")
def browser():
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=quiet)


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a page from a file, and then checks that it asked for nothing else."""
    tab, requests, file = browser.new_page(offline=True), [], tmp_path / "page.html"
    tab.on("request", lambda request: requests.append(request.url))
    tab.on("console", lambda message: requests.append(message.text))  # where a blocked request shows

    def views(html):
        file.write_text(html, "utf-8")
        tab.goto(file.as_uri())
        for media, width in VIEWS:
            tab.emulate_media(media=media)
            tab.set_viewport_size({"width": width, "height": 800})
            assert tab.evaluate("document.documentElement.scrollWidth") <= width
            yield tab, width

    yield views
    tab.close()
    assert requests == [file.as_uri()]


def test_the_charts_are_drawn_and_nothing_overflows(visit):
    html = report(compare(*(load(name).run(EXAMPLE) for name in ("rlp@anexo-a", "rlp@productores"))))
    for tab, _ in visit(html):
        charts = tab.evaluate(CHARTS)
        assert len(charts) >= 8
        assert all(chart["shown"] == 1 and chart["drawn"] and chart["letters"] >= 9 for chart in charts)
        assert tab.evaluate(OVERFLOWING, "svg text, table, math, .tiles b") == []


def test_a_name_that_is_a_script_stays_text(visit, comparison_page, script):
    for tab, _ in visit(comparison_page.html):
        assert tab.evaluate("[document.scripts.length, window.hit, document.querySelector('figure b')]") == [
            0,
            None,
            None,
        ]
        assert script in tab.locator("svg text").all_text_contents()


def test_formulas_are_typeset_and_fit_the_paper(visit):
    for tab, width in visit(document(load("rlp@anexo-a").program, load("rlp@productores").program)):
        above, below = (box.bounding_box() for box in tab.locator("mfrac:visible").first.locator("> *").all())
        assert above["y"] + above["height"] <= below["y"]
        if width > 400:  # on a phone, a formula that cannot break scrolls by itself
            assert tab.evaluate(OVERFLOWING, "math, table") == []
