"""Starting, stopping, settings, migrations, and parts that fail."""

import json
import os
import pathlib
import pwd
import shutil
import signal
import socket
import subprocess

import grpc
import pytest
from beaconwatch.v1 import correlator_pb2, correlator_pb2_grpc
from support import (
    EXAMPLES,
    FRAME,
    HEX_ID,
    METRICS_PORTS,
    PORTS,
    PROGRAM,
    ROOT,
    Process,
    Stack,
    channel_to,
    codes,
    eventually,
    free_base_port,
    run,
)

SERVICES = list(METRICS_PORTS)
SERVING, NOT_SERVING = b"\x08\x01", b"\x08\x02"


def health(channel):
    try:
        return channel.unary_unary("/grpc.health.v1.Health/Check")(b"", timeout=5)
    except grpc.RpcError:
        return None


def is_alive(pid):
    try:
        return pathlib.Path(f"/proc/{pid}/stat").read_text().split(") ")[1][0] != "Z"
    except OSError:
        return False


def test_the_demo_plays_its_scenario_and_leaves_nothing(folder):
    printed = run("demo", env={**os.environ, "TMPDIR": folder}).stdout
    assert printed.count("NEW ALERT") == 3
    for part in [
        HEX_ID,
        "Example Owner",
        "On AIS as 974019123",
        "2 bits repaired",
        "SELF-TEST",
        "UNREGISTERED",
        "It has a position for the first time. Position 57°2",
    ]:
        assert part in printed
    assert list(folder.iterdir()) == []


def test_every_service_has_health_reflection_metrics_and_a_json_log(stack):
    assert len({stack.pid(name) for name in SERVICES}) == 5
    for name in SERVICES:
        channel = stack.channel(name)
        assert health(channel) == SERVING
        reflect = channel.stream_stream(
            "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo"
        )
        listed = next(reflect(iter([b"\x3a\x00"])))  # Field 7: list_services.
        assert f"beaconwatch.v1.{name.title()}Service".encode() in listed
        eventually(lambda: stack.metric(name, "beaconwatch_database_up") == 1)
    assert stack.sql("SHOW listen_addresses") == ""
    pids = [stack.pid(name) for name in [*SERVICES, "postgres"]]

    with stack.spawn("watch", "--events") as watch:
        watch.next_object()
        assert stack.up.stop(signal.SIGINT) == 0
    assert not any(map(is_alive, pids))
    for name in SERVICES:
        log = [json.loads(line) for line in (stack.folder / f"log/{name}.log").open()]
        assert (log[-1]["service"], log[-1]["message"]) == (name, "stopped")


@pytest.mark.parametrize("name", ["data", "a long, 'odd' path/" + "ä" * 60])
@pytest.mark.parametrize("as_root", [True, False])
def test_data_survives_a_restart_for_any_user_in_any_folder(folder, name, as_root):
    options = {}
    if as_root and os.geteuid() != 0:
        pytest.skip("the tests are not running as root")
    if not as_root and os.geteuid() == 0:
        user = pwd.getpwnam("nobody")
        os.chown(folder, user.pw_uid, user.pw_gid)
        options = {"account": user, "program": shutil.copy(PROGRAM, folder)}
    stack = Stack(folder / name, **options)
    with stack:
        stack.run("registry", "import", EXAMPLES / "beacons.csv")
        stack.send(FRAME)
    with stack, stack.spawn("watch", "--json") as watch:
        assert watch.next_object()["hex_id"] == HEX_ID
        assert "Example Owner" in stack.run("registry", "get", HEX_ID).stdout


def test_clients_find_the_default_up(folder):
    environment = {**os.environ, "HOME": folder, "XDG_DATA_HOME": ""}
    with Process("up", "--base-port", free_base_port(), env=environment, cwd="/") as up:
        up.until(lambda line: "ready" in line)
        assert "1 stored" in run("send", FRAME, env=environment).stdout


