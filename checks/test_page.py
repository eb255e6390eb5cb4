"""The page in headless Chromium. Screenshots go to target/screenshots."""

import gzip
import itertools
import json
import lzma
import os
import random
import re
import shutil
import subprocess
from pathlib import Path
from urllib.request import Request, urlopen

import pytest
from playwright.sync_api import expect, sync_playwright

from service import BINARY, ROOT, running, shuffled_integers

expect.set_options(timeout=20_000)

DATA = Path(os.environ["PATSORT_DATA"])
SCREENS = {"desktop": {"width": 1280, "height": 800}, "phone": {"width": 390, "height": 844}}
FLIGHTS = "to,delay,gate\nSFO,95,B2\nOAK,5,A10\nSFO,12,A9\nLAX,-3,C1\n"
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

    def visit(service, screen="desktop", **options):
        page = browser.new_page(
            viewport=SCREENS[screen], permissions=["clipboard-read", "clipboard-write"], **options
        )
        pages.append(page)
        page.set_default_timeout(20_000)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        page.on("request", lambda request: service.url in request.url or faults.append(request.url))
        assert "default-src 'none'" in page.goto(service.url).headers["content-security-policy"]
        return page

    yield visit
    for page in pages:
        page.close()
    assert faults == []


def choose(page, name, content):
    buffer = content.encode() if isinstance(content, str) else content
    page.set_input_files("#file", {"name": name, "mimeType": "application/octet-stream", "buffer": buffer})


def paste(page, text):
    page.evaluate("text => navigator.clipboard.writeText(text)", text)
    page.press("#text", "Control+a")
    page.press("#text", "Control+v")


def header(page, label):
    return page.locator("thead").get_by_role("button", name=label, exact=True)


def column(page, number):
    return page.locator(f"#sorted:not([hidden]) td:nth-of-type({number}):not(.kept)")


def download(page):
    expect(page.locator("#status")).to_contain_text("Sorted")
    with page.expect_download() as started:
        page.click("#download")
    return Path(started.value.path()).read_bytes()


def assert_commands_agree(page, folder, **variables):
    (folder / "bin").mkdir(exist_ok=True)
    (folder / "bin/patsort").unlink(missing_ok=True)
    (folder / "bin/patsort").symlink_to(os.path.abspath(BINARY))
    env = {"PATH": f"{folder / 'bin'}:{os.environ['PATH']}", **variables}
    expected = download(page)
    for kind in ["curl", "command"]:
        page.click(f"#copy-{kind}")
        expect(page.locator(f"#copy-{kind}")).to_have_text("Copied")
        command = page.evaluate("navigator.clipboard.readText()")
        assert all(value not in command for value in variables.values())
        agrees = subprocess.check_output(["bash", "-c", command], cwd=folder, env=env) == expected
        assert agrees, command


def test_headers_sort_a_pasted_table_and_shift_adds_a_key(visit, service, tmp_path):
    page = visit(service)
    paste(page, FLIGHTS)
    expect(column(page, 1)).to_have_text(["LAX", "OAK", "SFO", "SFO"])
    header(page, "delay").click()
    expect(column(page, 2)).to_have_text(["-3", "5", "12", "95"])
    header(page, "delay").click()
    expect(column(page, 2)).to_have_text(["95", "12", "5", "-3"])
    header(page, "to").click()
    header(page, "gate").click(modifiers=["Shift"])
    expect(column(page, 3)).to_have_text(["C1", "A10", "A9", "B2"])
    expect(page.locator("th.key[aria-sort=ascending]")).to_have_text(["to ↑1", "gate ↑2"])
    page.get_by_label("Remove the key to").click()
    page.get_by_label("Type of gate").select_option("natural")
    expect(column(page, 3)).to_have_text(["A9", "A10", "B2", "C1"])
    assert_commands_agree(page, tmp_path)


