"""A TCP proxy on loopback that can lose everything without closing anything."""

import contextlib
import socket
import threading


class Proxy:
    def __init__(self, port):
        self._target = ("127.0.0.1", port)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self.address = f"127.0.0.1:{self.port}"
        self._sockets = [self._listener]
        self._lost = threading.Event()
        self.round_trips = 0  # How often a client has spoken after its server did.
        threading.Thread(target=self._accept, daemon=True).start()

    @contextlib.contextmanager
    def black_hole(self):
        """Connections that are open, or are made meanwhile, stay dead afterwards, as they do when
        a firewall has forgotten them. Only new ones work."""
        self._lost.set()
        try:
            yield
        finally:
            self._lost = threading.Event()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                far, lost = socket.socket(), self._lost
                self._sockets += [near, far]
                if lost.is_set():
                    continue
                if far.connect_ex(self._target) != 0:
                    near.close()
                    continue
                last = {"speaker": far, "client": near}
                for ends in [(near, far), (far, near)]:
                    ends[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(
                        target=self._pass_on, args=(*ends, lost, last), daemon=True
                    ).start()

    def _pass_on(self, source, sink, lost, last):
        with contextlib.suppress(OSError):
            while (data := source.recv(65536)) and not lost.is_set():
                if source is last["client"] and last["speaker"] is not source:
                    self.round_trips += 1
                last["speaker"] = source
                sink.sendall(data)
        if not lost.is_set():
            with contextlib.suppress(OSError):
                sink.shutdown(socket.SHUT_RDWR)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for each in self._sockets:
            with contextlib.suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
            each.close()
