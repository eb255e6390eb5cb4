"""The Python package as it reaches other people: in new environments, outside the checkout."""

import os
import signal
import subprocess
import sys
import tomllib

import pytest

from service import PATIENCE, ROOT, UNOPTIMISED, process, repository, running

VERSION = tomllib.loads((ROOT / "Cargo.toml").read_text())["package"]["version"]
WITHOUT_RUST = {**os.environ, "PATH": "/nowhere"}
TABLE = "n,m\n10,a\n9,b\n"
SORTED = "n,m\n9,b\n10,a\n"


def install(folder, requirement, env):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder / "venv"], check=True)
    tools = folder / "venv/bin"
    pip = [sys.executable, "-m", "pip", "--python", tools / "python", "install", "--quiet", "--no-compile"]
    subprocess.run([*pip, requirement], check=True, env=env, cwd=folder)
    return tools


@pytest.fixture(scope="module")
def from_wheel(tmp_path_factory):
    [wheel] = ROOT.glob("target/wheels/*.whl")
    assert wheel.name.startswith(f"patsort-{VERSION}-cp311-abi3-")
    return install(tmp_path_factory.mktemp("wheel"), f"{wheel}[dask]", WITHOUT_RUST)


@pytest.fixture(scope="module")
def from_git(tmp_path_factory):
    folder = tmp_path_factory.mktemp("git")
    return install(
        folder, f"git+{repository(folder / 'git')}", {**UNOPTIMISED, "MATURIN_PEP517_ARGS": "--profile=dev"}
    )


def output(*command, cwd, **options):
    return subprocess.check_output(command, cwd=cwd, env=WITHOUT_RUST, text=True, **options)


@pytest.mark.parametrize("way", ["from_wheel", "from_git"])
def test_the_module_and_the_command_work(way, request, tmp_path):
    tools = request.getfixturevalue(way)
    script = "import patsort; print(patsort.__version__, patsort.sort([2, 1]), patsort.argsort(['b', 'a']))"
    assert output(tools / "python", "-c", script, cwd=tmp_path) == f"{VERSION} [1, 2] [1 0]\n"
    assert output(tools / "patsort", "--version", cwd=tmp_path) == f"patsort {VERSION}\n"
    assert output(tools / "patsort", "sort", "--by=n", input=TABLE, cwd=tmp_path) == SORTED
    with running(binary=tools / "patsort") as service:
        assert service.request("/sort", b"[3,1,2]").body == b"[1,2,3]\n"
        assert service.request("/page/main.js").status == 200


def test_the_cluster_works_with_nothing_on_the_path(from_wheel, tmp_path):
    (tmp_path / "in.csv").write_text(TABLE)
    output(
        from_wheel / "patsort-dask", "in.csv", "-o", "out", "--local=2", "--parts=1", "--by=n", cwd=tmp_path
    )
    assert (tmp_path / "out/part-00000.csv").read_text() == SORTED


def test_without_the_extra_the_cluster_says_how_to_get_it(from_git):
    done = subprocess.run([from_git / "patsort-dask", "--help"], check=False, capture_output=True, text=True)
    assert done.returncode == 1 and "patsort[dask]" in done.stderr


def test_the_command_ends_as_the_binary_does(from_wheel, tmp_path):
    def status(script):
        env = {"PATH": f"{from_wheel}:/usr/bin:/bin"}
        done = subprocess.run(["bash", "-c", script], check=False, cwd=tmp_path, env=env, capture_output=True)
        assert b"Traceback" not in done.stderr
        return done.returncode

    assert status("patsort sort --order=up") == 2
    assert status("patsort sort absent") == 1
    assert status("set -o pipefail; seq 100000 >$'\\xff'; patsort sort $'\\xff' | head -1") == 0
    assert status("seq 3 | patsort sort --stats -o out >&- 2>&- && seq 3 | cmp - out") == 0

    os.mkfifo(tmp_path / "pipe")
    command = [from_wheel / "patsort", "sort", tmp_path / "pipe"]
    with process(command, stderr=subprocess.PIPE) as waiting, (tmp_path / "pipe").open("w"):
        waiting.send_signal(signal.SIGINT)
        assert (waiting.wait(PATIENCE), waiting.stderr.read()) == (-signal.SIGINT, b"")
