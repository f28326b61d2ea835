"""The report, in a real browser."""

import shutil

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

import picket_host
from picket_host.present.report import timeline
from tests.conftest import unavailable

HOSTILE = [
    "</script><script>alert(1)</script>",
    '<img src=x onerror="alert(2)">',
    "=1+2",
    "{{ 7*7 }}",
]

# The height of the topmost pixel that a line colours, as a share of its plot's height.
TOP_OF_LINE = """canvas => {
    const {width, height} = canvas;
    const {data} = canvas.getContext("2d").getImageData(0, 0, width, height);
    for (let i = 0; i < data.length; i += 4)
        if (data[i + 3] && data[i + 2] > data[i] + 40 && i / 4 % width > 58) return {
            x: (i / 4 % width - 58) / (width - 58), y: 1 - Math.floor(i / 4 / width) / height};
}"""


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        unavailable("chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def visit(browser):
    """Opens a report, and fails the test on any console error, dialog or request."""
    page = browser.new_page()
    page.trouble = []
    page.on("console", lambda message: page.trouble.append(message.text))
    page.on("pageerror", lambda error: page.trouble.append(str(error)))
    page.on("dialog", lambda dialog: (page.trouble.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda r: r.is_navigation_request() or page.trouble.append(r.url))

    def open_report(path, width=1200):
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(path.as_uri())
        return page

    yield open_report
    page.close()
    assert page.trouble == []


def table(rows=3000, names=("volts", "amps", "heat")):
    values = np.random.default_rng(1).normal(size=(rows, len(names)))
    values[rows * 2 // 3, 1] += 60
    values[rows // 3, 0] -= 30
    return pd.DataFrame(values, pd.date_range("2026-03-01", periods=rows, freq="s"), list(names))


@pytest.fixture(scope="module")
def replayed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    (folder / "labels.csv").write_text("file,start,end\ndata,1990,2010\n")
    result = picket_host.replay(table(), "difference")
    result.write_report(folder / "report.html", labels=folder / "labels.csv")
    return folder / "report.html"


def view(page):
    return tuple(int(page.get_attribute("#timeline", f"data-{edge}")) for edge in ("start", "end"))


def test_the_verdict_comes_first_with_all_that_repeats_the_run(visit, replayed):
    page = visit(replayed)
    assert page.inner_text("h1").startswith("PASSED 2 events")
    assert "1 of 1 labelled regions" in page.inner_text("header")
    assert "µs, not checked" in page.inner_text("#check-budget")
    captions = " ".join(page.locator("figcaption").all_inner_texts())
    for plot in ("Score", "amps", "Mode of difference", "Board minus reference", "Time per sample"):
        assert plot in captions
    repeat = page.text_content("#repeat")
    assert all(word in repeat for word in ("MicroPython 1.", "Picket 0.", '"difference"', "Gain"))


def test_buttons_keys_and_dragging_zoom(visit, replayed):
    page = visit(replayed)
    page.click("#zoom-in")
    assert view(page) == (750, 2250)
    page.keyboard.press("ArrowRight")
    assert view(page) == (1350, 2850)
    page.click("#zoom-reset")
    assert view(page) == (0, 3000)
    box = page.locator("figure.score canvas").bounding_box()
    left, width = box["x"] + 58, box["width"] - 58
    page.mouse.move(left + width * 0.1, box["y"] + 20)
    page.mouse.down()
    page.mouse.move(left + width * 0.2, box["y"] + 20)
    page.mouse.up()
    assert view(page) == pytest.approx((300, 600), abs=5)


def test_an_event_jumps_to_its_place_and_marks_its_channel(visit, replayed):
    page = visit(replayed)
    page.click("#events tbody tr")
    start, end = view(page)
    assert start < 2000 < end and end - start < 300
    assert page.locator("figure.driver figcaption").first.inner_text() == "amps"
    assert "labelled" in page.inner_text("#events tr.chosen")


def test_thinning_keeps_a_peak_of_one_sample_and_events_keep_every_sample(
    visit, tmp_path, monkeypatch
):
    monkeypatch.setattr(timeline, "_OVERVIEW_BYTES", 20_000)
    picket_host.detect(table(30_000), "difference").write_report(tmp_path / "long.html")
    page = visit(tmp_path / "long.html")
    assert int(page.get_attribute("#timeline", "data-step")) >= 20
    peak = page.locator("canvas[aria-label=amps]").evaluate(TOP_OF_LINE)
    assert peak["x"] == pytest.approx(2 / 3, abs=0.01) and peak["y"] > 0.85
    page.click("#events tbody tr")
    assert page.get_attribute("#timeline", "data-step") == "1"


def test_names_stay_text_and_the_page_fits_a_phone(visit, tmp_path):
    names = [*HOSTILE, "long" * 40]
    recording = picket_host.read(table(names=names), name="<b>bold</b>.csv")
    picket_host.detect(recording, "difference").write_report(tmp_path / "hostile.html")
    page = visit(tmp_path / "hostile.html", width=360)
    assert page.locator("figure.lines figcaption").all_inner_texts() == names
    assert page.locator("#events .channel").first.inner_text() == HOSTILE[1]
    assert page.locator("main img, main script:not([type]):not(:last-child), header b").count() == 0
    page.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert (
        page.evaluate("(s => s.scrollWidth - s.clientWidth)(document.querySelector('.scroll'))")
        == 0
    )


def test_a_spectrum_is_a_spectrogram_and_a_failure_is_plain(visit, tmp_path):
    counts = np.random.default_rng(2).poisson(50, (600, 16))
    spectra = pd.DataFrame(counts, columns=[f"bin {i}" for i in range(16)])
    picket_host.replay(spectra, "difference", budget_ram=1000).write_report(
        tmp_path / "spectra.html"
    )
    page = visit(tmp_path / "spectra.html")
    assert page.locator("figure.spectrum").count() == 1
    assert page.inner_text("h1").startswith("FAILED")
    assert page.locator("#check-budget .bar.over").count() == 1


@pytest.mark.parametrize("values", [[5.0, 5.0, 5.0], [1.0, np.nan, 1e300, -1e300]])
def test_a_tiny_or_odd_recording_still_draws(visit, tmp_path, values):
    picket_host.detect(np.array(values)).write_report(tmp_path / "tiny.html")
    page = visit(tmp_path / "tiny.html")
    page.click("#zoom-in")
    assert view(page) == (0, len(values))
    assert "still learning" in page.inner_text("h1")


def test_the_watch_on_the_browser_sees_a_planted_error_and_request(visit, replayed, tmp_path):
    planted = replayed.read_text(encoding="utf-8").replace("<h1", "<script>missing()</script><h1")
    (tmp_path / "bad.html").write_text(
        planted.replace("<main>", "<main><img src='x.png'>"), "utf-8"
    )
    page = visit(tmp_path / "bad.html")
    assert any("missing" in line for line in page.trouble)
    assert any("x.png" in line for line in page.trouble)
    page.trouble.clear()
