"""No receiver or subscriber can hold up another."""

import os
import queue
import socket

import grpc
import pytest
from beaconwatch.v1 import alerts_pb2, alerts_pb2_grpc, ingest_pb2, ingest_pb2_grpc
from support import FRAME, HEX_ID, PORTS, SELF_TEST, Stack, channel_to, eventually, run, tagged

Code = grpc.StatusCode


def beacons(count, *more):
    """One burst from each."""
    log = run(
        "simulate", "--beacon", "plb", "--beacons", count, "--duration", "0s", "--no-tags", *more
    )
    return log.stdout.split()


def heard(message):
    return {"submission": {"message": message}}


@pytest.mark.parametrize("stack", [("--receiver-streams", "2")], indirect=True)
@pytest.mark.concurrent
def test_a_receiver_has_a_limit_on_its_streams_and_on_a_message(stack):
    north, south = (
        ingest_pb2_grpc.IngestServiceStub(stack.channel("ingest", stack.token(name, "receiver")))
        for name in ["north", "south"]
    )
    request = ingest_pb2.SubmitRequest(**heard(FRAME))
    feeds = [queue.Queue(), queue.Queue()]
    streams = [north.SubmitStream(iter(feed.get, None)) for feed in feeds]
    for feed, stream in zip(feeds, streams):
        feed.put(ingest_pb2.SubmitStreamRequest(**heard(FRAME)))
        next(stream)
    with pytest.raises(grpc.RpcError, match="2 calls open"):
        north.Submit(request)
    south.Submit(request)
    for feed, stream in zip(feeds, streams):
        feed.put(None)
        assert list(stream) == []
    north.Submit(request)
    with pytest.raises(grpc.RpcError) as refusal:
        north.Submit(ingest_pb2.SubmitRequest(**heard("F" * (4 << 20))))
    assert refusal.value.code() == Code.RESOURCE_EXHAUSTED


@pytest.mark.parametrize("stack", [("--receiver-rate", "2")], indirect=True)
@pytest.mark.concurrent
def test_a_receiver_over_its_rate_waits_and_another_does_not(stack, folder):
    (folder / "noise").write_text(f"{SELF_TEST}\n" * 1000)
    noisy, quiet = (
        {**os.environ, "BEACONWATCH_TOKEN": stack.token(name, "receiver")}
        for name in ["noisy", "quiet"]
    )
    with stack.spawn("send", folder / "noise", env=noisy) as flood:
        eventually(lambda: stack.metric("ingest", "beaconwatch_throttled_seconds_total") > 0)
        stack.send(FRAME, env=quiet)
        assert stack.incidents()[0]["receivers"] == ["quiet"]
        assert flood.popen.poll() is None
        assert (
            10 <= int(stack.sql("SELECT count(*) FROM observations WHERE receiver = 'noisy'")) < 200
        )


@pytest.mark.parametrize("stack", [("--lead-timeout", "2m")], indirect=True)
def test_an_alert_does_not_queue_behind_another_receivers_backlog(stack):
    noise = beacons(6000, "--self-test")
    with stack.paused("correlator"):
        stack.run("send", "--receiver", "noisy", "-", stdin="\n".join(noise))
        stack.run("send", "--receiver", "quiet", FRAME)
        eventually(lambda: stack.metric("ingest", "beaconwatch_backlog_observations") == 6001)
        assert stack.metric("ingest", "beaconwatch_backlog_age_seconds") > 0
    # Incidents are numbered as they are opened, and a batch holds about 2000.
    assert int(eventually(stack.incidents)[0]["id"]) < 2100


@pytest.mark.concurrent
def test_a_subscriber_that_stops_reading_slows_nobody_and_misses_nothing(stack):
    # With a small window, so that the server soon has to wait for it.
    channel = channel_to(
        stack.address("alerts"),
        stack.secret(),
        **{"http2.bdp_probe": 0, "http2.lookahead_bytes": 1024},
    )
    stalled = [
        alerts_pb2_grpc.AlertsServiceStub(channel).WatchIncidents(
            alerts_pb2.WatchIncidentsRequest()
        )
        for _ in range(12)
    ]
    for watch in stalled:  # More than alerts has connections to the database.
        next(watch)
    with stack.spawn("watch", "--json") as watch:
        stack.send(*beacons(600))
        stack.send(FRAME)
        watch.next_object(lambda incident: incident["hex_id"] == HEX_ID)
    assert stack.metric("alerts", "beaconwatch_deliveries_total") < 13 * 600
    stack.run("incidents", "acknowledge", 601)
    opened = (n.incident.id for n in stalled[0] if n.event.type == n.event.TYPE_OPENED)
    assert [next(opened) for _ in range(601)] == [str(n) for n in range(1, 602)]


def test_a_stream_that_begins_with_many_messages_does_not_wait_for_a_ping(stack):
    # Without the client's probes the first ping comes after a minute, and the deadline before it.
    quiet = {"http2.bdp_probe": 0}
    ingest = ingest_pb2_grpc.IngestServiceStub(
        channel_to(stack.address("ingest"), stack.secret(), **quiet)
    )
    for frames in [beacons(20)] * 5:
        requests = [ingest_pb2.SubmitStreamRequest(**heard(frame)) for frame in frames]
        assert len(list(ingest.SubmitStream(iter(requests), timeout=40))) == 20
    stack.settle()
    alerts = alerts_pb2_grpc.AlertsServiceStub(
        channel_to(stack.address("alerts"), stack.secret(), **quiet)
    )
    watch = alerts.WatchIncidents(alerts_pb2.WatchIncidentsRequest(), timeout=40)
    assert len({next(watch).incident.id for _ in range(3)}) == 3


@pytest.mark.concurrent
def test_an_outage_costs_tests_before_distress_and_each_loss_is_counted(stack, folder):
    stack.sql("CREATE DATABASE outside")
    with Stack(
        folder / "second", "--database", stack.database("outside"), "--line-buffer", 200
    ) as second:
        port = ("127.0.0.1", second.base + PORTS["lines"])

        def datagrams(source, lines):
            with socket.socket(type=socket.SOCK_DGRAM) as sender:
                sender.bind((source, 0))
                for start in range(0, len(lines), 50):
                    sender.sendto("\n".join([*lines[start : start + 50], ""]).encode(), port)

        def lost():
            return second.metric("ingest", "beaconwatch_lines_lost_total", kind="observation")

        traffic = run("simulate", "--beacons", 0, "--vessels", 30).stdout.split("\n")
        stack.up.stop()
        datagrams("127.0.0.2", [SELF_TEST] * 300)  # Half the buffer is for tests: 200 are lost.
        datagrams("127.0.0.2", [FRAME] * 130)  # The other half, and 30 are lost.
        datagrams(
            "127.0.0.3", [FRAME] * 5 + traffic
        )  # Another sender's distress has its own share.
        eventually(lambda: second.metric("ingest", "beaconwatch_lines_held") == 205)
        assert lost() == 230
        with socket.create_connection(port) as waits:
            waits.sendall(
                "".join(tagged(FRAME, 1760000000 + n, "tcp") + "\n" for n in range(900)).encode()
            )
        stack.start()
        counts = "SELECT receiver, count(*) FROM observations GROUP BY 1 ORDER BY 1"
        eventually(
            lambda: stack.sql(counts, "outside").split()
            == ["127.0.0.2|200", "127.0.0.3|5", "tcp|900"]
        )
        eventually(lambda: stack.sql("SELECT count(*) FROM vessels", "outside") == "30")
        assert lost() == 230
    assert (second.folder / "log/ingest.log").read_text().count("an observation was lost") == 230
