"""Each process is frozen in turn, and each connection loses its packets. The watch is told, and
afterwards every acknowledged alert arrives once.

The time that each step took is printed: run pytest with -s to see it.
"""

import contextlib
import json
import pathlib
import subprocess
import sys
import tempfile

import pytest
from browser import Console
from cluster import Cluster
from proxy import Proxy
from support import EXAMPLES, METRICS_PORTS, PORTS, Process, Stack, codes, eventually, run
from support import simulated, timed

OUTAGE_HZ = (300, 470)
CALLED = ["ingest", "alerts", "registry"]


class Services(Stack):
    """Every service, with nothing to restart it, and a proxy in each connection."""

    def __init__(self, folder, held):
        super().__init__(folder)
        self.cluster = held.enter_context(Cluster(self.folder))
        ports = {name: self.base + offset for name, offset in PORTS.items()}
        ports["database"] = self.cluster.primary.port
        links = [f"{name}-database" for name in METRICS_PORTS] + ["correlator-registry"]
        links += ["sender-ingest", "watch-alerts", "console-alerts", "browser-console"]
        self.links = {name: held.enter_context(Proxy(ports[name.split("-")[1]])) for name in links}

        def database(port):
            return ["--database", f"postgresql://beaconwatch@127.0.0.1:{port}/postgres"]

        direct = database(ports["database"])
        run("migrate", *direct)
        secret = run("tokens", "create", "tester", "--role", "administrator", *direct).stdout
        (self.folder / "client.toml").write_text(
            f'token = "{secret.strip()}"\n'
            f'ingest_address = "{self.links["sender-ingest"].address}"\n'
            f'alerts_address = "{self.links["watch-alerts"].address}"\n'
        )
        self.processes = {}
        for name, metrics in {**METRICS_PORTS, "console": 9}.items():
            addresses = {f"{each}-address": f"127.0.0.1:{ports[each]}" for each in CALLED}
            addresses[f"{name}-address"] = f"127.0.0.1:{ports[name]}"
            addresses[f"{name}-metrics-address"] = f"127.0.0.1:{self.base + metrics}"
            addresses["line-address"] = f"127.0.0.1:{ports['lines']}"
            arguments = ["--probe-timeout=5s", "--database-timeout=3s", "--lead-timeout=3s"]
            for link, proxy in self.links.items():
                if link == f"{name}-database":
                    arguments += database(proxy.port)
                elif link.startswith(f"{name}-"):
                    addresses[f"{link.split('-')[1]}-address"] = proxy.address
            arguments += [f"--{flag}={address}" for flag, address in addresses.items()]
            process = held.enter_context(Process("serve", name, *arguments, merged=True))
            process.until(lambda line: '"serving"' in line)
            self.processes[name] = process
        for process in self.processes.values():
            held.callback(process.popen.terminate)  # So that they stop side by side.
        self.frames = iter(simulated("--beacon", "plb", "--beacons", 50, "--duration", "0s"))

    def pid(self, name):
        return self.processes[name].popen.pid

    def address(self, name):
        return self.links["browser-console"].address if name == "console" else super().address(name)

    def failing(self, *parts):
        """Freezes each part that is a process, and black-holes each that is a connection."""
        faults = contextlib.ExitStack()
        for part in parts:
            if part in self.links:
                faults.enter_context(self.links[part].black_hole())
            elif part == "database":
                faults.enter_context(self.cluster.primary.frozen())
            else:
                faults.enter_context(self.paused(part))
        return faults

    def send_another(self):
        """The sender, which keeps trying, and the beacon's Hex ID."""
        frame = next(self.frames)
        hex_id = json.loads(run("decode", "--json", frame).stdout)["hex_id"]
        return self.spawn("send", frame, merged=True), hex_id


@pytest.fixture(scope="module")
def services():
    with contextlib.ExitStack() as held:
        yield Services(
            pathlib.Path(held.enter_context(tempfile.TemporaryDirectory(prefix="beaconwatch-"))),
            held,
        )


@pytest.fixture
def watch(services):
    # An open distress would sound over the tone for an outage.
    for incident in services.incidents():
        services.run("incidents", "close", incident["id"], "unknown")
    with services.spawn("watch", "--events", merged=True) as process:
        process.until(lambda line: "Watching; up to date" in line)
        yield process


