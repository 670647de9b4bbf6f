"""What the probe reports, and what it must not take for a broken path."""

import contextlib
import os
import signal
import socket
import subprocess
import time

import grpc
import pytest
from beaconwatch.v1 import alerts_pb2, alerts_pb2_grpc, message_pb2
from support import FRAME, HEX_ID, PATIENCE, SELF_TEST, Process, eventually, free_base_port
from support import run, simulated, tagged

QUICK = ("--probe-timeout", "5s", "--database-timeout", "3s", "--lead-timeout", "1m")


@contextlib.contextmanager
def watching(stack):
    with stack.spawn("watch", merged=True) as watch:
        watch.until(lambda line: "Watching; up to date" in line)
        yield watch


def alarms(stack, watch):
    """Every NOT WATCHING that the watch has printed until now."""
    stack.run("send", FRAME)
    watch.until(lambda line: HEX_ID in line)
    return [line for line in watch.seen if "NOT WATCHING" in line]


@contextlib.contextmanager
def in_transaction(stack, statement):
    command = ["psql", "-XAtq", stack.database()]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as psql:
        print(f"BEGIN; {statement}; SELECT 'done';", file=psql.stdin, flush=True)
        assert "done\n" in iter(psql.stdout.readline, "")
        yield


def second_ingest(stack, port):
    addresses = [f"--ingest-address=127.0.0.1:{port}", "--line-address", ""]
    addresses.append(f"--ingest-metrics-address=127.0.0.1:{port + 1}")
    process = Process("serve", "ingest", "--database", stack.database(), *addresses, merged=True)
    process.until(lambda line: '"serving"' in line)
    eventually(lambda: stack.sql(f"SELECT 1 FROM probes WHERE ingest LIKE '%:{port}'"))
    return process


def test_restarts_and_the_loss_of_one_ingest_of_several_raise_no_alarm(stack):
    retired, stalled = free_base_port(), free_base_port()
    name = f"{socket.gethostname()}:{stalled}"
    with watching(stack) as watch, second_ingest(stack, stalled) as other:
        assert second_ingest(stack, retired).stop() == 0
        other.popen.send_signal(signal.SIGSTOP)
        try:
            stack.up.popen.send_signal(signal.SIGSTOP)
            for service in ["ingest", "correlator"]:
                os.kill(stack.pid(service), signal.SIGKILL)
            time.sleep(2)
            stack.up.popen.send_signal(signal.SIGCONT)
            watch.until(lambda line: f"WARNING: Ingest has stalled at {name}. " in line)
            eventually(lambda: stack.metric("alerts", "beaconwatch_stalled_ingests") == 1)
        finally:
            other.popen.send_signal(signal.SIGCONT)
        watch.until(lambda line: "No longer so: Ingest has stalled" in line)
        for table in ["observations", "incidents", "events", "receivers"]:
            assert stack.sql(f"SELECT count(*) FROM {table}") == "0"
        assert alarms(stack, watch) == []

    stack.sql("UPDATE probes SET sent_at = now() - '31 min'::interval WHERE stopped")
    eventually(lambda: stack.sql("SELECT count(*) FROM probes") == "1")
    assert stack.sql("SELECT count(*) FROM passed_probe") == "1"


@pytest.mark.parametrize("taken", ["ingest", "lines"])
def test_an_ingest_that_cannot_open_a_port_sends_no_probe(stack, taken):
    port = free_base_port()
    addresses = {"ingest": f"127.0.0.1:{port}", "lines": f"127.0.0.1:{port + 1}"}
    addresses[taken] = stack.address(taken)
    flags = ["--ingest-address", addresses["ingest"], "--line-address", addresses["lines"]]
    flags += ["--ingest-metrics-address", f"127.0.0.1:{port + 2}"]
    # The one that is running goes by the same name if its port is the one that is taken.
    stack.sql(
        "CREATE TABLE senders (name text);"
        "CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN INSERT INTO senders"
        " VALUES (current_setting('application_name')); RETURN NEW; END $$;"
        "CREATE TRIGGER note BEFORE INSERT ON probes FOR EACH ROW EXECUTE FUNCTION note()"
    )
    environment = {**os.environ, "PGAPPNAME": "second"}
    command = ["serve", "ingest", "--database", stack.database(), *flags]
    assert stack.address(taken) in run(*command, status=1, env=environment).stderr
    names = eventually(lambda: stack.sql("SELECT DISTINCT name FROM senders"))
    assert names == "beaconwatch ingest"


