"""`forward`, feeds, and receivers' silence and clocks."""

import signal
import socket
import subprocess
import time

import pytest
from support import FRAME, HEX_ID, SELF_TEST, Stack, codes, eventually, run, tagged

START = 1_760_000_000


def numbered(first, last, frame=FRAME):
    return "".join(tagged(frame, START + n) + "\n" for n in range(first, last))


def numbers_stored(stack):
    """In the order that they were."""
    rows = stack.sql(
        f"SELECT extract(epoch FROM heard_at)::bigint - {START} FROM observations ORDER BY id"
    )
    return [int(row) for row in rows.split()]


def count(stack):
    return int(stack.sql("SELECT count(*) FROM observations"))


def spooled(folder):
    return sum(file.stat().st_size for file in (folder / "spool").glob("*.spool"))


def receivers(stack):
    return {receiver["name"]: receiver for receiver in stack.objects("receivers", "list")}


@pytest.fixture
def feed():
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        yield server


@pytest.mark.concurrent
def test_forward_keeps_a_pipe_through_an_outage_and_its_own_crash(stack, folder):
    forward = ["forward", "-", "--spool", folder / "spool"]
    stack.run(*forward, stdin=numbered(0, 300))
    assert numbers_stored(stack) == list(range(300))
    stack.up.stop()
    with stack.spawn(*forward, stdin=subprocess.PIPE, merged=True) as station:
        for first in [300, 310]:
            before = spooled(folder)
            print(numbered(first, first + 10), file=station.popen.stdin, flush=True)
            eventually(lambda: spooled(folder) > before)
        station.until(lambda line: "Trying again" in line)
        assert "another forward" in stack.run(*forward, stdin="", status=1).stderr
        station.stop(signal.SIGKILL)
    with max((folder / "spool").glob("*.spool")).open("a") as torn:
        torn.write("0123abcd Cg")
    stack.start()
    assert "cut short" in stack.run(*forward, stdin=numbered(320, 330)).stderr
    assert numbers_stored(stack) == list(range(330))
    assert stack.metric("ingest", "beaconwatch_duplicates_total") == 0


def test_forward_follows_a_file_through_crashes_rotation_and_truncation(stack, folder):
    log = folder / "receiver.log"
    forward = ["forward", log, "--spool", folder / "spool"]

    def append(text, path=log):
        with path.open("a") as file:
            file.write(text)

    # These lines have no time, so one that was read twice would be stored twice.
    with stack.spawn(*forward, merged=True) as station:
        station.until(lambda line: "No such file" in line)
        append(f"{FRAME}\n" * 3 + FRAME[:28])
        eventually(lambda: count(stack) == 3)
        station.stop(signal.SIGKILL)
    append(f"{FRAME[28:]}\n")
    log.rename(folder / "receiver.log.1")
    append(f"{FRAME}\r\n" * 2)
    with stack.spawn(*forward):
        eventually(lambda: count(stack) == 6)
        log.rename(folder / "receiver.log.2")
        log.touch()
        append(FRAME, folder / "receiver.log.2")
        append(f"{FRAME}\n" * 4)
        eventually(lambda: count(stack) == 11)
        log.write_text(f"{SELF_TEST}\n")
        eventually(lambda: count(stack) == 12)
    stack.settle()
    assert sorted(i["observation_count"] for i in stack.incidents("--all")) == [1, 11]
    assert stack.objects("refusals") == []


def test_a_full_spool_gives_up_traffic_and_tests_but_no_distress(stack, folder):
    traffic = run("simulate", "--beacons", 0, "--vessels", 100, "--duration", "5m").stdout
    (folder / "heard").write_text(traffic + numbered(5000, 7000, SELF_TEST) + numbered(0, 3000))
    stack.up.stop()
    command = ["forward", "-", "--spool", folder / "spool", "--spool-size", 0.2]
    with (folder / "heard").open() as heard, stack.spawn(
        *command, stdin=heard, merged=True
    ) as station:
        station.until(lambda line: "the spool is full" in line)
        assert 150_000 < spooled(folder) <= 200_000
        stack.start()
        station.until(lambda line: "dropped in all" in line)
        assert station.popen.wait(60) == 0
    stored = numbers_stored(stack)
    assert stored[-3000:] == list(range(3000)) and 0 < len(stored) - 3000 < 2000
    assert spooled(folder) < 50_000