def test_text_stays_text_and_numbers_keep_their_digits(visit, service, tmp_path):
    items = [
        '{"it\'s, <b>":9007199254740993,"x":"<img src=x>"}',
        '{"it\'s, <b>":9007199254740992, "x":"$(false) é"}',
    ]
    page = visit(service)
    paste(page, f"[{items[0]},\n{items[1]}]")
    expect(page.locator("td:not(.kept)")).to_have_text(
        ["9007199254740992", "$(false) é", "9007199254740993", "<img src=x>"]
    )
    assert download(page) == f"[{items[1]},{items[0]}]\n".encode()
    assert_commands_agree(page, tmp_path)
    page.get_by_label("Type of it's").select_option("ip")
    expect(page.get_by_role("alert")).to_contain_text("<b>")
    assert page.locator("img, b").count() == 0


FILES = {
    "my data.jsonl": '{"a":"é","b":{"c":1}}\r\n\r\n{"a":"e","b":{"c":2}}\r\n'.encode("utf-16"),
    "-titled.csv": b'\xef\xbb\xbfA report\na;b.c\n\xc3\xa9;1\n"e";"2"\n',
    "packed.tsv.gz": gzip.compress("a\tb.c\né\t1\ne\t2\n".encode()),
    "old.txt": "a|b.c\ré|1\re|2".encode("cp1252"),
}


@pytest.mark.parametrize("name", FILES)
def test_a_dropped_file_is_read_as_it_was_saved(visit, service, tmp_path, name):
    (tmp_path / name).write_bytes(FILES[name])
    page = visit(service)
    transfer = page.evaluate_handle(
        """([name, bytes]) => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([new Uint8Array(bytes)], name));
            return transfer;
        }""",
        [name, list(FILES[name])],
    )
    page.dispatch_event("body", "drop", {"dataTransfer": transfer})
    expect(page.locator("td:not(.kept)")).to_have_text(["e", "2", "é", "1"])
    header(page, "b.c").click()
    expect(page.locator("td:not(.kept)")).to_have_text(["é", "1", "e", "2"])
    assert_commands_agree(page, tmp_path)


GEOJSON = b'{"bbox":[4,3,2,1],"features":[{"type":"Feature","id":"b"},{"type":"Feature","id":"a"}]}'
MANY_ROWS = b"same,n\n" + b"".join(b"x,%d\n" % (n * 7919 % 100_000) for n in range(100_000))
# Each file's name and content, then the name of its download, its format and its first key.
NAMED = [
    ("words.CSV.gzip", gzip.compress(b"name,city\nbo,x\nal,y\n"), "words.CSV", "csv", "name"),
    ("é; 'a' 100%.tab", b"name\tcity\nbo\tx\nal\ty\n", "é; 'a' 100%.tab", "tsv", "name"),
    ("lines.json", b'{"a":[2]}\n{"a":[1]}\n', "lines.json", "jsonl", "a"),
    ("map.json.xz", lzma.compress(GEOJSON), "map.json", "json", "id"),
    ("app.log.1", b"b 2025-03-04 09:00:01\na 2025-03-04 10:00:07\n", "app.log.1", "log", "Record"),
    ("many", MANY_ROWS, "many", "csv", "n"),
    ("many.xz", lzma.compress(MANY_ROWS, preset=0), "many", "csv", "n"),
]


@pytest.mark.parametrize("case", NAMED, ids=lambda case: case[0])
def test_the_service_says_what_a_file_is(visit, service, case):
    name, content, saved_as, format_name, key = case
    page = visit(service)
    choose(page, name, content)
    expect(page.locator("#command")).to_contain_text(f"--format={format_name}")
    expect(page.locator("th.key")).to_have_text(re.compile(rf"^{key}\b"))
    expect(page.locator("#download")).to_have_attribute("download", f"sorted-{saved_as}")


