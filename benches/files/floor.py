"""A server that does no work, to show what curl and the kernel alone cost."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path


@contextmanager
def answering_with(answer: Path) -> Iterator[str]:
    """Yields the address of a server that discards each upload, and then sends this file."""
    body = answer.read_bytes()
    buffer = memoryview(bytearray(1 << 18))

    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"

        def do_PUT(self) -> None:
            left = int(self.headers["Content-Length"])
            while left > 0:
                left -= self.rfile.readinto(buffer[:left]) or left
            self.send_response_only(200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/sort"
        finally:
            server.shutdown()
