"""Senders that cut their lines in pieces, or never end them."""

import socket
import subprocess

import pytest
from support import FRAME, PORTS, Stack, eventually, simulated, tagged


def stored(stack):
    return int(stack.sql("SELECT count(*) FROM observations"))


@pytest.mark.concurrent
def test_datagrams_are_joined_for_each_sender_and_a_whole_one_needs_no_line_end(stack):
    port = ("127.0.0.1", stack.base + PORTS["lines"])
    sentence = simulated("--beacon", "sart", "--no-tags")[0].encode()
    with socket.socket(type=socket.SOCK_DGRAM) as one, socket.socket(type=socket.SOCK_DGRAM) as two:
        one.sendto(sentence[:20], port)
        two.sendto(FRAME[:20].encode(), port)
        one.sendto(sentence[20:] + b"\r\n", port)
        two.sendto(FRAME[20:].encode(), port)
        eventually(lambda: stored(stack) == 2)
        for _ in range(3):
            one.sendto(FRAME.encode(), port)
        eventually(lambda: stored(stack) == 5)
    # More senders at one address than may have a line unfinished.
    for _ in range(40):
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            sender.sendto(FRAME.encode(), port)
    eventually(lambda: stored(stack) == 45)
    stack.settle()
    assert sorted(i["observation_count"] for i in stack.incidents()) == [1, 44]
    assert stack.objects("refusals") == []


@pytest.mark.concurrent
def test_a_stream_that_stays_open_needs_no_line_ends(folder):
    with socket.create_server(("127.0.0.1", 0)) as feed:
        feed.settimeout(60)
        address = f"127.0.0.1:{feed.getsockname()[1]}"
        with Stack(folder / "data", "--feeds", address) as stack:

            def is_heard(write, receiver):
                before = stored(stack)
                lines = [tagged(FRAME, 1_760_000_000 + n, receiver).encode() for n in range(3)]
                write(lines[0] + lines[1] + lines[2][:50])
                eventually(lambda: stored(stack) == before + 2)
                write(lines[2][50:])
                eventually(lambda: stored(stack) == before + 3)

            with socket.create_connection(("127.0.0.1", stack.base + PORTS["lines"])) as port:
                is_heard(port.sendall, "port")
            with feed.accept()[0] as ingest:
                is_heard(ingest.sendall, "feed")
                with stack.spawn("forward", f"tcp://{address}", "--spool", folder / "tcp"):
                    with feed.accept()[0] as station:
                        is_heard(station.sendall, "station")
            piped = ["forward", "-", "--spool", folder / "pipe"]
            with stack.spawn(*piped, stdin=subprocess.PIPE) as station:
                is_heard(station.popen.stdin.buffer.raw.write, "pipe")
            assert stack.objects("refusals") == []
