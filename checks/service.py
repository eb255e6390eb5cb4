"""The built binary on a free loopback port, and what the checks need to talk to it."""

import http.client
import json
import os
import random
import re
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

ROOT = Path(__file__).resolve().parent.parent
BINARY = os.path.abspath(os.environ.get("PATSORT_BINARY", ROOT / "target/release/patsort"))
# For builds that only have to work. The dependencies that `cargo test` compiled are used again.
UNOPTIMISED = {**os.environ, "CARGO_TARGET_DIR": str(ROOT / "target"), "CARGO_PROFILE_DEV_OPT_LEVEL": "0"}
MIB = 1 << 20
PATIENCE = 60

T = TypeVar("T")


@dataclass
class Reply:
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    def json(self) -> Any:
        return json.loads(self.body)


def request(
    port: int,
    target: str,
    body: Any = None,
    headers: Mapping[str, str] | None = None,
    host: str = "127.0.0.1",
) -> Reply:
    with closing(http.client.HTTPConnection(host, port, timeout=PATIENCE)) as connection:
        connection.request("GET" if body is None else "POST", target, body, dict(headers or {}))
        response = connection.getresponse()
        return Reply(response.status, response.headers, response.read())


def read_reply(connection: socket.socket) -> Reply:
    with closing(http.client.HTTPResponse(connection)) as response:
        response.begin()
        return Reply(response.status, response.headers, response.read())


def paced(body: bytes, bytes_a_second: float) -> Iterator[bytes]:
    step = int(bytes_a_second / 50)
    for start in range(0, len(body), step):
        yield body[start : start + step]
        time.sleep(1 / 50)


def eventually(probe: Callable[[], T | None]) -> T:
    """The first true result. A refused connection counts as a false one."""
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        with suppress(ConnectionError):
            if result := probe():
                return result
        time.sleep(0.01)
    raise TimeoutError("the condition never held")


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


@contextmanager
def process(command: Sequence[str | Path], **options: Any) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen(command, **options) as child:
        try:
            yield child
        finally:
            child.terminate()


@dataclass
class Service:
    process: subprocess.Popen[bytes]
    host: str
    port: int

    @property
    def url(self) -> str:
        return f"http://{self.host}:{self.port}"

    def request(self, target: str, body: Any = None, headers: Mapping[str, str] | None = None) -> Reply:
        return request(self.port, target, body, headers, self.host)

    def begin_post(self, target: str, length: int) -> socket.socket:
        connection = socket.create_connection((self.host, self.port), timeout=PATIENCE)
        connection.sendall(
            f"POST {target} HTTP/1.1\r\nHost: test\r\nContent-Length: {length}\r\n\r\n".encode()
        )
        return connection

    def metric(self, series: str) -> float:
        lines = self.request("/metrics").body.decode().splitlines()
        return {
            name: float(value) for name, value in (line.rsplit(" ", 1) for line in lines if line[0] != "#")
        }[series]

    def memory(self, field: str) -> float:
        """In MiB: `VmRSS` for what is resident, `VmHWM` for its peak."""
        return (
            int(Path(f"/proc/{self.process.pid}/status").read_text().split(f"{field}:")[1].split()[0]) / 1024
        )


@contextmanager
def running(
    *flags: str,
    binary: str | Path = BINARY,
    host: str = "127.0.0.1",
    port: int = 0,
    prefix: Sequence[str] = (),
) -> Iterator[Service]:
    with (
        tempfile.NamedTemporaryFile() as log,
        process([*prefix, binary, f"--listen={host}:{port}", *flags], stderr=log, env={}, cwd="/") as child,
    ):
        started = eventually(lambda: re.search(rf'http://{host}:(\d+)"', Path(log.name).read_text()))
        yield Service(child, host, int(started[1]))


def compact(value: object) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode()


def shuffled_integers(count: int) -> tuple[bytes, bytes]:
    """A body, and the answer to it."""
    return compact(random.Random(count).sample(range(count), count)), compact(list(range(count))) + b"\n"


def repository(folder: Path) -> str:
    """A new one with the committed files, since cargo cannot fetch from a shallow checkout."""
    folder.mkdir()
    files = subprocess.check_output(["git", "archive", "HEAD"], cwd=ROOT)
    subprocess.run(["tar", "x"], input=files, check=True, cwd=folder)
    git = ["git", "-c", "user.name=check", "-c", "user.email=check@localhost"]
    for words in [["init", "-q"], ["add", "."], ["commit", "-qm", "Copy"]]:
        subprocess.run([*git, *words], check=True, cwd=folder)
    return folder.as_uri()
