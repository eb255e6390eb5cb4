"""openapi.yaml, as other people's tools read it, and the manual's client code."""

import importlib
import re
import subprocess
import sys

import pytest

from service import ROOT

SPEC = ROOT / "openapi.yaml"


def test_the_spec_is_valid():
    subprocess.run(["openapi-spec-validator", SPEC], check=True)


def test_schemathesis_finds_no_server_error_and_no_departure(service, tmp_path):
    # A schema cannot say which options go together or which paths a body has, so some requests
    # that fit it are rightly refused; and words in any letter case are rightly accepted.
    checks = ["--checks=all", "--exclude-checks=positive_data_acceptance,negative_data_rejection"]
    options = ["--seed=1", "--max-examples=75", "--generation-database=none", f"--url={service.url}"]
    subprocess.run(["schemathesis", "run", SPEC, *checks, *options], check=True, cwd=tmp_path)
    assert service.metric('patsort_http_requests_total{route="/sort",status="200"}') > 0


def test_a_generated_python_client_sorts_records(service, tmp_path, monkeypatch):
    generate = ["openapi-python-client", "generate", "--meta=none", f"--url={service.url}/openapi.yaml"]
    subprocess.run([*generate, "--output-path", tmp_path / "generated"], check=True)
    monkeypatch.syspath_prepend(tmp_path)
    client = importlib.import_module("generated").Client(service.url)
    records = [{"id": 2**63 + 1, "team": "b"}, {"id": 2**63, "team": "a"}, {"id": 2**63 + 2, "team": "a"}]
    sort = importlib.import_module("generated.api.sorting.sort")
    assert sort.sync(client=client, body=records, by=["team", "id:desc"]) == records[::-1]


@pytest.mark.parametrize(
    ("language", "command"), [("python", [sys.executable, "-"]), ("js", ["node", "--input-type=module"])]
)
def test_the_manuals_client_prints_what_it_says(service, language, command):
    (code,) = re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs/api.md").read_text(), re.DOTALL)
    printed = subprocess.check_output(
        command, input=code.replace("http://localhost:8080", service.url), text=True
    )
    assert printed.strip() == code.splitlines()[-1].lstrip("#/ ")
