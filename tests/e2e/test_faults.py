"""Nothing is lost, and nothing stored twice, when parts die."""

import itertools
import os
import signal
import threading
import time

import grpc
import pytest
from beaconwatch.v1 import alerts_pb2, alerts_pb2_grpc, ingest_pb2, ingest_pb2_grpc
from cluster import Cluster
from support import FRAME, HEX_ID, METRICS_PORTS, Process, Stack, eventually, free_base_port, run

START = 1_760_000_000
BEACONS = 300


class Receiver(threading.Thread):
    """Sends numbers of its own, and after a failure again from the first unacknowledged."""

    def __init__(self, stack, name, frames, stop):
        super().__init__(name=name, daemon=True)
        self.stub = ingest_pb2_grpc.IngestServiceStub(
            stack.channel("ingest", stack.token(name, "receiver"))
        )
        self.frames, self.stop = frames, stop
        self.sent = self.acknowledged = 0
        self.answers = set()

    def requests(self):
        for number in itertools.count(self.acknowledged):
            if number >= self.sent:
                if self.stop.wait(0.01):
                    return
                self.sent = number + 1
            frame = self.frames[number % len(self.frames)]
            yield ingest_pb2.SubmitStreamRequest(
                submission={"message": frame, "heard_time": {"seconds": START + number}}
            )

    def run(self):
        while not self.stop.is_set() or self.acknowledged < self.sent:
            try:
                for answer in self.stub.SubmitStream(self.requests()):
                    self.answers.add(answer.acknowledgement.disposition)
                    self.acknowledged += 1
            except grpc.RpcError:
                time.sleep(0.1)


class Subscriber(threading.Thread):
    def __init__(self, stack):
        super().__init__(daemon=True)
        self.stub = alerts_pb2_grpc.AlertsServiceStub(stack.channel("alerts"))
        self.cursor = next(self.stub.WatchIncidents(alerts_pb2.WatchIncidentsRequest())).cursor
        self.events, self.done, self.refused = [], False, None

    def run(self):
        while not self.done and not self.refused:
            try:
                for news in self.stub.WatchIncidents(
                    alerts_pb2.WatchIncidentsRequest(cursor=self.cursor)
                ):
                    self.cursor = news.cursor
                    if news.HasField("event"):
                        self.events.append(
                            f"{news.incident.id}|{news.event.SerializeToString().hex()}"
                        )
            except grpc.RpcError as error:
                self.refused = error if error.code() == grpc.StatusCode.OUT_OF_RANGE else None
                time.sleep(0.1)


def second_correlator(stack, database):
    port = free_base_port()
    return Process(
        *["serve", "correlator", "--database", database, "--lead-timeout", "3s"],
        *["--registry-address", stack.address("registry")],
        *["--correlator-address", f"127.0.0.1:{port}"],
        *["--correlator-metrics-address", f"127.0.0.1:{port + 1}"],
        merged=True,
    )


@pytest.mark.concurrent
def test_numbered_observations_survive_kills_a_restart_a_stall_and_a_failover(folder):
    frames = run(
        "simulate", "--beacon", "plb", "--beacons", BEACONS, "--duration", "0s", "--no-tags"
    ).stdout.split()
    with Cluster(folder) as cluster, Stack(
        folder / "data", "--database", cluster.uri, "--lead-timeout", "1m"
    ) as stack:
        stop = threading.Event()
        receivers = [Receiver(stack, f"rx{n}", frames[n::3], stop) for n in range(3)]
        subscriber = Subscriber(stack)
        server = cluster.primary

        def flowing():
            """Until more has been acknowledged to each, and correlated."""

            def correlated():
                return int(server.sql("SELECT count(incident_id) FROM observations") or 0)

            marks, before = [r.acknowledged for r in receivers], correlated()
            eventually(lambda: all(r.acknowledged > mark + 20 for r, mark in zip(receivers, marks)))
            eventually(lambda: correlated() > before + 20)

        try:
            for thread in [subscriber, *receivers]:
                thread.start()
            for name in METRICS_PORTS:
                flowing()
                victim = stack.pid(name)
                os.kill(victim, signal.SIGKILL)
                eventually(lambda: stack.pid(name) != victim)
            flowing()
            cluster.primary.crash()
            cluster.primary.start()
            cluster.wait_until_synchronous()
            flowing()
            with second_correlator(stack, cluster.uri) as standby:
                standby.until(lambda line: "serving" in line)
                with stack.paused("correlator"):
                    standby.until(lambda line: "had stalled" in line)
                    flowing()
                eventually(
                    lambda: stack.metric("correlator", "beaconwatch_correlator_leading") == 0
                )
                cluster.fail_over()
                server = cluster.standby
                flowing()
        finally:
            stop.set()
        eventually(lambda: not any(receiver.is_alive() for receiver in receivers))
        eventually(
            lambda: server.sql("SELECT count(*) FROM observations WHERE state <> 'correlated'")
            == "0"
        )

        for receiver in receivers:
            stored = server.sql(
                f"SELECT extract(epoch FROM heard_at)::bigint - {START} FROM observations"
                f" WHERE receiver = '{receiver.name}' ORDER BY 1"
            )
            assert list(map(int, stored.split())) == list(range(receiver.acknowledged))
            assert ingest_pb2.Acknowledgement.DISPOSITION_REFUSED not in receiver.answers
        incidents = stack.incidents()
        assert len(incidents) == len({incident["hex_id"] for incident in incidents}) == BEACONS
        assert sum(i["observation_count"] for i in incidents) == sum(
            r.acknowledged for r in receivers
        )
        events = (
            "SELECT incident_id, encode(event, 'hex') FROM events WHERE delivered ORDER BY number"
        )
        eventually(lambda: subscriber.refused or subscriber.events == server.sql(events).split())
        subscriber.done = True
        assert subscriber.refused is None and len(subscriber.events) > BEACONS


