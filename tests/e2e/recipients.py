"""What notifications are sent to, on loopback: a webhook, Alertmanager and a mail server."""

import contextlib
import dataclasses
import email
import email.policy
import http.server
import json
import queue
import socket
import subprocess
import threading
import time
import xml.etree.ElementTree as ElementTree

import yaml
from aiosmtpd.controller import Controller
from support import PATIENCE, ROOT, eventually, free_base_port

CAP_SCHEMA = ROOT.parent / "shared/standards/cap-1.2.xsd"


def cap(text):
    """The message, without its namespace. It is held to the schema where that is at hand."""
    if CAP_SCHEMA.exists():
        check = ["xmllint", "--nonet", "--noout", "--schema", CAP_SCHEMA, "-"]
        result = subprocess.run(check, input=text, capture_output=True, text=True)
        assert result.returncode == 0, result.stderr
    return ElementTree.fromstring(text.replace(' xmlns="urn:oasis:names:tc:emergency:cap:1.2"', ""))


def reference_to(message):
    return ",".join(message.findtext(name) for name in ["sender", "identifier", "sent"])


@dataclasses.dataclass
class Post:
    path: str
    headers: dict
    text: str
    time: float
    status: int

    @property
    def json(self):
        return json.loads(self.text)


class Webhook:
    """Answers each POST with `status`, or never while that is None."""

    def __init__(self, status=200, tls=None, location="/elsewhere"):
        self.status = status
        self.seen = []
        self._posts = queue.Queue()
        self._closing = threading.Event()
        hook = self

        class Handler(http.server.BaseHTTPRequestHandler):
            def do_POST(self):
                status = hook.status
                text = self.rfile.read(int(self.headers["Content-Length"])).decode()
                post = Post(self.path, dict(self.headers), text, time.monotonic(), status)
                hook.seen.append(post)
                hook._posts.put(post)
                if status is None:
                    hook._closing.wait()
                    return
                self.send_response(status)
                self.send_header("Location", location)
                self.send_header("Content-Length", "0")
                self.end_headers()

            def log_message(self, *_):
                pass

        self._server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        self.url = f"http{'s' if tls else ''}://127.0.0.1:{self._server.server_port}/hook"

    def next(self, wanted=lambda post: True):
        while not wanted(post := self._posts.get(timeout=PATIENCE)):
            pass
        return post

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=[0.05], daemon=True).start()
        return self

    def __exit__(self, *_):
        self._closing.set()
        self._server.shutdown()
        self._server.server_close()


class Mailbox:
    def __init__(self):
        self.messages = []
        self.port = free_base_port()
        self._server = Controller(
            self,
            hostname="127.0.0.1",
            port=self.port,
            server_hostname="sink",
            ready_timeout=PATIENCE,
        )

    async def handle_DATA(self, _server, _session, envelope):
        message = email.message_from_bytes(envelope.content, policy=email.policy.default)
        self.messages.append(
            (envelope.rcpt_tos, message["Subject"], message.get_body().get_content())
        )
        return "250 OK"

    def with_subject(self, words):
        """The addresses, subject and text of the first."""
        return eventually(lambda: [each for each in self.messages if words in each[1]])[0]

    def __enter__(self):
        self._server.start()
        return self

    def __exit__(self, *_):
        self._server.stop()


@contextlib.contextmanager
def alertmanager(folder, port, mailbox, heartbeat):
    """By the shipped configuration, but for where it sends. Gives its URL."""
    settings = yaml.safe_load((ROOT / "deploy/alertmanager/alertmanager.yml").read_text())
    settings["global"] |= {"smtp_smarthost": f"127.0.0.1:{mailbox.port}", "smtp_require_tls": False}
    for receiver in settings["receivers"]:
        for hook in receiver.get("webhook_configs", []):
            hook["url"] = heartbeat.url
    (folder / "alertmanager.yml").write_text(yaml.safe_dump(settings))
    command = [
        "prometheus-alertmanager",
        "--config.file=alertmanager.yml",
        "--storage.path=alertmanager",
        "--cluster.listen-address=",
        f"--web.listen-address=127.0.0.1:{port}",
    ]

    def listening():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen(command, cwd=folder) as server:
        try:
            eventually(listening)
            yield f"http://127.0.0.1:{port}"
        finally:
            server.terminate()
