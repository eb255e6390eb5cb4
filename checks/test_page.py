"""The page in headless Chromium. Screenshots go to target/screenshots."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from service import ROOT, running, shuffled_integers

expect.set_options(timeout=30_000)

INKED_SHARE = """() => {
    const { data } = plot.getContext("2d").getImageData(0, 0, plot.width, plot.height);
    return data.filter((value, index) => index % 4 === 3 && value > 0).length / (data.length / 4);
}"""


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def visit(browser):
    """Opens the page. It may raise no error, break no policy and load nothing from elsewhere."""
    faults, pages = [], []

    def visit(service, **options):
        page = browser.new_page(**options)
        pages.append(page)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        page.on("request", lambda request: service.url in request.url or faults.append(request.url))
        assert "default-src 'none'" in page.goto(service.url).headers["content-security-policy"]
        return page

    yield visit
    for page in pages:
        page.close()
    assert faults == []


def sort(page, items):
    page.click("#sort")
    expect(page.locator("#status")).to_have_text(f"Sorted {items} items.")


def download(page):
    with page.expect_download() as started:
        page.click("#download")
    return Path(started.value.path()).read_bytes()


def run_shown_command(page, **options):
    return subprocess.check_output(["bash", "-c", page.inner_text("#curl")], **options)


def test_text_stays_text_and_digits_stay_in_the_preview_the_download_and_curl(visit, service):
    items = ['{"it\'s":9007199254740993,"x":"<img src=x>"}', '{"it\'s":9007199254740992, "x":"$(false) é"}']
    page = visit(service)
    page.fill("#text", f"[{items[0]},\n{items[1]}]")
    page.fill("[name=by]", "it's")
    sort(page, 2)
    answer = f"[{items[1]},{items[0]}]\n"
    assert page.text_content("#preview") == answer
    assert download(page) == run_shown_command(page) == answer.encode()
    assert page.locator("img").count() == 0


def test_a_dropped_file_keeps_its_encoding_and_its_lines(visit, service, tmp_path):
    content = '"é"\r\n"a"\r\n'.encode("utf-16")
    (tmp_path / "my data.jsonl").write_bytes(content)
    page = visit(service)
    transfer = page.evaluate_handle(
        """bytes => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([new Uint8Array(bytes)], "my data.jsonl"));
            return transfer;
        }""",
        list(content),
    )
    page.dispatch_event("body", "drop", {"dataTransfer": transfer})
    sort(page, 2)
    assert download(page) == run_shown_command(page, cwd=tmp_path) == '"a"\n"é"\n'.encode()


def test_an_error_shows_the_services_own_message(visit, service):
    page = visit(service)
    page.fill("[name=by]", "<b>nme</b>")
    page.click("#sort")
    detail = service.request("/sort?by=%3Cb%3Enme%3C/b%3E", page.input_value("#text")).json()["detail"]
    expect(page.get_by_role("alert")).to_have_text(detail)


def test_the_keyboard_alone_sorts_with_an_api_key(visit):
    with running("--api-key=sesame") as service:
        page = visit(service)
        while not page.evaluate("document.activeElement.name === 'by'"):
            page.keyboard.press("Tab")
        page.keyboard.type("id\n")
        expect(page.locator("#key")).to_be_focused()
        page.keyboard.type("sesame\n")
        expect(page.locator("#status")).to_have_text("Sorted 3 items.")
        assert page.inner_text("#preview").startswith('[{"id":12,')
        assert "sesame" not in page.inner_text("#curl")
        assert run_shown_command(page, env={"PATSORT_API_KEY": "sesame"}) == download(page)


def test_the_tree_learns_over_repeated_sorts(visit, service):
    page = visit(service)
    page.select_option("#example", "zigzag")
    hits = []
    for _ in range(3):
        sort(page, "10,000")
        hits.append(int(re.search(r"([\d,]+) of", page.inner_text("#counts"))[1].replace(",", "")))
    assert hits[0] == 0 and hits[-1] > 1000
    assert page.locator("#tree .question").count() >= 4
    assert "118,458" in page.inner_text("#comparisons")
    assert page.locator("#stages dd").count() == 4


def test_the_plot_tells_structure_from_noise_at_a_million_items(visit, service):
    page = visit(service)
    page.select_option("#size", "1000000")
    inked = []
    for example in ["nested", "random"]:
        page.select_option("#example", example)
        sort(page, "1,000,000")
        inked.append(page.evaluate(INKED_SHARE))
    assert 0 < inked[0] < 0.05 and inked[1] > 0.9


def test_a_slow_upload_shows_its_progress_and_can_be_cancelled(visit, service):
    page = visit(service)
    slow = {"offline": False, "latency": 0, "downloadThroughput": -1, "uploadThroughput": 200_000}
    devtools = page.context.new_cdp_session(page)
    devtools.send("Network.enable")
    devtools.send("Network.emulateNetworkConditions", slow)
    file = {"name": "large.json", "mimeType": "application/json", "buffer": shuffled_integers(500_000)[0]}
    page.set_input_files("#file", file)
    page.click("#sort")
    expect(page.locator("#status")).to_have_text(re.compile(r"Uploading, [1-9]\d?%"))
    page.click("#cancel")
    expect(page.locator("#status")).to_have_text("Cancelled.")


@pytest.mark.parametrize(("scheme", "width", "example"), [("light", 1280, "logs"), ("dark", 360, "nested")])
def test_it_fits_the_screen_in_light_and_dark(visit, service, scheme, width, example):
    page = visit(service, color_scheme=scheme, viewport={"width": width, "height": 800})
    page.select_option("#example", example)
    page.click("summary")
    for _ in range(4):
        sort(page, "10,000")
    page.screenshot(path=ROOT / f"target/screenshots/{scheme}.png", full_page=True)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    red = int(re.search(r"\d+", page.evaluate("getComputedStyle(document.body).backgroundColor"))[0])
    assert (red < 128) == (scheme == "dark")