@pytest.mark.parametrize(
    ("disposition", "content_type", "first_line"),
    [
        ("attachment; filename=a.csv", "text/plain", b"name"),
        ('attachment; x="; filename=b"; FILENAME = "a;\\".csv"', "text/plain", b"name"),
        ("attachment; filename=a.txt; filename*=UTF-8'en'a%2Ecsv", "text/plain", b"name"),
        ("attachment; filename=a.json", "text/csv", b"name"),
        ("attachment; filename=/no/such/folder/a.txt", "text/plain", b"al"),
    ],
)
def test_content_disposition_names_the_body(service, disposition, content_type, first_line):
    headers = {"Content-Disposition": disposition, "Content-Type": content_type}
    with urlopen(Request(f"{service.url}/sort", b"name\nbo\nal\n", headers)) as response:
        assert response.read().splitlines()[0] == first_line


def test_reading_options_mend_a_file_that_was_refused(visit, service):
    page = visit(service)
    choose(page, "data.csv", 'a,b\n"y,1\nx,2\n')
    expect(page.locator("#message")).to_have_class("error")
    page.click("#more")
    page.select_option("[name=quoting]", "false")
    expect(column(page, 1)).to_have_text(['"y', "x"])


TABLES = {
    "trailing commas": ("name,age\nzed,30,\nabe,50,\n", "age", ["zed", "30", "abe", "50"]),
    "a padded title": (
        "Sales,,\n,,\nname,amt,x\nb,10,1\na,9,3\nc,100,2\n",
        "x",
        ["b", "10", "1", "c", "100", "2", "a", "9", "3"],
    ),
    "numbered columns": (",0,1\n1,5,8\n0,4,9\n", "1", ["1", "5", "8", "0", "4", "9"]),
    "a title above a nameless column": (
        "Report\n,name,v\n0,b,2\n1,a,3\n",
        "Column 1",
        ["0", "b", "2", "1", "a", "3"],
    ),
    "decimal commas": ("a;b\nx;10,5\ny;9,25\n", "b", ["y", "9,25", "x", "10,5"]),
}


@pytest.mark.parametrize("case", TABLES)
def test_the_header_is_found_as_a_person_would(visit, service, case):
    content, label, cells = TABLES[case]
    page = visit(service)
    choose(page, "data.csv", content)
    header(page, label).click()
    expect(page.locator("th.key").first).to_contain_text(f"{label} ↑")
    expect(page.locator("td:not(.kept)")).to_have_text(cells)


@pytest.mark.parametrize(
    "name", ["parquet/binary.parquet", "arrow/generated_map.stream", "arrow/generated_map.arrow_file"]
)
def test_for_parquet_and_arrow_it_gives_a_command_that_works(visit, service, tmp_path, name):
    page = visit(service)
    choose(page, "data", (DATA / name).read_bytes())
    message = page.get_by_text("which patsort sorts but this page cannot show").inner_text()
    command = re.search(r"curl .*? -o (\S+)", message)
    subprocess.run(
        command[0].replace("FILE", str(DATA / name)).replace("KEY", "none:optional"),
        shell=True,
        check=True,
        cwd=tmp_path,
    )
    assert (tmp_path / command[1]).read_bytes()[:4] == (DATA / name).read_bytes()[:4]


def test_an_option_goes_when_its_key_changes_type(visit, service):
    page = visit(service)
    paste(page, 'n,m\n"1,200",a\n"900",b\n')
    page.get_by_role("button", name="Decimal mark: Point").click()
    expect(column(page, 1)).to_have_text(["900", "1,200"])
    page.get_by_label("Type of n").select_option("text")
    expect(column(page, 1)).to_have_text(["1,200", "900"])


def test_lines_sort_whole_or_by_a_field(visit, service, tmp_path):
    page = visit(service)
    paste(page, "[INFO] 10 up\n[DEBUG] 9 down\n[WARN] 200 x\n")
    expect(column(page, 2)).to_have_text(["[DEBUG]", "[INFO]", "[WARN]"])
    header(page, "Line").click()
    expect(column(page, 2)).to_have_text(["[WARN]", "[INFO]", "[DEBUG]"])
    assert_commands_agree(page, tmp_path)
    header(page, "Field 2").click()
    page.get_by_role("button", name="as Number").click()
    expect(column(page, 3)).to_have_text(["9", "10", "200"])