@pytest.mark.concurrent
def test_forward_reads_a_tcp_feed_says_that_it_listens_and_outlasts_a_refused_token(
    stack, folder, feed
):
    secret = stack.token("north", "receiver")
    assert "last_heard_time" not in receivers(stack)["north"]
    address = f"tcp://127.0.0.1:{feed.getsockname()[1]}"
    (folder / "token").write_text(secret + "\n")
    command = ["forward", address, "--spool", folder / "spool", "--token-file", folder / "token"]
    with stack.spawn(*command, merged=True) as station:
        with feed.accept()[0] as first:
            eventually(lambda: "last_heard_time" in receivers(stack)["north"])
            first.sendall(f"{FRAME}\n{FRAME[:9]}".encode())
        with feed.accept()[0] as second:
            second.sendall(f"{FRAME}\n".encode())
            eventually(lambda: count(stack) == 2)
            stack.run("tokens", "revoke", secret)
            eventually(
                lambda: "revoked" in stack.run("send", "junk", *command[-2:], status=1).stderr
            )
            second.sendall(f"{FRAME}\n".encode())
            station.until(lambda line: "revoked" in line)
        assert station.stop() == 0
    (folder / "token").write_text(stack.token("north", "receiver"))
    with stack.spawn(*command):
        eventually(lambda: count(stack) == 3)


@pytest.mark.concurrent
def test_ingest_connects_to_a_feed_and_again_when_it_drops(folder, feed):
    with Stack(folder, "--feeds", f"harbour=127.0.0.1:{feed.getsockname()[1]}") as stack:
        for expected in [1, 2]:
            with feed.accept()[0] as connection:
                connection.sendall(f"{FRAME}\n".encode())
                eventually(lambda: count(stack) == expected)
                assert stack.metric("ingest", "beaconwatch_feed_connected", feed="harbour") == 1
        feed.close()
        eventually(lambda: stack.metric("ingest", "beaconwatch_feed_connected") == 0)
        stack.settle()
        assert stack.incidents()[0]["receivers"] == ["harbour"]


def test_silence_and_wrong_clocks_are_listed_and_measured(stack):
    now = int(time.time())
    for name, offset in [("right", 0), ("slow", -7200), ("fast", 86_400)]:
        stack.send(tagged(SELF_TEST, now + offset, name))
    listed = receivers(stack)
    assert [listed[name]["clock_wrong"] for name in ["right", "slow", "fast"]] == [
        False,
        True,
        True,
    ]
    assert listed["slow"]["clock_offset_s"] == pytest.approx(-7200, abs=60)
    assert "CLOCK 2 h" in stack.run("receivers", "list").stdout
    eventually(lambda: stack.metric("ingest", "beaconwatch_receiver_clock_wrong") == 2)
    eventually(
        lambda: stack.metric("ingest", "beaconwatch_receiver_silence_seconds", receiver="right")
        >= 1
    )
    stack.send(tagged(SELF_TEST, int(time.time()), "slow"))
    stack.run("receivers", "forget", "fast")
    assert [(r["name"], r["clock_wrong"]) for r in receivers(stack).values()] == [
        ("right", False),
        ("slow", False),
    ]
    eventually(lambda: '"fast"' not in stack.metrics_page("ingest"))


@pytest.mark.parametrize("offset", [-400 * 86_400, -3600, -90, 90, 3600, 400 * 86_400])
def test_a_wrong_clock_does_not_hide_a_beacon_that_was_closed(stack, offset):
    """Neither as the one that hears it again, nor as the one that heard it before."""
    for before, after in [(0, offset), (offset, 0)]:
        stack.send(tagged(FRAME, f"{time.time() + before:.3f}", f"before{before}"))
        for incident in stack.incidents():
            stack.run("incidents", "close", incident["id"], "unknown")
        # Not so soon that it could be another receiver's copy of the same burst.
        stack.send(tagged(FRAME, f"{time.time() + after + 3:.3f}", f"after{after}"))
        (incident,) = stack.incidents()
        assert (incident["hex_id"], incident["state"]) == (HEX_ID, "STATE_OPEN")


def test_a_date_in_the_future_is_replaced_and_its_resend_still_known(stack):
    line = tagged(FRAME, 4_000_000_000, "fast")
    stack.send(line)
    assert "1 stored before" in stack.send(line).stdout
    (observation,) = stack.objects("incidents", "observations", 1)
    assert observation["claimed_time"].startswith("2096-")
    assert observation["message"]["heard_time"] == observation["received_time"]
    assert "FLAG_DOUBTFUL_TIME" in codes(stack.incidents()[0])


def test_a_clock_that_was_never_set_does_not_make_new_bursts_resends(stack, folder):
    for _ in range(2):
        stack.run("forward", "-", "--spool", folder / "spool", stdin=tagged(FRAME, 5))
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            sender.sendto(tagged(FRAME, 5).encode(), ("127.0.0.1", stack.base + 3))
    eventually(lambda: count(stack) == 4)