def path_of(stack):
    alerts = alerts_pb2_grpc.AlertsServiceStub(stack.channel("alerts"))
    stream = alerts.WatchIncidents(alerts_pb2.WatchIncidentsRequest(report_path=True))
    return next(news.path for news in stream if news.HasField("path"))


def test_nothing_is_acknowledged_that_the_standby_lacks(folder):
    with Cluster(folder) as cluster, Stack(
        folder / "data", "--database", cluster.uri, "--lead-timeout", "1m"
    ) as stack:
        cluster.standby.crash()
        # Without the correlator, whose lock on the row would hold up the resend too.
        with stack.paused("correlator"), stack.spawn("send", FRAME) as send:
            waiting = "FROM pg_stat_activity WHERE wait_event = 'SyncRep'"
            waiting += " AND application_name LIKE '%ingest'"
            first = eventually(lambda: cluster.primary.sql(f"SELECT pid {waiting}"))
            # The row is then there on the primary alone, and the resend finds it.
            cluster.primary.sql(f"SELECT pg_terminate_backend({first})")
            eventually(lambda: cluster.primary.sql(f"SELECT pid {waiting} AND pid <> {first}"))
            assert cluster.primary.sql("SELECT count(*) FROM observations") == "1"
            eventually(lambda: "waiting for its synchronous standby" in path_of(stack).cause)
            assert send.popen.poll() is None
            cluster.standby.start()
            send.until(lambda line: "1 stored before" in line)


@pytest.mark.parametrize("stack", [("--lead-timeout", "2s")], indirect=True)
def test_up_replaces_a_service_that_hangs(stack):
    hung = stack.pid("correlator")
    os.kill(hung, signal.SIGSTOP)
    stack.send(FRAME)
    assert stack.pid("correlator") != hung and len(stack.incidents()) == 1


@pytest.mark.parametrize("harm", ["error", "death"])
def test_an_observation_that_breaks_the_correlator_is_set_aside_alone_and_can_be_retried(
    stack, harm
):
    frames = run("simulate", "--beacon", "plb", "--beacons", 200, "--duration", "0s").stdout.split()
    action = "RAISE 'no'" if harm == "error" else "PERFORM pg_sleep(30)"
    stack.sql(
        f"CREATE FUNCTION harm() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN {action}; END $$;"
        "CREATE TRIGGER harm BEFORE UPDATE ON observations FOR EACH ROW"
        " WHEN (NEW.receiver = 'fatal' AND NEW.state = 'correlated') EXECUTE FUNCTION harm()"
    )
    with stack.paused("correlator"):
        stack.run("send", *frames[:100])
        stack.run("send", "--receiver", "fatal", FRAME)
        stack.run("send", *frames[100:])

    def kill_it_in_the_act():
        if session := stack.sql("SELECT pid FROM pg_stat_activity WHERE wait_event = 'PgSleep'"):
            os.kill(stack.pid("correlator"), signal.SIGKILL)
            stack.sql(f"SELECT pg_terminate_backend({session}, 10000)")
        return stack.sql("SELECT count(*) FROM observations WHERE state = 'pending'") == "0"

    eventually(kill_it_in_the_act)
    assert len(stack.incidents()) == 200
    eventually(lambda: stack.metric("ingest", "beaconwatch_set_aside_observations") == 1)
    assert "MISSED ALERT" in (status := stack.run("status").stdout) and HEX_ID in status
    stack.sql("DROP TRIGGER harm ON observations")
    assert stack.run("retry").stdout == "1 observation put back.\n"
    stack.settle()
    assert stack.incidents()[-1]["hex_id"] == HEX_ID
    eventually(lambda: stack.metric("ingest", "beaconwatch_set_aside_observations") == 0)