@pytest.mark.parametrize("name", ["app.log", "app"])
def test_a_log_is_sorted_by_its_times_with_its_traces(visit, service, tmp_path, name):
    lines = ["2025-03-04 9:00:01,120 up", "2025-03-04 10:00:07,300 failed", "\tat shop.Pay.run"]
    (tmp_path / name).write_text("".join(f"{lines[at]}\n" for at in [1, 2, 0]))
    page = visit(service)
    page.set_input_files("#file", tmp_path / name)
    expect(column(page, 1)).to_have_text(lines)
    assert_commands_agree(page, tmp_path)
    page.screenshot(path=ROOT / "target/screenshots/log.png")


@pytest.mark.parametrize(
    ("content", "format_name"),
    [
        *((DATA / "logs" / name, "log") for name in ["postgres.0", "glog.0", "with_zones.0"]),
        (b"1,200\n950\n12,000\n3,400\n", "lines"),
        (b"3,1,2", "lines"),
        (lzma.compress(b"[3,1,2]"), "json"),
        (b"at,n\n2025-03-04 09:00:01,2\n", "csv"),
    ],
    ids=itertools.count(),
)
def test_text_with_commas_is_not_always_a_table(visit, service, content, format_name):
    page = visit(service)
    choose(page, "data", content.read_bytes() if isinstance(content, Path) else content)
    expect(page.locator("#command")).to_contain_text(f"--format={format_name}")


def test_an_aligned_table_keeps_its_header_on_top(visit, service, tmp_path):
    page = visit(service)
    paste(
        page,
        "NAME   RESTARTS     AGE\nweb    2 (3d ago)   5d\ndb     0            12h\napi    0            40d\n",
    )
    header(page, "AGE").click()
    expect(column(page, 3)).to_have_text(["12h", "5d", "40d"])
    assert_commands_agree(page, tmp_path)


def test_a_table_with_a_faulty_row_is_not_taken_for_lines(visit, service):
    page = visit(service)
    choose(page, "data.csv", "a,b\n3,4\n1,2,9\n0,1\n")
    expect(page.get_by_role("alert")).to_contain_text("3 cells")


def test_types_kept_rows_and_the_best_of_each_group(visit, service, tmp_path):
    table = "Pay\ndept,pay,since\nx,9,2024-01-05\ny,5,2023-02-01\nx,100,2021-07-09\nTotal,114,\n"
    (tmp_path / "pay.csv").write_text(table)
    page = visit(service)
    page.set_input_files("#file", tmp_path / "pay.csv")
    expect(page.locator("td.kept")).to_have_text(["Pay", "Total,114,"])
    types = page.locator("th[data-type]").evaluate_all("cells => cells.map(cell => cell.dataset.type)")
    assert types == ["Text", "Number", "Date and time"]
    header(page, "pay").click()
    header(page, "pay").click()
    page.click("#more")
    page.get_by_label("Group by").select_option("dept")
    page.get_by_label("Row limit").fill("1")
    page.keyboard.press("Tab")
    expect(column(page, 2)).to_have_text(["100", "5"])
    assert_commands_agree(page, tmp_path)
    page.screenshot(path=ROOT / "target/screenshots/groups.png")
    page.get_by_role("button", name="Rows kept below: 0").click()
    expect(column(page, 1)).to_have_text(["Total", "x", "y"])


def test_geojson_shows_its_features_and_keeps_the_rest(visit, service, tmp_path):
    page = visit(service)
    page.set_input_files("#file", shutil.copy(DATA / "earthquakes.json", tmp_path / "quakes.geojson"))
    expect(page.locator("#status")).to_contain_text("Sorted 1,707 rows")
    header(page, "properties.mag").click()
    expected = json.loads((DATA / "earthquakes.json").read_text())
    expected["features"].sort(key=lambda feature: -feature["properties"]["mag"])
    expect(column(page, 2).first).to_have_text(str(expected["features"][0]["properties"]["mag"]))
    assert json.loads(download(page)) == expected
    assert_commands_agree(page, tmp_path)
    page.click("summary")
    expect(page.locator("#plot")).to_have_attribute("aria-label", re.compile("1,707 items"))


