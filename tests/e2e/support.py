"""Runs the real executable, with a real PostgreSQL, on loopback ports that are free."""

import contextlib
import itertools
import json
import os
import pathlib
import queue
import random
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
import tomllib
import urllib.request

import grpc
from prometheus_client.parser import text_string_to_metric_families

ROOT = pathlib.Path(__file__).resolve().parents[2]
PROGRAM = pathlib.Path(os.environ.get("TEST_PROGRAM", ROOT / "build/bin/beaconwatch"))
EXAMPLES = ROOT / "docs/examples"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PATIENCE = 60
# From pole to pole. A search radius grows no further.
WHOLE_EARTH_M = 20_004_000
PORTS = dict(ingest=0, alerts=1, registry=2, lines=3, console=4, correlator=5, notifier=6)
METRICS_PORTS = {"ingest": 10, "alerts": 11, "registry": 12, "correlator": 13, "notifier": 8}
ALERTMANAGER_PORT = 19

# MMSI 235999123 at 50.12333 N 4.56778 W.
FRAME = "FFFE2F8EB2F3ED303220929D39B79DA41586"
HEX_ID = "1D65E7DA60FFBFF"
SELF_TEST = "FFFED0" + FRAME[6:]
# A control centre's alert for another beacon, and the same for this one.
OTHER_ALERT = (EXAMPLES / "sit185.txt").read_text()
ALERT = OTHER_ALERT.replace("1D65E7DA40FFBFF", HEX_ID)


def generate_python_client(folder):
    """As docs/api.md says to."""
    plugin = shutil.which("grpc_python_plugin")
    outputs = [
        f"--python_out={folder}",
        f"--grpc_out={folder}",
        f"--plugin=protoc-gen-grpc={plugin}",
    ]
    protos = (ROOT / "proto/beaconwatch/v1").glob("*.proto")
    subprocess.run(["protoc", "-I", ROOT / "proto", *outputs, *protos], check=True)
    sys.path.insert(0, str(folder))


def flipped(frame, *bits):
    value = int(frame, 16)
    for bit in bits:
        value ^= 1 << (4 * len(frame) - bit)
    return f"{value:0{len(frame)}X}"


def summed(body):
    total = 0
    for byte in body.encode():
        total ^= byte
    return f"{body}*{total:02X}"


def tagged(message, second, receiver="rx1"):
    return "\\" + summed(f"s:{receiver},c:{second}") + "\\" + message


def run(*arguments, status=0, stdin=None, **options):
    result = subprocess.run(
        [PROGRAM, *map(str, arguments)],
        input=stdin,
        capture_output=True,
        text=True,
        timeout=PATIENCE,
        **options,
    )
    assert status is None or result.returncode == status, result.stdout + result.stderr
    return result


def simulated(*arguments):
    return run("simulate", *arguments).stdout.splitlines()


def objects(result):
    return [json.loads(line) for line in result.stdout.splitlines()]


def eventually(check):
    """Returns the first true result."""
    deadline = time.monotonic() + PATIENCE
    while not (result := check()):
        assert time.monotonic() < deadline, "it never came true"
        time.sleep(0.05)
    return result


@contextlib.contextmanager
def timed(what):
    """Prints how long it took, which pytest shows with -s."""
    began = time.monotonic()
    yield
    print(f"{what}: {time.monotonic() - began:.1f} s")


def same_but_older(incident, other):
    """Whether they differ only by the time that has passed. Ages and radii are whole numbers."""
    ageing = {"position_age_s": 0, "search_radius_m": 0}
    (age, radius), (later_age, later_radius) = sorted(
        [each.get(name, 0) for name in ageing] for each in (incident, other)
    )
    growth = incident.get("search_growth_mps", 0)
    grown = min(radius + (later_age - age) * growth, WHOLE_EARTH_M)
    return incident | ageing == other | ageing and abs(later_radius - grown) <= 1 + growth


def codes(incident):
    return {flag["code"] for flag in incident.get("flags", [])}


def _own_base_ports():
    """A port that was found free can be taken before it is used, so no two workers share any."""
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:])
    workers = int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", 1))
    bases = list(range(12_000, 32_000, PORTS_EACH))[worker % workers :: workers]
    random.SystemRandom().shuffle(bases)  # Apart from another run's, most likely.
    return itertools.cycle(bases)


PORTS_EACH = 20
BASE_PORTS = _own_base_ports()


def free_base_port():
    for base in BASE_PORTS:
        try:
            for port in range(base, base + PORTS_EACH):
                with socket.socket() as probe:
                    probe.bind(("127.0.0.1", port))
            return base
        except OSError:
            continue


class Bearer(
    grpc.UnaryUnaryClientInterceptor,
    grpc.UnaryStreamClientInterceptor,
    grpc.StreamStreamClientInterceptor,
):
    def __init__(self, secret):
        self._metadata = [("authorization", f"Bearer {secret}")] if secret else []

    def _intercept(self, proceed, details, request):
        return proceed(
            details._replace(metadata=[*(details.metadata or []), *self._metadata]), request
        )

    intercept_unary_unary = intercept_unary_stream = intercept_stream_stream = _intercept


def channel_to(address, secret, **options):
    options = {"enable_http_proxy": 0, "use_local_subchannel_pool": 1, **options}
    plain = grpc.insecure_channel(address, [(f"grpc.{k}", v) for k, v in options.items()])
    return grpc.intercept_channel(plain, Bearer(secret))