def test_a_second_up_is_refused_its_folder_and_its_ports(stack, folder):
    second = run("up", "--data-dir", stack.folder, "--base-port", free_base_port(), status=1)
    assert "running in" in second.stderr and "ready" not in second.stdout
    assert (
        f"port {stack.base} is in use"
        in run("up", "--data-dir", folder / "other", "--base-port", stack.base, status=1).stderr
    )
    stack.send(FRAME)


def test_nothing_outlives_an_up_that_is_killed(stack):
    stack.send(FRAME)
    pids = [stack.pid(name) for name in [*SERVICES, "postgres"]]
    stack.up.stop(signal.SIGKILL)
    eventually(lambda: not any(map(is_alive, pids)))
    assert len(stack.start().incidents()) == 1


def test_every_acknowledged_message_is_delivered_once_while_each_part_is_killed(stack):
    log = run("simulate", "--beacon", "plb", "--beacons", 600, "--duration", "0s").stdout
    lines = log.splitlines(keepends=True)
    with stack.spawn("watch", "--events") as watch, stack.spawn(
        "send", "-", stdin=subprocess.PIPE
    ) as send:
        watch.next_object()
        for index, name in enumerate([*SERVICES, "postgres", "postgres"]):
            send.popen.stdin.writelines(lines[index * 100 : index * 100 + 100])
            send.popen.stdin.flush()
            victim = stack.pid(name)
            os.kill(victim, signal.SIGINT if index == 4 else signal.SIGKILL)
            eventually(lambda: stack.pid(name) != victim and is_alive(stack.pid(name)))
        send.popen.stdin.close()
        assert send.popen.wait(60) == 0
        opened = [
            watch.next_object(lambda n: n.get("event", {}).get("type") == "TYPE_OPENED")["incident"]
            for _ in lines
        ]
    assert [incident["id"] for incident in opened] == [str(n) for n in range(1, 601)]
    assert len({incident["hex_id"] for incident in opened}) == 600
    assert stack.sql("SELECT count(*) FROM observations") == "600"


def test_an_alert_does_not_wait_for_a_registry_that_hangs(stack):
    stack.run("registry", "import", EXAMPLES / "beacons.csv")
    with stack.spawn("watch", "--json") as watch:
        os.kill(stack.pid("registry"), signal.SIGSTOP)
        stack.run("send", FRAME)
        assert "FLAG_REGISTRY_PENDING" in codes(watch.next_object())
        os.kill(stack.pid("registry"), signal.SIGCONT)
        assert watch.next_object()["registration"]["owner_name"] == "Example Owner"


def test_an_observation_that_cannot_be_read_is_set_aside_and_holds_up_nothing(stack):
    stack.sql(
        r"INSERT INTO observations (fingerprint, heard_at, body) VALUES ('x', now(), '\xffff')"
    )
    stack.send(FRAME)
    assert len(stack.incidents()) == 1
    assert stack.metric("correlator", "beaconwatch_observations_set_aside_total") == 1


def test_an_outside_server_is_used_and_its_outage_is_ridden_out(stack, folder):
    stack.sql("CREATE DATABASE outside")
    with Stack(folder / "second", "--database", stack.database("outside")) as second:
        assert not (second.folder / "postgres").exists()
        pids = [second.pid(name) for name in SERVICES]
        stack.up.stop()
        for name in SERVICES:
            eventually(lambda: health(second.channel(name)) == NOT_SERVING)
        assert "not acknowledged" in second.run("send", "--timeout", "0s", FRAME, status=1).stderr
        with socket.create_connection(("127.0.0.1", second.base + PORTS["lines"])) as lines:
            lines.sendall(FRAME.encode())
        stack.start()
        with second.spawn("watch", "--json") as watch:
            assert watch.next_object()["hex_id"] == HEX_ID
        assert [second.pid(name) for name in SERVICES] == pids
    assert stack.incidents("--all") == []
    assert (
        "database"
        in run(
            "up",
            "--data-dir",
            folder / "third",
            "--base-port",
            free_base_port(),
            "--database",
            f"host={folder}",
            status=1,
        ).stderr
    )


