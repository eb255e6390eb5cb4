"""HTTP/2 at the level of its frames."""

import socket
import time
from collections import defaultdict
from contextlib import closing
from functools import partial

from h2.connection import H2Connection
from h2.events import DataReceived, ResponseReceived, StreamEnded
from h2.settings import SettingCodes

from service import MIB, PATIENCE, eventually, running, shuffled_integers


class Client:
    def __init__(self, service):
        self.socket = socket.socket()
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 32 << 10)
        self.socket.settimeout(PATIENCE)
        self.socket.connect(("127.0.0.1", service.port))
        self.h2 = H2Connection()
        # Huffman coding of a long header takes Python longer than the service waits for one.
        self.h2.encoder.encode = partial(self.h2.encoder.encode, huffman=False)
        self.h2.initiate_connection()
        self.h2.update_settings({SettingCodes.INITIAL_WINDOW_SIZE: 16 * MIB})
        self.h2.increment_flow_control_window(16 * MIB)
        self.statuses, self.bodies, self.ended = {}, defaultdict(bytes), set()

    def close(self):
        self.socket.close()

    def flush(self):
        self.socket.sendall(self.h2.data_to_send())

    def receive(self):
        self.flush()
        received = self.socket.recv(16 << 10)
        assert received, "the connection was closed"
        for event in self.h2.receive_data(received):
            match event:
                case ResponseReceived():
                    self.statuses[event.stream_id] = int(dict(event.headers)[b":status"])
                case DataReceived():
                    self.bodies[event.stream_id] += event.data
                case StreamEnded():
                    self.ended.add(event.stream_id)

    def begin(self, *headers):
        stream = self.h2.get_next_available_stream_id()
        head = [(":method", "POST"), (":path", "/sort"), (":scheme", "http"), (":authority", "test")]
        self.h2.send_headers(stream, [*head, *headers])
        return stream

    def send(self, stream, body, frame=16 << 10):
        for start in range(0, len(body), frame):
            while self.h2.local_flow_control_window(stream) < frame:
                self.receive()
            self.h2.send_data(stream, body[start : start + frame])
        self.h2.end_stream(stream)
        self.flush()

    def reply(self, stream):
        while stream not in self.ended:
            self.receive()
        return self.statuses[stream], self.bodies[stream]


def test_the_idle_timer_does_not_reset_a_slow_reader():
    body, answer = shuffled_integers(60_000)
    with running("--header-timeout=200ms") as service, closing(Client(service)) as client:
        stream = client.begin()
        client.send(stream, body)
        while stream not in client.ended:
            client.h2.increment_flow_control_window(1)
            client.receive()
            time.sleep(0.06)
        assert client.reply(stream) == (200, answer)


def test_two_waiting_uploads_in_tiny_frames_keep_their_connection():
    body, answer = shuffled_integers(20_000)
    with running("--memory-budget=16MiB") as service, closing(Client(service)) as client:
        with service.begin_post("/sort", 16 * MIB) as stalled:
            stalled.sendall(b" " * (16 * MIB - 1))
            eventually(lambda: service.metric("patsort_memory_reserved_bytes") == 16 * MIB - 1)
            streams = [client.begin(), client.begin()]
            for stream in streams:
                client.send(stream, body, frame=1)
            eventually(lambda: service.metric("patsort_jobs_queued") == 2)
        assert [client.reply(stream) for stream in streams] == [(200, answer)] * 2


def test_headers_may_be_as_long_as_over_http_1():
    with running() as service, closing(Client(service)) as client:
        stream = client.begin(("cookie", "a" * 200_000))
        client.send(stream, b"[2,1]")
        assert client.reply(stream) == (200, b"[1,2]\n")
