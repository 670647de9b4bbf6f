"""The services leave a primary that has frozen or been replaced, with the default timeouts."""

import contextlib
import json
import os
import signal
import threading

import pytest
from cluster import Cluster
from support import METRICS_PORTS, Process, Stack, eventually, free_base_port, simulated, timed


class Leaders(threading.Thread):
    """Keeps reading how many correlators say that they lead."""

    def __init__(self, *correlators):
        super().__init__(daemon=True)
        self.correlators, self.counts, self.done = correlators, set(), threading.Event()

    def count(self):
        # There and back, so that a change of leader between two readings does not look like two.
        there, back = (
            [
                each.metric("correlator", "beaconwatch_correlator_leading")
                for each in self.correlators
            ]
            for _ in range(2)
        )
        return sum(map(min, there, back))

    def run(self):
        while not self.done.wait(0.2):
            with contextlib.suppress(OSError):
                self.counts.add(self.count())


@pytest.fixture
def pair(folder):
    """A cluster, a stack with a second correlator, a watch, and the count of leaders."""
    with contextlib.ExitStack() as held:
        cluster = held.enter_context(Cluster(folder))
        # The primary first, so that every new connection has to get past it.
        hosts = f"127.0.0.1:{cluster.primary.port},127.0.0.1:{cluster.standby.port}"
        database = ["--database", f"postgresql://beaconwatch@{hosts}/postgres"]
        stack = held.enter_context(Stack(folder / "data", *database))
        second = Stack(folder / "second")
        addresses = [
            f"--registry-address={stack.address('registry')}",
            f"--correlator-address=127.0.0.1:{free_base_port()}",
            f"--correlator-metrics-address=127.0.0.1:{second.base + METRICS_PORTS['correlator']}",
        ]
        standby = held.enter_context(
            Process("serve", "correlator", *database, *addresses, merged=True)
        )
        standby.until(lambda line: '"serving"' in line)
        watch = held.enter_context(stack.spawn("watch", "--events", merged=True))
        watch.until(lambda line: "Watching; up to date" in line)
        leaders = Leaders(stack, second)
        leaders.start()
        held.callback(leaders.done.set)
        yield cluster, stack, watch, leaders


def opened(watch, count):
    """The ids of the incidents that the watch was told of, up to the one with this number."""
    watch.until(lambda line: "TYPE_OPENED" in line and f'"id":"{count}"' in line)
    return [json.loads(line)["incident"]["id"] for line in watch.seen if "TYPE_OPENED" in line]


FRAMES = ["--beacon", "plb", "--beacons", 3, "--duration", "0s"]


@pytest.mark.concurrent
def test_a_frozen_primary_is_reported_and_left_for_good(pair):
    cluster, stack, watch, leaders = pair
    before, during, after = simulated(*FRAMES)
    stack.run("send", before)
    opened(watch, 1)
    assert "beaconwatch_backlog_observations" in stack.metrics_page("ingest")

    with cluster.primary.frozen(), stack.spawn("send", during) as send:
        with timed("the bell"):
            with timed("NOT WATCHING"):
                watch.until(lambda line: "NOT WATCHING" in line and "database" in line)
            watch.until(lambda line: "NOT WATCHING since" in line and "\a" in line)
        for name in METRICS_PORTS:
            eventually(lambda: stack.metric(name, "beaconwatch_database_up") == 0)
            assert "cannot use its database" in stack.run("health", name, status=1).stderr
        eventually(lambda: leaders.count() == stack.metric("alerts", "beaconwatch_watching") == 0)
        assert "beaconwatch_backlog_observations" not in stack.metrics_page("ingest")
        assert "beaconwatch_unacknowledged_incidents" not in stack.metrics_page("alerts")
        assert "not acknowledged" in stack.run("send", "--timeout", "2s", during, status=1).stderr

        with timed("from promotion to the alert"):
            cluster.promote()
            assert opened(watch, 2) == ["1", "2"]
        assert send.popen.wait(60) == 0

    # The old primary is awake, and takes writes. Not even a new process may go back to it.
    assert cluster.primary.sql("SELECT pg_is_in_recovery()") == "f"
    for name in ["ingest", "correlator"]:
        os.kill(stack.pid(name), signal.SIGKILL)
    stack.run("send", after)
    assert opened(watch, 3) == ["1", "2", "3"]
    assert cluster.standby.sql("SELECT count(*) FROM observations") == "3"
    assert leaders.counts == {0, 1}


@pytest.mark.concurrent
def test_a_primary_that_still_answers_is_left_once_its_standby_is_promoted(pair):
    cluster, stack, watch, leaders = pair
    with timed("from promotion to the alert"):
        cluster.promote()
        stack.run("send", simulated(*FRAMES)[0])
        assert opened(watch, 1) == ["1"]
    assert cluster.standby.sql("SELECT count(*) FROM incidents") == "1"
    eventually(lambda: leaders.count() == 1)
    assert max(leaders.counts) == 1