def test_a_standby_correlator_takes_the_lead(stack):
    base = free_base_port()
    eventually(lambda: stack.metric("correlator", "beaconwatch_correlator_leading") == 1)
    with Process(
        "serve",
        "correlator",
        "--database",
        stack.database(),
        "--registry-address",
        stack.address("registry"),
        "--correlator-address",
        f"127.0.0.1:{base}",
        "--correlator-metrics-address",
        f"127.0.0.1:{base + 1}",
        merged=True,
    ) as standby:
        standby.next_object(lambda line: line["message"] == "serving")
        status = correlator_pb2_grpc.CorrelatorServiceStub(
            channel_to(f"127.0.0.1:{base}", stack.secret())
        )
        stack.send(FRAME)
        assert not status.GetStatus(correlator_pb2.GetStatusRequest()).leading
        os.kill(stack.up.popen.pid, signal.SIGSTOP)  # Or it would start another at once.
        try:
            os.kill(stack.pid("correlator"), signal.SIGKILL)
            stack.send(FRAME)
        finally:
            os.kill(stack.up.popen.pid, signal.SIGCONT)
        assert status.GetStatus(correlator_pb2.GetStatusRequest()).leading
        assert [incident["observation_count"] for incident in stack.incidents()] == [2]
        assert standby.stop() == 0


def test_migrations_are_applied_once_and_a_newer_or_altered_schema_is_refused(stack):
    count = len(list((ROOT / "migrations").glob("*.sql")))
    stack.sql("CREATE DATABASE fresh")
    database = ["--database", stack.database("fresh")]
    racers = [Process("migrate", *database) for _ in range(6)]
    applied = [int(racer.until(bool).split()[0]) for racer in racers]
    assert sorted(applied) == [0] * 5 + [count]
    assert [racer.popen.wait() for racer in racers] == [0] * 6

    stack.sql(f"INSERT INTO schema_migrations VALUES ({count + 1}, 'next', '')", "fresh")
    assert "newer" in run("serve", "alerts", *database, status=1).stderr
    stack.sql(f"DELETE FROM schema_migrations WHERE version > {count}", "fresh")
    stack.sql("UPDATE schema_migrations SET sha256 = '0'", "fresh")
    assert "checksum" in run("migrate", *database, status=1).stderr


def test_a_flag_beats_the_environment_which_beats_the_file(folder):
    base = free_base_port()
    file = folder / "settings.toml"
    file.write_text(f'alerts_address = "127.0.0.1:{base}"\n')
    environment = {**os.environ, "BEACONWATCH_ALERTS_ADDRESS": f"127.0.0.1:{base + 1}"}

    def tried(*more, **options):
        return run("incidents", "list", "--config", file, *more, status=1, **options).stderr

    assert f"nothing answers at 127.0.0.1:{base};" in tried()
    assert f":{base + 1};" in tried(env=environment)
    assert f":{base + 2};" in tried("--alerts-address", f"127.0.0.1:{base + 2}", env=environment)


@pytest.mark.parametrize(
    "text, complaint",
    [
        ('silent_aftr = "1m"', "line 1: silent_aftr is not a setting"),
        ("\nsilent_after = 15", 'line 2: silent_after: "15" is not a time'),
        ("conflict_m = -1", "not a number from 0"),
        ('drill_beacons = "1234"', "not a list of Hex IDs"),
        ("x = ", "not TOML"),
    ],
)
def test_a_bad_setting_is_named(folder, text, complaint):
    (folder / "settings.toml").write_text(text)
    assert complaint in run("replay", "--config", folder / "settings.toml", FRAME, status=2).stderr