def as_user(account):
    """What goes before a command to run it as an account, or nothing for None.

    Popen's own `user` would fork(), and gRPC's handlers for that can deadlock while a call is open.
    """
    if account is None:
        return []
    return ["setpriv", f"--reuid={account.pw_uid}", f"--regid={account.pw_gid}", "--clear-groups"]


class Process:
    """A command that keeps running, and the lines that it prints."""

    def __init__(self, *arguments, program=PROGRAM, merged=False, account=None, **options):
        self.popen = subprocess.Popen(
            [*as_user(account), program, *map(str, arguments)],
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT if merged else None,
            text=True,
            **options,
        )
        self.seen = []
        self._lines = queue.Queue()
        threading.Thread(target=self._read, daemon=True).start()

    def _read(self):
        for line in self.popen.stdout:
            self._lines.put(line)
        self._lines.put(None)

    def until(self, wanted):
        while True:
            try:
                line = self._lines.get(timeout=PATIENCE)
            except queue.Empty:
                raise AssertionError(f"it fell silent, after {self.seen[-20:]}") from None
            assert line is not None, f"it ended, after {self.seen}"
            self.seen.append(line)
            if wanted(line):
                return line

    def next_object(self, wanted=lambda _: True):
        return json.loads(self.until(lambda line: wanted(json.loads(line))))

    def stop(self, how=signal.SIGTERM):
        self.popen.send_signal(how)
        return self.popen.wait(PATIENCE)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()


class Stack:
    """`beaconwatch up`, and the client commands against it."""

    def __init__(self, folder, *arguments, **options):
        self.folder = pathlib.Path(folder)
        self.base = free_base_port()
        self._arguments = arguments
        self._options = options

    def start(self):
        self.up = Process(
            "up",
            "--data-dir",
            self.folder,
            "--base-port",
            self.base,
            *self._arguments,
            merged=True,
            **self._options,
        )
        try:
            self.up.until(lambda line: " ready" in line)
        except BaseException:
            self.up.stop()
            raise
        return self

    __enter__ = start

    def __exit__(self, *_):
        self.up.stop()

    def run(self, *arguments, **options):
        return run(*arguments, "--config", self.folder / "client.toml", **options)

    def objects(self, *arguments, **options):
        return objects(self.run(*arguments, "--json", **options))

    def spawn(self, *arguments, **options):
        return Process(*arguments, "--config", self.folder / "client.toml", **options)

    def send(self, *lines, **options):
        """Sends, and waits until the correlator has dealt with it."""
        result = self.run("send", "-", stdin="\n".join(lines), **options)
        self.settle()
        return result

    def settle(self):
        eventually(
            lambda: self.sql("SELECT count(*) FROM observations WHERE state = 'pending'") == "0"
        )

    def incidents(self, *arguments):
        return self.objects("incidents", "list", *arguments)

    def pid(self, name):
        return int((self.folder / "run" / f"{name}.pid").read_text())

    @contextlib.contextmanager
    def paused(self, name):
        pid = self.pid(name)
        os.kill(pid, signal.SIGSTOP)
        try:
            yield
        finally:
            os.kill(pid, signal.SIGCONT)

    def address(self, name):
        return f"127.0.0.1:{self.base + PORTS[name]}"

    def secret(self):
        """The administrator's."""
        return tomllib.loads((self.folder / "client.toml").read_text())["token"]

    def token(self, name, role, *more):
        """The secret of a new one."""
        return self.run("tokens", "create", name, "--role", role, *more).stdout.strip()

    def centre_token(self):
        """For a desk at a new default centre."""
        self.run("centres", "put", "national", "--default")
        return self.token("desk", "centre", "--centre", "national")

    def environment(self, secret):
        """In which a command has that token."""
        addresses = {
            f"BEACONWATCH_{name.upper()}_ADDRESS": self.address(name) for name in METRICS_PORTS
        }
        return os.environ | addresses | {"BEACONWATCH_TOKEN": secret}

    def channel(self, name, secret=None):
        return channel_to(self.address(name), self.secret() if secret is None else secret)

    def database(self, name="postgres"):
        """A connection string. It goes by a descriptor, as a path may be too long for a socket."""
        if not hasattr(self, "_socket_folder"):
            self._socket_folder = os.open(self.folder / "postgres", os.O_RDONLY)
        return f"host=/proc/{os.getpid()}/fd/{self._socket_folder} user=beaconwatch dbname={name}"

    def sql(self, statement, name="postgres", check=True):
        result = subprocess.run(
            ["psql", "-XAtc", statement, self.database(name)],
            capture_output=True,
            text=True,
            timeout=PATIENCE,
        )
        assert not check or result.returncode == 0, result.stderr
        return (result.stdout + result.stderr).strip()

    def metrics_page(self, service):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(f"http://127.0.0.1:{self.base + METRICS_PORTS[service]}/metrics") as page:
            return page.read().decode()

    def metric(self, service, name, **labels):
        families = text_string_to_metric_families(self.metrics_page(service))
        samples = [sample for family in families for sample in family.samples]
        return sum(
            s.value for s in samples if s.name == name and labels.items() <= s.labels.items()
        )
