"""The page in a real browser, served by the real command."""

import json
import shutil
import subprocess
import sys

import numpy as np
import openpyxl
import pytest
from PIL import Image

from bubblevision.jobs import analysis
from bubblevision.measuring.checking import read_checks
from bubblevision.run.folder.edits import read_edits

playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
expect = playwright.expect

SHAPE = (400, 640)
PATIENCE_MS = 60_000


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        pytest.skip("there is no Chromium on the PATH")
    expect.set_options(timeout=PATIENCE_MS)
    with playwright.sync_playwright() as driver:
        flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
        browser = driver.chromium.launch(executable_path=path, args=flags)
        yield browser
        browser.close()


@pytest.fixture
def tab(browser):
    """Fails a test whose page threw an error or asked for anything from elsewhere."""
    tab = browser.new_page(viewport={"width": 1366, "height": 768})
    tab.set_default_timeout(PATIENCE_MS)
    faults = []
    tab.on("pageerror", lambda error: faults.append(error))
    own = ("http://127.0.0.1:", "blob:http://127.0.0.1:")
    tab.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
    yield tab
    tab.close()
    assert faults == []


@pytest.fixture
def address(photos):
    command = [sys.executable, "-m", "bubblevision", "review", str(photos), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as process:
        yield process.stdout.readline().strip()
        process.kill()


def on_screen(tab, x, y):
    """Where a pixel of the fitted picture is: centred below the toolbar, with a margin."""
    box = tab.locator("#canvas").bounding_box()
    zoom = min((box["width"] - 24) / SHAPE[1], (box["height"] - 68) / SHAPE[0])
    return (
        box["x"] + box["width"] / 2 + (x + 0.5 - SHAPE[1] / 2) * zoom,
        box["y"] + box["height"] / 2 + 22 + (y + 0.5 - SHAPE[0] / 2) * zoom,
    )


def drag(tab, start, end):
    tab.mouse.move(*on_screen(tab, *start))
    tab.mouse.down()
    tab.mouse.move(*on_screen(tab, *end), steps=3)
    tab.mouse.up()


def saved_d32(tab, folder, bubbles):
    """d32 in summary.json, which the page must show too."""
    expect(tab.locator("#count")).to_have_text(f"{bubbles} bubbles")
    expect(tab.locator("#saving")).to_have_text("All saved")
    size = json.loads((folder / "summary.json").read_text(encoding="utf-8"))["size"]
    assert size["n"] == bubbles
    assert float(tab.locator("#d32").inner_text()) == pytest.approx(size["d32"], abs=6e-4)
    return size["d32"]


def sauter(diameters):
    d = np.asarray(diameters)
    return (d**3).sum() / (d**2).sum()


def test_from_set_up_to_export(tab, address, tmp_path):
    tab.goto(address)
    expect(tab.locator("#source")).to_have_text("a.png")
    tab.click("#two-points")
    tab.mouse.click(*on_screen(tab, 70, 380))
    tab.mouse.click(*on_screen(tab, 570, 380))
    tab.keyboard.type("50mm\n")
    expect(tab.locator("#scale-note")).to_contain_text("from two points")
    tab.click("#polygon")
    for corner in [(30, 30), (600, 40), (300, 350), (30, 30)]:
        tab.mouse.click(*on_screen(tab, *corner))
    expect(tab.locator("#roi")).to_have_value("30,30,600,40,300,350")
    tab.click("#rectangle")
    drag(tab, (10, 10), (609, 389))
    tab.fill("#gas_velocity", "2")
    tab.keyboard.press("Tab")
    expect(tab.locator("#complaint")).to_contain_text("cm/s")
    tab.fill("#gas_velocity", "2cm/s")
    tab.keyboard.press("Tab")
    expect(tab.locator("#complaint")).to_have_count(0)
    tab.get_by_text("Background, frame range and more").click()
    tab.select_option("#border_correction", "False")
    tab.click("#try")
    expect(tab.locator("#preview-note")).to_contain_text("7 bubbles")
    tab.click("#analyse")

    folder = tmp_path / "photos-results"
    at_first = saved_d32(tab, folder, 13)
    result = analysis.load(folder)
    assert result.summary["scale"]["mm_per_px_x"] == pytest.approx(0.1, rel=0.003)
    assert (result.settings.roi, result.settings.gas_velocity) == ((10, 10, 600, 380), 0.02)
    diameters = sorted(result.bubbles.query("accepted")["d_mm"])
    assert at_first == pytest.approx(sauter(diameters), rel=0.005)

    tab.mouse.move(*on_screen(tab, 150, 130))
    expect(tab.locator("#tip")).to_contain_text(f"{diameters[-1]:.1f} mm")
    tab.mouse.click(*on_screen(tab, 150, 130))
    tab.keyboard.press("Delete")
    rejected = saved_d32(tab, folder, 12)
    assert rejected == pytest.approx(sauter(diameters[:-1]), rel=0.002)

    tab.keyboard.press("a")
    tab.uncheck("#snapping")
    drag(tab, (460, 300), (540, 300))
    assert saved_d32(tab, folder, 13) == pytest.approx(sauter([*diameters[:-1], 8]), rel=0.005)

    tab.keyboard.press("Control+z")
    assert saved_d32(tab, folder, 12) == rejected

    tab.reload()
    assert saved_d32(tab, folder, 12) == rejected
    expect(tab.locator("#effect")).to_contain_text(f"from {at_first:.3f} mm")
    tab.click("#export-menu summary")
    with tab.expect_download() as download:
        tab.click("[data-export=xlsx]")
    download.value.save_as(tmp_path / "export.xlsx")
    summary = dict(openpyxl.load_workbook(tmp_path / "export.xlsx")["Summary"].values)
    assert summary["size.d32"] == pytest.approx(rejected)

    tab.click("#export-menu summary")
    with tab.expect_download() as download:
        tab.click("[data-export=report]")
    assert download.value.path().read_bytes() == (folder / "report.html").read_bytes()

    with tab.context.expect_page(timeout=PATIENCE_MS) as popup:
        tab.get_by_role("link", name="Report").click()
    report = popup.value
    expect(report.locator("body")).to_contain_text("by hand")


def on_ellipse(x, y, major, minor, degrees):
    turns = np.radians(degrees)
    return list(zip(x + major / 2 * np.cos(turns), y + minor / 2 * np.sin(turns), strict=True))


def test_outlines_by_clicks_and_freehand_and_their_fragments(tab, serve, run):
    page = serve(run)
    tab.goto(page.server.address)
    expect(tab.locator("#count")).to_have_text("13 bubbles")

    def drawn(x, y):
        return [page.bubble(x, y)[key] for key in ("x", "y", "major", "minor")]

    tab.keyboard.press("d")
    for point in [*on_ellipse(500, 300, 120, 80, [0, 90, 180, 270]), (400, 390)]:
        tab.mouse.click(*on_screen(tab, *point))
    tab.keyboard.press("Backspace")
    tab.keyboard.press("Enter")
    expect(tab.locator("#count")).to_have_text("14 bubbles")
    assert drawn(500, 300) == pytest.approx([500, 300, 120, 80], abs=1.5)

    # Around two bubbles, of which the user spares one.
    first, *rest = on_ellipse(160, 305, 220, 100, range(0, 360, 10))
    tab.mouse.move(*on_screen(tab, *first))
    tab.mouse.down()
    for point in rest:
        tab.mouse.move(*on_screen(tab, *point))
    tab.mouse.up()
    expect(tab.locator("#absorb")).to_contain_text("Remove 2 ellipses")
    tab.mouse.click(*on_screen(tab, 100, 300))
    expect(tab.locator("#absorb")).to_contain_text("Remove 1 ellipse")
    tab.keyboard.press("Enter")
    expect(tab.locator("#edit-count")).to_have_text("2")
    expect(tab.locator("#count")).to_have_text("14 bubbles")
    assert drawn(160, 305) == pytest.approx([160, 305, 220, 100], abs=1.5)
    assert [page.bubble(*at)["accepted"] for at in [(100, 300), (220, 310)]] == [True, False]
    tab.keyboard.press("Control+z")
    expect(tab.locator("#edit-count")).to_have_text("1")

    tab.keyboard.press("w")
    drag(tab, (280, 40), (590, 150))
    expect(tab.locator("#group-size")).to_have_text("3 bubbles")
    tab.keyboard.down("Shift")
    tab.mouse.click(*on_screen(tab, 550, 90))
    tab.keyboard.up("Shift")
    tab.keyboard.press("Delete")
    expect(tab.locator("#count")).to_have_text("12 bubbles")
    assert page.bubble(550, 90)["accepted"]


def test_merge_check_teach_run_again_and_reload(tab, serve, run, monkeypatch):
    pytest.importorskip("torch", reason="the teach extra is not installed")
    monkeypatch.setattr("bubblevision.run.pipeline.teach.STEPS", 4)
    page = serve(run)
    tab.goto(page.server.address)
    expect(tab.locator("#check-line")).to_contain_text("Not checked")

    tab.keyboard.press("d")
    for point in on_ellipse(500, 300, 60, 40, [0, 90, 180, 270, 0]):
        tab.mouse.click(*on_screen(tab, *point))
    expect(tab.locator("#count")).to_have_text("14 bubbles")
    tab.keyboard.press("w")
    drag(tab, (280, 40), (470, 150))
    tab.keyboard.press("m")
    expect(tab.locator("#count")).to_have_text("13 bubbles")
    corrected = float(tab.locator("#d32").inner_text())
    merged = page.bubble(375, 95)
    assert merged["edit"] == "added"

    tab.get_by_role("tab", name="Check").click()
    tab.click("#deal")
    expect(tab.locator("#patch-name")).to_have_text("Patch 1")
    done = 0
    while tab.locator("#all-complete").is_hidden():
        tab.click("#complete")
        done += 1
        expect(tab.locator("#patch-list .complete")).to_have_count(done)
    # With every patch complete, nothing is left to estimate.
    checked = float(tab.locator("#checked-d32").inner_text().split()[0])
    assert checked == pytest.approx(corrected, abs=2e-3)

    tab.get_by_role("tab", name="Teach").click()
    expect(tab.locator("#teach-basis")).to_contain_text(f"{done} complete patches")
    tab.click("#teach")
    expect(tab.locator("#taught-advice")).not_to_be_empty()
    before = page.summary()["detection"]["fingerprint"]
    tab.click("#use-taught")
    expect(tab.locator("#taught-in-use")).to_be_visible()
    assert page.summary()["detection"]["fingerprint"] != before

    tab.reload()
    expect(tab.locator("#taught-in-use")).to_be_visible()
    assert page.bubble(375, 95)["major"] == merged["major"]
    assert page.bubble(500, 300)["major"] == pytest.approx(60, abs=1.5)
    tab.get_by_role("tab", name="Check").click()
    expect(tab.locator("#patch-list .complete")).to_have_count(done)
    expect(tab.locator("#check-notes")).to_contain_text("cannot also check it")


def test_handles_queue_and_limits(tab, serve, run, photos):
    name = "&lt;b&gt; 气泡.png"
    (photos / "b.png").rename(photos / name)
    analysis.execute(analysis.load(run).settings, report=False)
    page = serve(run)
    tab.goto(page.server.address)
    expect(tab.locator("#source")).to_have_text(name)

    def ellipse(condition):
        def find(frame):
            return next((b for b in frame["bubbles"] if b["edit"] and condition(b)), None)

        bubble = find(page.wait_for("frames/0", find))
        expect(tab.locator("#result")).not_to_have_class("outdated")
        return [bubble[key] for key in ("x", "y", "major", "minor", "angle")]

    page.edit("reshape", page.bubble(430, 110), ellipse=[430, 110, 40, 34, 0])
    tab.reload()
    expect(tab.locator("#edit-count")).to_have_text("1")
    tab.mouse.click(*on_screen(tab, 430, 110))
    drag(tab, (430, 110), (440, 200))
    assert ellipse(lambda b: b["y"] > 150) == pytest.approx([440, 200, 40, 34, 0], abs=1)
    drag(tab, (460, 200), (480, 200))
    assert ellipse(lambda b: b["major"] > 50) == pytest.approx([450, 200, 60, 34, 0], abs=1)
    drag(tab, (494, 200), (480, 230))
    assert ellipse(lambda b: b["angle"] > 10) == pytest.approx([450, 200, 60, 34, 45], abs=1.5)

    tab.keyboard.press("n")
    expect(tab.locator("#source")).to_have_text("a.png")
    expect(tab.locator("#bubble-size")).to_contain_text("10.")
    tab.keyboard.press("Enter")
    expect(tab.locator("#bubble-size")).not_to_contain_text("10.")
    assert page.bubble(150, 130, position=1)["edit"] == "checked"

    tab.keyboard.press("Home")
    expect(tab.locator("#position")).to_have_text("1 / 2")
    tab.keyboard.press("Space")
    expect(tab.locator("#position")).to_have_text("2 / 2")

    tab.get_by_role("tab", name="Limits").click()
    tab.locator("#min_score-slider").fill("1")
    expect(tab.locator("#count")).to_have_text("1 bubble")
    tab.click("#reset-limits")
    expect(tab.locator("#count")).to_have_text("13 bubbles")
    tab.fill("#max_diameter", "8")
    tab.keyboard.press("Enter")
    expect(tab.locator("#count")).to_have_text("12 bubbles")
    expect(tab.locator("#toast")).to_be_hidden()
    tab.fill("#min_diameter", "9")
    tab.keyboard.press("Enter")
    expect(tab.locator("#toast.error")).to_be_visible()
    expect(tab.locator("#min_diameter")).to_have_value("")


# What a quick or interrupted hand does


def opened(tab, page, where=""):
    tab.goto(page.server.address + where)
    expect(tab.locator("#source")).not_to_be_empty()
    if not where:
        expect(tab.locator("#count")).not_to_be_empty()
    return page


def click(tab, *points):
    for point in points:
        tab.mouse.click(*on_screen(tab, *point))


AROUND_TWO = on_ellipse(160, 305, 220, 100, [0, 90, 180, 270])


def test_analysing_waits_for_a_ruler_and_refuses_a_length_without_a_unit(tab, serve, run, tmp_path):
    opened(tab, serve(run), "setup")
    tab.click("#two-points")
    click(tab, (70, 380), (570, 380))
    tab.keyboard.type("50")
    tab.click("#analyse")
    expect(tab.locator("#toast")).to_contain_text("The scale is not set")
    assert analysis.load(run).summary["size"]["unit"] == "mm"

    marks = 120 + 100 * np.tanh(3 * np.cos(2 * np.pi * np.arange(SHAPE[1]) / 20) + 2)
    Image.fromarray(np.tile(marks, (SHAPE[0], 1)).astype("u1")).save(tmp_path / "ruler.png")
    tab.set_input_files("#ruler-file", tmp_path / "ruler.png")
    expect(tab.locator("#scale-note")).to_contain_text("20 px/mm")
    tab.fill("#pitch", "4mm")
    tab.click("#analyse")
    expect(tab.locator("#unit")).to_have_text("mm")
    assert analysis.load(run).summary["scale"]["mm_per_px_x"] == pytest.approx(0.2, rel=0.002)


def test_an_open_polygon_is_closed_and_corrections_follow_into_a_new_folder(tab, page, tmp_path):
    page.edit("reject", page.bubble(150, 130))
    opened(tab, page, "setup")
    tab.click("#polygon")
    click(tab, (30, 30), (600, 30))
    tab.click("#analyse")
    expect(tab.locator("#toast")).to_contain_text("three corners")
    click(tab, (600, 200), (30, 200))
    tab.fill("#out", str(tmp_path / "second"))
    tab.click("#analyse")

    expect(tab.locator("#effect")).to_contain_text("1 correction")
    result = analysis.load(tmp_path / "second")
    assert result.settings.roi == (30, 30, 600, 30, 600, 200, 30, 200)
    assert (result.summary["edits"]["rejected"], result.summary["size"]["n"]) == (1, 6)


def test_a_merge_and_an_outline_are_each_taken_back_whole(tab, serve, page, run):
    opened(tab, page)
    before = tab.locator("#d32").inner_text()
    tab.keyboard.press("w")
    drag(tab, (280, 40), (470, 150))
    tab.keyboard.press("m")
    expect(tab.locator("#count")).to_have_text("12 bubbles")
    tab.keyboard.press("d")
    click(tab, *AROUND_TWO)
    tab.keyboard.press("Enter")
    tab.click("#absorb")
    expect(tab.locator("#count")).to_have_text("11 bubbles")
    expect(tab.locator("#effect")).to_contain_text("2 corrections")
    page.close()

    opened(tab, serve(run))
    for place, count in [((375, 95), 12), ((160, 305), 13)]:
        click(tab, place)
        tab.click("#revert")
        expect(tab.locator("#count")).to_have_text(f"{count} bubbles")
    assert (tab.locator("#d32").inner_text(), read_edits(run)) == (before, [])


def test_the_offer_to_remove_fragments_must_be_answered(tab, page):
    opened(tab, page)
    tab.keyboard.press("d")
    click(tab, *AROUND_TWO)
    tab.keyboard.press("Enter")
    tab.keyboard.press("n")  # before the offer has come
    expect(tab.locator("#absorb")).to_be_visible()
    for key in ("n", "ArrowRight", "End", "v"):
        tab.keyboard.press(key)
    tab.get_by_role("link", name="Set-up").click()
    expect(tab.locator("#toast")).to_contain_text("red ellipses")
    expect(tab.locator("#position")).to_have_text("1 / 2")

    tab.reload()
    expect(tab.locator("#absorb")).to_be_visible()
    tab.keyboard.press("Enter")
    expect(tab.locator("#count")).to_have_text("12 bubbles")


def test_footage_shows_its_velocity_and_a_track_is_one_correction(tab, serve, footage):
    page = serve(footage)
    bubbles = page.get("frames/0")["bubbles"]
    fastest = max((b for b in bubbles if b["velocity"]), key=lambda b: b["velocity"])
    x, y, major, minor, angle = (fastest[key] for key in ("x", "y", "major", "minor", "angle"))
    page.edit("reshape", fastest, ellipse=[x, y, major + 1, minor, angle])
    before, reshaped = page.summary()["velocity"]["mean_m_s"], read_edits(footage)
    opened(tab, page)
    expect(tab.locator("#velocity")).to_have_text(f"{before:#.3g} m/s")

    tab.get_by_role("tab", name="Edits").click()
    tab.click("#edits .entry")
    tab.click("#reject")
    expect(tab.locator("#effect")).to_contain_text("2 corrections")
    edits = page.summary()["edits"]
    assert edits["rejected"] > edits["corrections"] == 2
    tab.click("#revert")
    expect(tab.locator("#effect")).to_contain_text("1 correction:")
    assert read_edits(footage) == reshaped

    page.summary()
    for bubble in page.get("frames/10")["bubbles"]:
        if (bubble["velocity"] or 0) > before:
            page.edit("reject", bubble, 10, whole_track=True)
    after = page.summary()["velocity"]["mean_m_s"]
    assert after < before - 0.001
    expect(tab.locator("#velocity")).to_have_text(f"{after:#.3g} m/s")


def test_only_a_patch_that_was_seen_becomes_complete(tab, page, run):
    def complete():
        return sum(patch.complete for patch in read_checks(run).patches)

    (patch,) = page.post("check/deal")["patches"]
    opened(tab, page)
    tab.get_by_role("tab", name="Check").click()
    expect(tab.locator("#patch-task")).to_contain_text("Outline")
    expect(tab.locator("#position")).to_have_text(f"{patch['position'] + 1} / 2")
    tab.keyboard.press("d")
    for point in [(300, 300), (400, 300), (400, 400)]:
        tab.mouse.click(*point)
    tab.keyboard.press("Shift+Enter")
    expect(tab.locator("#toast")).to_contain_text("Finish the outline")
    expect(tab.locator("#close-outline")).to_be_enabled()
    tab.keyboard.press("Escape")

    tab.keyboard.press("Home" if patch["position"] else "End")
    tab.keyboard.press("Shift+Enter")
    expect(tab.locator("#toast")).to_contain_text("not in view")
    expect(tab.locator("#position")).to_have_text(f"{patch['position'] + 1} / 2")
    assert complete() == 0

    tab.keyboard.down("Shift")
    for _ in range(3):  # held down
        tab.keyboard.down("Enter")
        expect(tab.locator("#patch-name")).not_to_have_text("Patch 1")
        expect(tab.locator("#complete")).to_be_enabled()
    tab.keyboard.up("Enter")
    tab.keyboard.up("Shift")
    assert complete() == 1

    tab.click("#patch-list .complete")
    tab.click("#reopen")
    expect(tab.locator("#patch-list .complete")).to_have_count(0)
    assert complete() == 0


def test_an_edit_opens_a_complete_patch_and_undo_completes_it_again(tab, page):
    while (number := page.post("check/deal")["dealt"]) is not None:
        page.post("check/complete", number=number)
    before = page.get("check")
    page.summary()
    opened(tab, page)

    def size(name):
        return tab.locator(name).evaluate("text => parseFloat(getComputedStyle(text).fontSize)")

    expect(tab.locator("#checked-d32")).to_be_visible()
    assert size("#checked-d32") > size("#d32")
    click(tab, (150, 130))
    tab.keyboard.press("Delete")
    expect(tab.locator("#toast")).to_contain_text("Complete it again")
    tab.keyboard.press("Control+z")
    expect(tab.locator("#toast")).to_contain_text("is complete again")
    assert page.get("check") == before


def test_a_stopped_server_is_shown_for_as_long_as_it_is_stopped(tab, page, run):
    tab.clock.install()
    opened(tab, page)
    page.close()
    click(tab, (150, 130))
    tab.keyboard.press("Delete")
    expect(tab.locator("#change-lost")).to_be_visible()
    tab.clock.fast_forward(60_000)
    expect(tab.locator("#disconnected")).to_be_visible()
    expect(tab.locator("#change-lost")).to_be_visible()
    expect(tab.locator("#saving")).to_be_hidden()
    assert read_edits(run) == []


def test_a_second_tab_follows_the_scale_and_the_corrections(tab, page, run):
    def analyse(scale):
        page.post("setup/run", scale=scale)
        page.wait_for("setup/progress", lambda status: status["state"] == "done")

    opened(tab, page)
    old_key = page.get("run")["key"]
    page.edit("reject", page.bubble(150, 130))
    expect(tab.locator("#count")).to_have_text("12 bubbles")
    analyse("0.2mm/px")
    expect(tab.locator("h1")).to_contain_text("0.2 mm/px")
    stale = page.http.post("api/limits", json={}, headers={"Bubblevision-Run": old_key})
    assert "analysed again" in stale.json()["error"]

    opened(tab, page, "setup")
    tab.fill("#temperature", "30C")
    analyse("0.3mm/px")
    expect(tab.locator("#scale")).to_have_value("0.3mm/px")
    expect(tab.locator("#temperature")).to_have_value("30C")
