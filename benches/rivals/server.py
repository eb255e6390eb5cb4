"""Parse, sort and write, as a Python program would with orjson and uvicorn."""

import socket
import sys
from collections.abc import Awaitable, Callable
from operator import itemgetter
from typing import Any

import orjson
import uvicorn

Message = dict[str, Any]


async def app(
    scope: Message, receive: Callable[[], Awaitable[Message]], send: Callable[[Message], Awaitable[None]]
) -> None:
    messages = [await receive()]
    while messages[-1].get("more_body"):
        messages.append(await receive())
    items = orjson.loads(b"".join(message.get("body", b"") for message in messages))
    items.sort(key=itemgetter("delay") if scope["path"] == "/records" else None)
    body = orjson.dumps(items)
    await send(
        {"type": "http.response.start", "status": 200, "headers": [(b"content-length", b"%d" % len(body))]}
    )
    await send({"type": "http.response.body", "body": body})


listener = socket.create_server(("127.0.0.1", 0))
print(f"listening on http://127.0.0.1:{listener.getsockname()[1]}", file=sys.stderr, flush=True)
uvicorn.Server(uvicorn.Config(app, log_level="warning", lifespan="off")).run([listener])