def test_a_long_backlog_is_a_warning_while_the_correlator_gets_on_with_it(stack):
    an_hour_ago = message_pb2.Observation(received_time={"seconds": int(time.time()) - 3600})
    stack.sql(
        "CREATE FUNCTION age() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN"
        f" NEW.body = NEW.body || '\\x{an_hour_ago.SerializeToString().hex()}'; RETURN NEW; END $$;"
        "CREATE TRIGGER age BEFORE INSERT ON observations FOR EACH ROW"
        " WHEN (NEW.receiver <> 'unknown') EXECUTE FUNCTION age();"
        # Each batch of 2000 then takes over two seconds.
        "CREATE FUNCTION slow() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN"
        " PERFORM pg_sleep(0.1); RETURN NEW; END $$;"
        "CREATE TRIGGER slow BEFORE UPDATE ON observations FOR EACH ROW"
        " WHEN (NEW.id % 100 = 0) EXECUTE FUNCTION slow()"
    )
    backlog = simulated("--beacon", "plb", "--beacons", 12_000, "--duration", "0s", "--self-test")
    with watching(stack) as watch:
        stack.send(*backlog)
        watch.until(lambda line: "WARNING: The correlator is over 30 s behind" in line)
        watch.until(lambda line: "No longer so: The correlator" in line)
        assert alarms(stack, watch) == []


@pytest.mark.parametrize("stack", [QUICK], indirect=True)
def test_a_lock_that_would_hold_up_an_alert_is_reported_and_waited_out(stack):
    with watching(stack) as watch:
        with in_transaction(stack, "LOCK events IN SHARE MODE"):
            watch.until(lambda line: "NOT WATCHING: the correlator is not" in line)
            assert "NOT WATCHING: the correlator" in stack.run("status").stdout
            stack.run("send", FRAME)
        watch.until(lambda line: HEX_ID in line)
        eventually(lambda: "Alerts can get through." in stack.run("status").stdout)
        with in_transaction(stack, "LOCK observations IN SHARE MODE"):
            watch.until(lambda line: "NOT WATCHING: ingest is not" in line)
            eventually(lambda: stack.run("health", "ingest", status=None).returncode == 1)
            assert stack.metric("ingest", "beaconwatch_database_up") == 1
        watch.until(lambda line: "Watching; up to date" in line)
    # The server was at work on those statements, so they outlasted database_timeout.
    for name in ["ingest", "correlator"]:
        assert stack.metric(name, "beaconwatch_database_errors_total") == 0


@pytest.mark.parametrize("stack", [QUICK], indirect=True)
def test_a_client_that_does_not_read_the_path_gets_no_heartbeat_while_it_is_broken(stack):
    alerts = alerts_pb2_grpc.AlertsServiceStub(stack.channel("alerts"))
    stack.send(FRAME)

    def until_it_ends(stream):
        news = []
        with pytest.raises(grpc.RpcError) as ended:
            for item in stream:
                news.append(item)
        assert ended.value.code() == grpc.StatusCode.UNAVAILABLE
        assert "the correlator is not" in ended.value.details()
        return news

    first = alerts.WatchIncidents(alerts_pb2.WatchIncidentsRequest(), timeout=PATIENCE)
    assert not next(news for news in first if news.cursor).HasField("path")
    with stack.paused("correlator"):
        until_it_ends(first)
        second = alerts.WatchIncidents(alerts_pb2.WatchIncidentsRequest(), timeout=PATIENCE)
        assert [news.incident.hex_id for news in until_it_ends(second)] == [HEX_ID]
        third = alerts.WatchIncidents(alerts_pb2.WatchIncidentsRequest(), timeout=PATIENCE)
        assert next(third).incident.hex_id == HEX_ID
    assert next(third).cursor


def test_silent_receivers_and_what_was_set_aside_show_on_the_watch(stack, console):
    stack.send(*(tagged(SELF_TEST, int(time.time()), name) for name in ["north", "south", "west"]))
    stack.token("not-yet-installed", "receiver")
    console.sign_in().shows("No incident is open.")
    with watching(stack) as watch:
        assert console.texts("#warnings") == []
        for name, minutes in [("north", 31), ("south", 29), ("west", 600)]:
            stack.sql(
                f"UPDATE receivers SET last_received_at = now() - '{minutes} min'::interval"
                f" WHERE name = '{name}'"
            )
        warning = "2 receivers silent for over 30 min: north, west."
        watch.until(lambda line: f"WARNING: {warning}" in line)
        console.shows(warning, "#warnings")
        assert stack.objects("status")[0]["path"]["silent_receivers"] == ["north", "west"]
        assert console.texts("#outage") == [] and console.is_quiet()

        stack.sql("UPDATE observations SET state = 'set aside' WHERE id = 1")
        console.shows("1 beacon message could not be correlated", "#warnings")
        stack.sql("UPDATE observations SET state = 'correlated'")
        stack.run("receivers", "forget", "west")
        stack.send(tagged(SELF_TEST, int(time.time()) + 1, "north"))
        eventually(lambda: console.texts("#warnings") == [])
        assert alarms(stack, watch) == []