FIXES = {
    "a warning": ('["9","10"]', "Sort “Value” as Number", ["9", "10"]),
    "two options": ('["9,5","10,25"]', "Sort “Value” as Number, Decimal mark: Comma", ["9,5", "10,25"]),
    "a decimal mark": ('n,m\n"1,200",a\n"900",b\n', "Decimal mark: Point", ["900", "1,200"]),
    "a date": ("d,m\n03/04/2024,a\n04/03/2024,b\n", "Time format: %d/%m/%Y", ["04/03/2024", "03/04/2024"]),
    "a total": ("k,n\nb,1\nu,2\nTotal,3\n", "Rows kept below: 0", ["Total", "b", "u"]),
    "no JSON": ('{"b" 1}\n{"a" 2}\n', "Format: Plain lines", ['{"a" 2}', '{"b" 1}']),
    "a charset": ('["é","a"]'.encode("cp1252"), "Charset: windows-1252", ["a", "é"]),
}


@pytest.mark.parametrize("screen", SCREENS)
@pytest.mark.parametrize("case", FIXES)
def test_a_message_is_in_view_in_the_pages_terms_with_its_fix(visit, service, case, screen):
    content, fix, cells = FIXES[case]
    page = visit(service, screen)
    choose(page, "data", content)
    expect(page.locator("#message")).to_be_in_viewport(ratio=1)
    assert not re.search(r"`|Content-Type|curl|URL|\w=", page.inner_text("#message"))
    page.screenshot(path=ROOT / f"target/screenshots/{screen}, {case}.png")
    page.get_by_role("button", name=fix).click()
    expect(column(page, 1)).to_have_text(cells)
    expect(page.locator("#message")).to_be_hidden()


def test_a_new_input_ends_the_old_result_and_an_example_leaves_the_text_alone(visit, service):
    page = visit(service)
    paste(page, FLIGHTS)
    page.select_option("#example", "logs")
    expect(page.locator("th.key")).to_have_text("at ↑")
    expect(page.locator("#text")).to_have_value(FLIGHTS)
    page.click("#use-text")
    expect(page.locator("th.key")).to_have_text("to ↑")
    page.fill("#text", "[3,")
    expect(page.get_by_role("alert")).to_contain_text("cut short")
    expect(page.locator("#table")).to_be_hidden()
    expect(page.locator("#download")).to_be_hidden()
    page.fill("#text", "")
    expect(page.locator("#placeholder")).to_be_visible()


def test_the_keyboard_alone_sorts_with_an_api_key(visit, tmp_path):
    with running("--api-key=sesame") as service:
        page = visit(service)
        paste(page, FLIGHTS)
        expect(page.locator("#key")).to_be_focused()
        page.keyboard.type("sesame\n")
        expect(page.locator("#status")).to_contain_text("Sorted 4 rows")
        for _ in range(3):
            page.keyboard.press("Tab")
        page.keyboard.press("Shift+Enter")
        expect(column(page, 2)).to_have_text(["-3", "5", "12", "95"])
        expect(page.locator("th.key")).to_have_count(2)
        expect(header(page, "delay")).to_be_focused()
        assert_commands_agree(page, tmp_path, PATSORT_API_KEY="sesame")


def test_a_million_rows_are_paged_and_the_plot_tells_structure_from_noise(visit, service):
    page = visit(service)
    page.select_option("#size", "1000000")
    inked = []
    for example, verdict in [("nested", "comes from structure"), ("random", "was not cheap")]:
        page.select_option("#example", example)
        expect(page.locator("#rows")).to_have_text("Rows 1 to 100 of 1,000,000")
        page.click("#last")
        expect(page.locator("td:not(.kept)").last).to_have_text("999999")
        if not inked:
            page.click("summary")
        expect(page.locator("#verdict")).to_contain_text(verdict)
        inked.append(page.evaluate(INKED_SHARE))
    assert 0 < inked[0] < 0.05 and inked[1] > 0.9


