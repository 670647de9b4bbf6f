"""Clients keep looking a name up at the same pace, however long it has failed."""

import contextlib
import socket
import threading
import time

from support import FRAME, HEX_ID, PORTS, timed


class NameServer(threading.Thread):
    """Until it is mended, it drops questions about names with "dropped" in them and fails the
    rest. Then every name is 127.0.0.1."""

    def __init__(self, port):
        super().__init__(daemon=True)
        self.port, self.mended, self.asked = port, False, []

    def run(self):
        with contextlib.suppress(OSError):
            while True:
                query, client = self.port.recvfrom(512)
                question = query[12 : query.index(0, 12) + 5]
                self.asked.append((question[1 : 1 + question[0]].decode(), time.monotonic()))
                if not self.mended and b"dropped" in question:
                    continue
                has_answer = self.mended and question.endswith(b"\0\1\0\1")  # Type A, class IN.
                # RFC 1035, 4.1: flags with NOERROR or SERVFAIL, the four counts, and one record.
                header = [0x81, 0x80 if self.mended else 0x82, 0, 1, 0, has_answer, 0, 0, 0, 0]
                record = bytes.fromhex("c00c 0001 0001 00000000 0004 7f000001")
                self.port.sendto(query[:2] + bytes(header) + question + record * has_answer, client)


def test_clients_are_back_soon_after_an_outage_that_included_dns(stack):
    with contextlib.ExitStack() as held:
        port = held.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        port.bind(("127.0.0.1", 0))
        names = NameServer(port)
        names.start()

        def client(name, service, *command):
            # gRPC's way of naming the name server.
            server = f"dns://127.0.0.1:{port.getsockname()[1]}"
            address = f"{server}/{name}.test.:{stack.base + PORTS[service]}"
            flags = [f"--{service}-address={address}", "--allow-plaintext=true"]
            return held.enter_context(stack.spawn(*command, *flags, merged=True))

        senders = [client(name, "ingest", "send", FRAME) for name in ["failed", "dropped"]]
        watch = client("watched", "alerts", "watch")
        # Left to itself, gRPC would by now be waiting six seconds between look-ups.
        time.sleep(13)
        with timed("from the mending of DNS to the alert"):
            names.mended = True
            for sender in senders:
                sender.until(lambda line: "1 stored" in line)
            watch.until(lambda line: HEX_ID in line)
    for name in ["failed", "dropped", "watched"]:
        assert len({int(at) for asked, at in names.asked if asked == name}) >= 8
