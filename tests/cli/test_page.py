"""report.html in a real browser. DEAP_TRIBES_REQUIRE_BROWSER makes a missing one a failure."""

import os
import shutil
from pathlib import Path

import pytest

PHONE, DESK = {"width": 320, "height": 640}, {"width": 1200, "height": 800}
NO_NETWORK = [
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
    *("--disable-quic", "--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND"),
]
MARKUP = '<img src=x.png onerror="document.title=1">{{ 7 * 7 }}'
NAMES = {"dose": MARKUP, "a": "体重" * 40, "b": "גיל", "c": "x" * 150, "outcome": "</title><b>y"}


@pytest.fixture
def page():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        lacking = pytest.fail if os.environ.get("DEAP_TRIBES_REQUIRE_BROWSER") else pytest.skip
        lacking("needs chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=NO_NETWORK)
        # The page's own policy would hide an attempt to fetch, or markup that got through.
        yield browser.new_page(bypass_csp=True, offline=True)
        browser.close()


def test_the_page_shows_the_result_as_text_fetches_nothing_and_fits_a_phone(
    patients, select, no_matplotlib, page
):
    table = patients.replace({"sick": "<script>alert(1)</script>"}).rename(columns=NAMES)
    options = ("--json", "--out", "results", "--keep", "3", "4", "5", "--validation-folds", "2")
    result = select(table, *options, target=NAMES["outcome"]).result
    address = Path("results/report.html").resolve().as_uri()
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(address)

    assert requests == [address]
    assert page.locator("script, img, b, link, a, iframe").count() == 0
    assert page.title() == "Columns that predict </title><b>y"
    assert page.inner_text("#verdict").startswith("The chosen columns beat guessing.")
    figures = page.locator("#scores dd strong").all_inner_texts()
    assert figures[:2] == [
        f"{result['validation'][key]:.1%}" for key in ("score", "baseline_score")
    ]
    names = page.locator("#chosen tbody th").all_inner_texts()
    assert MARKUP in names
    assert names == [column["name"] for column in result["ranking"] if column["selected"]]
    assert "higher where </title><b>y is <script>alert(1)</script>" in page.inner_text("#chosen")
    assert page.locator("svg circle").count() == len(result["validation"]["by_size"]) == 3
    assert MARKUP in page.inner_text(".sizes") and "earch score" not in page.inner_text("body")
    assert page.inner_text("#repeat pre").startswith("deap-tribes select table.csv --target '</t")
    assert "neg_" not in page.inner_text("body")

    for screen in (PHONE, DESK):
        page.set_viewport_size(screen)
        assert page.evaluate("document.documentElement.scrollWidth") <= screen["width"]
        for label in page.locator("svg text").all():
            box = label.bounding_box()
            assert 0 <= box["x"] <= screen["width"] - box["width"] and box["height"] >= 12