def overlap(a, b):
    sides = [("x", "width"), ("y", "height")]
    return all(a[at] < b[at] + b[size] and b[at] < a[at] + a[size] for at, size in sides)


@pytest.mark.parametrize("example", ["nested", "logs", "late", "zigzag"])
def test_comparisons_stay_flat_while_the_bound_rises(visit, service, example):
    page = visit(service)
    page.select_option("#example", example)
    page.click("summary")
    expect(page.locator("#growth svg")).to_be_visible()
    made, bound = (
        list(map(float, page.locator(f"#growth .{line} text").all_text_contents()[:4]))
        for line in ["made", "bound"]
    )
    assert made[-1] - made[0] < 1.5 and bound[-1] - bound[0] > 9
    expect(page.locator("#structure")).to_contain_text("sorted sequences")
    assert page.locator("#patterns circle").count() >= 3 or example == "late"
    boxes = [text.bounding_box() for text in page.locator("#growth text").all()]
    assert not any(overlap(a, b) for a, b in itertools.combinations(boxes, 2))
    page.locator("#why").screenshot(path=ROOT / f"target/screenshots/why, {example}.png")
    assert "118,458" in page.inner_text("#cost")
    assert page.locator("#tree .question").count() >= 1


def test_a_slow_upload_shows_its_progress_and_can_be_cancelled(visit, service):
    page = visit(service)
    slow = {"offline": False, "latency": 0, "downloadThroughput": -1, "uploadThroughput": 200_000}
    devtools = page.context.new_cdp_session(page)
    devtools.send("Network.enable")
    devtools.send("Network.emulateNetworkConditions", slow)
    choose(page, "large.json", shuffled_integers(500_000)[0])
    expect(page.locator("#status")).to_have_text(re.compile(r"Uploading, [1-9]\d?%"))
    page.click("#cancel")
    expect(page.get_by_role("alert")).to_have_text("The sort was cancelled.")


def test_the_api_link_leads_to_a_page(visit, service):
    page = visit(service)
    page.get_by_role("link", name="API").click()
    expect(page.locator("#spec")).to_contain_text("/sort/batch")
    assert subprocess.check_output(["bash", "-c", page.inner_text("pre").splitlines()[0]]) == b"[1,2,3]\n"


def made_up_requests():
    rng = random.Random(1)
    rows = [
        f"2024-03-05T{second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}Z,web{rng.randint(1, 4)},"
        f"/{rng.choice(['reports', 'backups', 'images'])}/{rng.randrange(9000)},{rng.choice([200, 200, 206])},"
        f"{2 ** rng.uniform(0, 10):.1f} {rng.choices(['KiB', 'MiB', 'GiB'], [300, 90, 1])[0]},{rng.getrandbits(63)}\n"
        for second in range(0, 86_400, 9)
    ]
    return "time,host,path,status,size,trace\n" + "".join(rows)


@pytest.mark.parametrize(("screen", "scheme"), [("desktop", "light"), ("phone", "dark")])
def test_it_fits_the_screen_in_light_and_dark(visit, service, screen, scheme):
    page = visit(service, screen, color_scheme=scheme)
    choose(page, "requests.csv", made_up_requests())
    header(page, "host").click()
    header(page, "size").click(modifiers=["Shift"])
    header(page, "size").click(modifiers=["Shift"])
    page.get_by_label("Type of size").select_option("size")
    expect(column(page, 5).first).to_contain_text("GiB")
    page.evaluate("scrollTo(0, 0)")
    expect(page.locator("tbody tr").nth(5)).to_be_in_viewport()
    page.screenshot(path=ROOT / f"target/screenshots/{screen}.png")
    page.click("#more")
    page.click("summary")
    expect(page.locator("#growth svg")).to_be_visible()
    page.screenshot(path=ROOT / f"target/screenshots/{screen}, whole.png", full_page=True)
    assert page.evaluate("document.documentElement.scrollWidth") <= SCREENS[screen]["width"]
    red = int(re.search(r"\d+", page.evaluate("getComputedStyle(document.body).backgroundColor"))[0])
    assert (red < 128) == (scheme == "dark")
