"""Real files against Python's sort, and a public conformance suite."""

import json
import os
import subprocess
from datetime import datetime
from decimal import Decimal
from pathlib import Path

import pytest

DATA = Path(os.environ["PATSORT_DATA"])
DECODER = json.JSONDecoder(parse_float=Decimal)

SORTS = [
    ("flights-20k", "by=date:time", lambda item: datetime.strptime(item["date"], "%Y/%m/%d %H:%M")),
    ("flights-20k", "by=origin,delay:desc", lambda item: (item["origin"], -item["delay"])),
    ("flights-200k", "by=delay", lambda item: item["delay"]),
    ("flights-200k", "by=time", lambda item: item["time"]),
    ("earthquakes", "at=features&by=properties.mag:desc", lambda item: -item["properties"]["mag"]),
    ("zipcodes", "by=latitude", lambda item: item["latitude"]),
    ("zipcodes", "by=state,city", lambda item: (item["state"], item["city"])),
    ("zipcodes", "by=zip_code:numeric", lambda item: int(item["zip_code"])),
    ("machine-temperature", "by=value", lambda item: item["value"]),
    ("machine-temperature", "by=timestamp:time", lambda item: datetime.fromisoformat(item["timestamp"])),
    ("words", "", lambda item: item),
    ("words", "as=nocase", str.casefold),
]


def split_array(text, at):
    """The items of the array that opens at `at`, each parsed and as text, and where it closes."""
    items = []
    while text[at] != "]":
        start = json.decoder.WHITESPACE.match(text, at + 1).end()
        value, end = DECODER.raw_decode(text, start)
        items.append((value, text[start:end]))
        at = json.decoder.WHITESPACE.match(text, end).end()
    return items, at


@pytest.mark.parametrize(("file", "query", "key"), SORTS, ids=[f"{file}?{query}" for file, query, _ in SORTS])
def test_a_real_file_comes_back_byte_for_byte_in_stable_order(service, file, query, key):
    body = (DATA / f"{file}.json").read_bytes()
    text = body.decode().strip()
    opening = text.index("[", text.index('"features"') if "at=" in query else 0)
    items, closing = split_array(text, opening)
    items.sort(key=lambda item: key(item[0]))
    expected = text[: opening + 1] + ",".join(item for _, item in items) + text[closing:] + "\n"
    for engine in ["tuned", "paper"]:
        is_right = service.request(f"/sort?{query}&engine={engine}", body).body == expected.encode()
        assert is_right, engine


@pytest.mark.parametrize("engine", ["tuned", "paper"])
def test_the_delays_alone(service, engine):
    delays = [flight["delay"] for flight in json.loads((DATA / "flights-200k.json").read_bytes())]
    assert service.request(f"/sort?engine={engine}", json.dumps(delays)).json() == sorted(delays)
    order = service.request(f"/sort?engine={engine}&output=indices", json.dumps(delays)).json()
    assert order == sorted(range(len(delays)), key=delays.__getitem__)


def test_the_delays_run_on_the_widest_kernel(service):
    flags = set(Path("/proc/cpuinfo").read_text().split())
    kernels = {"avx512", "avx2"} if "avx2" in flags else {"scalar"}
    flights = (DATA / "flights-200k.json").read_bytes()
    delays = json.dumps([flight["delay"] for flight in json.loads(flights)])
    for target, body in [("/sort", delays), ("/sort?by=delay", flights)]:
        stats = service.request(target, body).headers["sort-stats"]
        assert dict(member.split("=") for member in stats.split(", "))["kernel"] in kernels


@pytest.mark.parametrize("engine", ["tuned", "paper"])
def test_words_collate_as_in_node(service, engine):
    body = (DATA / "words.json").read_bytes()
    script = (
        "console.log(JSON.stringify(JSON.parse(fs.readFileSync(0)).sort(new Intl.Collator('en').compare)))"
    )
    expected = json.loads(subprocess.check_output(["node", "-e", script], input=body))
    assert service.request(f"/sort?locale=en&engine={engine}", body).json() == expected


ALIASED_TAGS = {
    **{
        tag: tag
        for tag in ["swe", "dan", "ger", "spa", "cze", "iw", "in", "tl", "sh", "mo", "no", "cmn", "zh-TW"]
    },
    "sv_SE.UTF-8": "sv-SE",
    "de_DE@euro": "de-DE",
    "sr_RS@latin": "sr-Latn-RS",
    "en-u-kn-yes": "en-u-kn",
}


@pytest.mark.parametrize(("tag", "in_node"), ALIASED_TAGS.items())
def test_an_aliased_tag_collates_as_in_node(service, tag, in_node):
    words = "z å aa ä ö o ñ nz ng nh ch d h i č cz ć ş sz ă az a10 a9 Z שלום да 中 啊 一 波".split()  # noqa: SIM905
    script = (
        "const collator = new Intl.Collator(process.argv[1]);"
        "console.log(JSON.stringify(JSON.parse(fs.readFileSync(0)).sort(collator.compare)))"
    )
    expected = json.loads(
        subprocess.check_output(["node", "-e", script, in_node], input=json.dumps(words).encode())
    )
    reply = service.request(f"/sort?locale={tag}", json.dumps(words))
    assert (reply.json(), reply.headers["sort-warning"]) == (expected, None)


def test_each_valid_text_returns_byte_for_byte(service):
    files = list((DATA / "json-parsing").glob("y_*"))
    assert files
    for file in files:
        text = file.read_bytes()
        assert service.request("/sort", b"[%b]" % text).body == b"[%b]\n" % text.strip(b" \t\r\n"), file.name


def test_each_invalid_text_gets_a_400_with_its_place(service):
    files = list((DATA / "json-parsing").glob("n_*"))
    assert files
    for file in files:
        reply = service.request("/sort", file.read_bytes())
        assert (reply.status, {"line", "column"} <= reply.json().keys()) == (400, True), file.name