@pytest.fixture
def example(services, watch):
    command = ["-B", EXAMPLES / "client.py", "--config", services.folder / "client.toml"]
    with Process(*command, program=sys.executable, merged=True) as client:
        yield client


@pytest.fixture
def tab(services, watch, chromium):
    console = Console(chromium, services).sign_in()
    eventually(lambda: console.texts("#outage") == [])
    yield console
    assert console.close() == []


def assert_arrives_once(services, watch, sender, hex_id):
    """The stream keeps its order, so a second copy would come before a later alert."""
    with sender:
        assert sender.popen.wait(60) == 0
    later, last = services.send_another()
    with later:
        watch.until(lambda line: last in line)
    news = [json.loads(line) for line in watch.seen if line.startswith("{")]
    opened = [n["incident"] for n in news if n.get("event", {}).get("type") == "TYPE_OPENED"]
    assert [incident["hex_id"] for incident in opened] == [hex_id, last]
    assert [i["observation_count"] for i in services.incidents("--identity", hex_id)] == [1]
    assert all(n["path"]["watching"] for n in news if "path" in n)
    return opened[0]


@pytest.mark.parametrize(
    "part, cause",
    [
        ("ingest", "ingest is not storing what receivers send."),
        ("ingest-database", "ingest is not storing what receivers send."),
        ("correlator", "the correlator is not turning messages into alerts"),
        ("correlator-database", "the correlator is not turning messages into alerts"),
        ("alerts-database", "database"),
        ("database", "database"),
        ("alerts", "does not answer"),
        ("watch-alerts console-alerts", "does not answer"),
    ],
)
def test_each_watch_is_told_of_a_hang_and_misses_nothing(
    services, watch, example, tab, part, cause
):
    example.until(lambda line: line == "Watching.\n")
    with services.failing(*part.split()):
        with timed(f"{part}: told"):
            watch.until(lambda line: "NOT WATCHING" in line and cause in line)
            example.until(lambda line: "NOT WATCHING" in line and cause.rstrip(".") in line)
            tab.shows("NOT WATCHING since", "#outage")
            eventually(lambda: cause in tab.text("#outage").lower())
        tab.skip_ahead(5)
        tab.sounds(*OUTAGE_HZ)
        sender, hex_id = services.send_another()
    with timed(f"{part}: watching again"):
        watch.until(lambda line: "Watching; up to date" in line)
        eventually(lambda: tab.texts("#outage") == [])
    assert_arrives_once(services, watch, sender, hex_id)
    tab.shows(hex_id, "tbody")
    example.until(lambda line: hex_id in line)


@pytest.mark.parametrize("part", ["console", "browser-console"])
def test_a_browser_is_told_of_a_hang_on_its_own_way(services, watch, tab, part):
    with services.failing(part):
        sender, hex_id = services.send_another()
        with timed(f"{part}: told"):
            tab.shows("stopped answering", "#outage")
    assert_arrives_once(services, watch, sender, hex_id)
    tab.shows(hex_id, "tbody")
    eventually(lambda: tab.texts("#outage") == [])


@pytest.mark.parametrize("part", ["registry", "registry-database", "correlator-registry"])
def test_a_hang_at_the_registry_holds_up_no_alert(services, watch, part):
    with services.failing(part):
        incident = assert_arrives_once(services, watch, *services.send_another())
    assert "FLAG_REGISTRY_PENDING" in codes(incident)
    with timed(f"{part}: looked up"):
        eventually(
            lambda: "FLAG_UNREGISTERED"
            in codes(services.incidents("--identity", incident["hex_id"])[0])
        )


def test_a_sender_gives_up_a_connection_that_has_gone_silent(services, watch):
    frame = next(services.frames)
    hex_id = json.loads(run("decode", "--json", frame).stdout)["hex_id"]
    with services.spawn("send", "--json", "-", stdin=subprocess.PIPE, merged=True) as sender:
        print(*simulated("--self-test", "--duration", "0s"), file=sender.popen.stdin, flush=True)
        sender.next_object()
        with services.failing("sender-ingest"):
            with sender.popen.stdin:
                print(frame, file=sender.popen.stdin)
            impatient = services.run("send", "--timeout", "1s", frame, status=1)
            assert "does not answer; 1 message not acknowledged" in impatient.stderr
            sender.until(lambda line: "does not answer. Trying again" in line)
        with timed("sender-ingest: sending again"):
            sender.until(lambda line: "sending again" in line)
        assert_arrives_once(services, watch, sender, hex_id)
