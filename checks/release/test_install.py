"""The crate as it reaches other people: installed outside the checkout, and as a library."""

import subprocess
import tarfile
import tomllib

import pytest

from service import ROOT, UNOPTIMISED, repository, running

NAME = "patsort-" + tomllib.loads((ROOT / "Cargo.toml").read_text())["package"]["version"]


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    subprocess.run(["cargo", "package", "--locked", "--no-verify", "--allow-dirty"], check=True, cwd=ROOT)
    folder = tmp_path_factory.mktemp("package")
    with tarfile.open(ROOT / f"target/package/{NAME}.crate") as archive:
        archive.extractall(folder, filter="data")
    return folder / NAME


def test_the_archive_leaves_the_python_package_out(unpacked):
    assert (ROOT / "python").is_dir() and (unpacked / "src").is_dir()
    assert not (unpacked / "python").exists()


@pytest.mark.parametrize("way", ["archive", "git"])
def test_the_installed_binary_sorts_and_serves_its_page_and_spec(way, unpacked, tmp_path):
    source = ["--path", unpacked] if way == "archive" else ["--git", repository(tmp_path / "git"), "patsort"]
    # The image and the wheel are built with Parquet and Arrow, so this one is built without.
    flags = ["--locked", "--debug", "--no-default-features", "--features=service"]
    subprocess.run(["cargo", "install", *flags, "--root", tmp_path, *source], check=True, env=UNOPTIMISED)
    with running(binary=tmp_path / "bin/patsort") as service:
        assert service.request("/sort", b"[3,1,2]").body == b"[1,2,3]\n"
        command = [tmp_path / "bin/patsort", "sort", "--by=n"]
        assert subprocess.check_output(command, input=b"n,m\n10,a\n9,b\n") == b"n,m\n9,b\n10,a\n"
        assert b"page/main.js" in service.request("/").body
        assert service.request("/page/main.js").status == 200
        assert service.request("/openapi.yaml").body.startswith(b"openapi: 3.1")


def test_another_crate_uses_the_engine_alone(unpacked, tmp_path):
    def cargo(*words):
        return subprocess.check_output(["cargo", "--quiet", *words], cwd=tmp_path, env=UNOPTIMISED, text=True)

    cargo("init", "--name=user", "--vcs=none")
    cargo("add", "patsort", "--path", unpacked, "--no-default-features")
    (tmp_path / "src/main.rs").write_text("""fn main() {
        let (mut words, mut numbers) = (["pear", "fig", "kiwi"], [3, 1, 2]);
        patsort::sort_by_key(&mut words, |word| word.len());
        patsort::sort_copy(&mut numbers);
        print!("{words:?} {numbers:?}");
    }""")
    assert cargo("run") == '["fig", "pear", "kiwi"] [1, 2, 3]'
    crates = {
        line.split()[0] for line in cargo("tree", "--prefix=none", "--edges=no-proc-macro").splitlines()
    }
    assert crates == {"user", "patsort", "bytemuck", "libc", "thiserror", "typeid"}
