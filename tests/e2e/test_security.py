"""Tokens, roles, TLS and limits."""

import importlib
import json
import os
import socket
import subprocess

import grpc
import pytest
from beaconwatch.v1 import access_pb2, access_pb2_grpc, alerts_pb2, alerts_pb2_grpc
from support import (
    EXAMPLES,
    FRAME,
    HEX_ID,
    METRICS_PORTS,
    PORTS,
    ROOT,
    SELF_TEST,
    Stack,
    eventually,
    free_base_port,
    run,
    tagged,
)

Code = grpc.StatusCode
ROLES = ["receiver", "centre", "registry", "operator", "service"]
REFLECTION = "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo"


def allowed_by_the_manual():
    """The roles for each method, from the table in docs/security.md."""
    allowed = {}
    for line in (ROOT / "docs/security.md").read_text().splitlines():
        cells = [cell.strip() for cell in line.split("|")]
        if len(cells) == 5 and cells[1].strip("`") in [*ROLES, "administrator", "any"]:
            for method in cells[3].split("`")[1::2]:
                allowed.setdefault(method, set()).add(cells[1].strip("`"))
    return allowed


def every_method():
    """With the process that serves it. AccessService is on all."""
    for proto in sorted((ROOT / "proto/beaconwatch/v1").glob("*.proto")):
        module = importlib.import_module(f"beaconwatch.v1.{proto.stem}_pb2")
        for service in module.DESCRIPTOR.services_by_name.values():
            for process in METRICS_PORTS if proto.stem == "access" else [proto.stem]:
                yield from ((process, method) for method in service.methods)


def code_of(channel, path):
    """Calls with one empty request, whatever the kind of method, and takes the first answer."""
    call = channel.stream_stream(path)(iter([b""]), timeout=30)
    try:
        next(call, None)
        call.cancel()
        return Code.OK
    except grpc.RpcError as error:
        if error.code() == Code.UNAVAILABLE:
            print(path, error.details())  # For the report of a failure.
        return error.code()


def as_token(stack, secret, *arguments, **options):
    return stack.run(*arguments, env={**os.environ, "BEACONWATCH_TOKEN": secret}, **options)


def test_every_method_against_every_role(stack):
    stack.run("centres", "put", "west")
    access = access_pb2_grpc.AccessServiceStub(stack.channel("alerts"))

    def make(role):
        token = {
            "name": role,
            "role": f"ROLE_{role.upper()}",
            "centre": "west" * (role == "centre"),
        }
        return access.CreateToken(access_pb2.CreateTokenRequest(token=token)).secret

    secrets = {role: make(role) for role in [*ROLES, "administrator"]}
    revoked = make("administrator")
    stack.run("tokens", "revoke", revoked)
    for process in METRICS_PORTS:
        who = "/beaconwatch.v1.AccessService/WhoAmI"
        eventually(lambda: code_of(stack.channel(process, revoked), who) == Code.UNAUTHENTICATED)

    allowed = allowed_by_the_manual()
    assert {method.name for _, method in every_method()} == set(allowed)
    for process, method in every_method():
        path = f"/{method.containing_service.full_name}/{method.name}"
        for bad in ["", "x", "bw_" + "0" * 64, revoked]:
            assert code_of(stack.channel(process, bad), path) == Code.UNAUTHENTICATED, path
        for role, secret in secrets.items():
            code = code_of(stack.channel(process, secret), path)
            if role == "administrator" or allowed[method.name] & {role, "any"}:
                assert code in [Code.OK, Code.INVALID_ARGUMENT, Code.NOT_FOUND], (path, role)
            else:
                assert code == Code.PERMISSION_DENIED, (path, role)
    assert allowed["Submit"] == {"receiver"} and allowed["CreateToken"] == {"administrator"}
    assert [
        method
        for method, roles in allowed.items()
        if "receiver" in roles and "Submit" not in method
    ] == []
    assert (
        stack.metric(
            "alerts", "beaconwatch_rpc_calls_total", method="PutCentre", code="PERMISSION_DENIED"
        )
        == 4
    )


def test_health_needs_no_token_and_reflection_does(stack):
    anonymous = stack.channel("registry", "")
    assert anonymous.unary_unary("/grpc.health.v1.Health/Check")(b"") == b"\x08\x01"
    assert (
        run("health", "registry", "--registry-address", stack.address("registry")).stdout
        == "Serving.\n"
    )
    call = anonymous.stream_stream(REFLECTION)(iter([b"\x3a\x00"]))
    answer = next(call)
    assert b"RegistryService" not in answer and b"has no token" in answer
    with pytest.raises(grpc.RpcError) as refusal:
        next(call)
    assert refusal.value.code() == Code.UNAUTHENTICATED
    bare = run("incidents", "list", "--alerts-address", stack.address("alerts"), status=1)
    assert "there is no token" in bare.stderr


def test_a_token_file_may_be_saved_as_windows_would(stack, folder):
    secret = stack.token("engineer", "operator")
    asked = ["incidents", "list", "--token-file", folder / "token"]
    for encoding in ["ascii", "utf-8-sig", "utf-16"]:
        (folder / "token").write_text(secret + "\r\n", encoding=encoding)
        assert '"engineer" has the role operator' in stack.run(*asked, status=1).stderr
    (folder / "token").write_text(f"token = {secret}")
    assert "does not hold a token's secret alone" in stack.run(*asked, status=2).stderr


def test_a_receiver_cannot_speak_as_another_and_nobody_can_as_it(stack):
    north = stack.token("north", "receiver")
    sent = as_token(stack, north, "send", tagged(FRAME, 1760000000, "south"))
    assert "taken as heard by that receiver" in sent.stderr
    assert as_token(stack, north, "send", FRAME).stderr == ""
    with socket.create_connection(("127.0.0.1", stack.base + PORTS["lines"])) as lines:
        lines.sendall(tagged(FRAME, 1760000050, "north").encode() + b"\n")
    eventually(lambda: stack.sql("SELECT count(*) FROM observations") == "3")
    assert stack.sql("SELECT receiver FROM observations ORDER BY id").split() == [
        "north",
        "north",
        "127.0.0.1",
    ]


def test_a_centre_works_its_own_incidents_and_sees_personal_data_only_there(stack):
    stack.run("centres", "put", "west", "--default")
    stack.run("centres", "put", "east")
    west = stack.token("west desk", "centre", "--centre", "west")
    east = stack.token("east desk", "centre", "--centre", "east")
    stack.run("registry", "import", EXAMPLES / "beacons.csv")
    with stack.spawn("watch", "--json", env={**os.environ, "BEACONWATCH_TOKEN": east}) as watch:
        stack.send(FRAME)
        stack.send(SELF_TEST)
        assert "Example Owner" in as_token(stack, west, "incidents", "show", "1").stdout
        assert "Example Owner" in stack.run("incidents", "show", "2").stdout
        listed = as_token(stack, east, "incidents", "list", "--all", "--json").stdout
        assert [json.loads(line)["id"] for line in listed.splitlines()] == ["2"]
        assert "Example" not in listed + as_token(stack, east, "incidents", "show", "2").stdout
        for command in [
            ["show", 1],
            ["observations", 1],
            ["acknowledge", 1],
            ["note", 1, "x"],
            ["close", 1, "rescued"],
            ["hand-over", 1, "east"],
        ]:
            assert (
                "in the charge of west"
                in as_token(stack, east, "incidents", *command, status=1).stderr
            )
        for command in [["watch"], ["incidents", "list"]]:
            assert (
                "east alone" in as_token(stack, east, *command, "--centre", "west", status=1).stderr
            )

        as_token(stack, west, "incidents", "hand-over", 1, "east", "--actor", "east desk")
        first = watch.next_object()
        assert (first["centre"], first["registration"]["owner_name"]) == ("east", "Example Owner")
    assert (
        "in the charge of east"
        in as_token(stack, west, "incidents", "acknowledge", 1, status=1).stderr
    )
    as_token(stack, west, "incidents", "note", 1, "still listening", "--actor", "west desk")
    timeline = stack.objects("incidents", "show", "1")[0]["timeline"]
    assert [event["actor"] for event in timeline[-2:]] == ["west desk (east desk)", "west desk"]


@pytest.mark.concurrent
def test_revoking_or_expiry_ends_open_streams(stack):
    stack.run("centres", "put", "west")
    desk = stack.token("desk", "centre", "--centre", "west", "--expires-in", "3s")
    watch = alerts_pb2_grpc.AlertsServiceStub(stack.channel("alerts", desk)).WatchIncidents(
        alerts_pb2.WatchIncidentsRequest(), timeout=60
    )
    station = stack.token("north", "receiver")
    with stack.spawn(
        "send",
        "--json",
        "-",
        stdin=subprocess.PIPE,
        merged=True,
        env={**os.environ, "BEACONWATCH_TOKEN": station},
    ) as send:
        print(FRAME, file=send.popen.stdin, flush=True)
        assert send.next_object()["disposition"] == "DISPOSITION_STORED"
        (north,) = [token for token in stack.objects("tokens", "list") if token["name"] == "north"]
        stack.run("tokens", "revoke", north["id"])
        eventually(lambda: as_token(stack, station, "send", "junk", status=1).stdout == "")
        print(FRAME, file=send.popen.stdin, flush=True)
        send.popen.stdin.close()
        send.until(lambda line: "revoked or expired; 1 message not acknowledged" in line)
    with pytest.raises(grpc.RpcError) as ended:
        list(watch)
    assert ended.value.code() == Code.UNAUTHENTICATED
    assert [token["name"] for token in stack.objects("tokens", "list")] == ["administrator"]


def test_the_correlator_replaces_its_token(stack):
    stack.run("registry", "import", EXAMPLES / "beacons.csv")
    for token in stack.objects("tokens", "list", "--all"):
        if token["role"] == "ROLE_SERVICE":
            stack.run("tokens", "revoke", token["id"], "--database", stack.database())
    eventually(
        lambda: stack.metric("registry", "beaconwatch_rpc_calls_total", code="UNAUTHENTICATED")
        or stack.send(SELF_TEST) is None
    )
    stack.send(FRAME)
    assert stack.incidents()[0]["registration"]["hex_id"] == HEX_ID


def test_no_secret_or_personal_data_is_in_logs_metrics_or_the_database(folder):
    with Stack(folder, "--log-level", "debug", umask=0) as stack:
        assert (folder / "client.toml").stat().st_mode & 0o777 == 0o600
        secrets = [stack.secret(), stack.token("Desk Person", "registry")]
        as_token(stack, secrets[1], "registry", "import", EXAMPLES / "beacons.csv")
        stack.send(FRAME)
        stack.run("incidents", "close", 1, "false-alert", "--cause", "Example Owner dropped it")
        assert stack.metric("alerts", "beaconwatch_false_alerts_total", cause="mishandling") == 1
        told = as_token(stack, secrets[0] + "0", "status", status=2).stderr
        told += run("migrate", "--database", "postgresql://user:hunter2@[", status=1).stderr
        told += "".join(stack.metrics_page(name) for name in METRICS_PORTS)
        told += "".join(log.read_text() for log in (folder / "log").iterdir())
        for private in [
            *secrets,
            "hunter2",
            "Desk Person",
            "Example Owner",
            "1632 960123",
            HEX_ID,
            "235999123",
        ]:
            assert private not in told
        dump = subprocess.check_output(["pg_dump", stack.database()], text=True)
        assert not any(s[3:] in dump or s.encode().hex() in dump for s in secrets)
    with stack:
        assert stack.secret() == secrets[0]


@pytest.fixture
def certificates(folder):
    """An authority, what it has signed for this machine and for a client, and a stranger."""

    def make(name, *more):
        files = ["-keyout", folder / f"{name}.key", "-out", folder / f"{name}.pem"]
        key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"]
        subprocess.run(
            ["openssl", "req", "-x509", *key, "-subj", f"/CN={name}", *files, *more],
            check=True,
            capture_output=True,
        )
        return ["--tls-cert", folder / f"{name}.pem", "--tls-key", folder / f"{name}.key"]

    make("ca")
    signed = ["-CA", folder / "ca.pem", "-CAkey", folder / "ca.key"]
    return {
        "server": make("server", *signed, "-addext", "subjectAltName=IP:127.0.0.1"),
        "client": make("client", *signed),
        "stranger": make("stranger"),
        "trust": ["--tls-ca", folder / "ca.pem"],
    }


def test_tls_with_client_certificates_also_between_services(folder, certificates):
    server, client, stranger, trust = certificates.values()
    with Stack(folder / "data", *server, *trust, "--tls-client-ca", folder / "ca.pem") as stack:
        stack.run("registry", "import", EXAMPLES / "beacons.csv")
        stack.send(FRAME)
        eventually(lambda: "registration" in stack.incidents()[0])

        def listed(*more, status=1):
            environment = {**os.environ, "BEACONWATCH_TOKEN": stack.secret()}
            done = run(
                "incidents",
                "list",
                "--alerts-address",
                stack.address("alerts"),
                *more,
                env=environment,
                status=status,
            )
            return done.stdout + done.stderr

        assert HEX_ID in listed(*trust, *client, status=0)
        assert "TLS" in listed()
        assert "TLS" in listed(*trust)
        assert "TLS" in listed(*trust, *stranger)
        assert "not from tls_ca" in listed("--tls-ca", folder / "stranger.pem", *client)
        assert "not for that name" in listed(*trust, *client, "--tls-server-name", "other.example")
        assert "is not the key of" in listed(*trust, *client[:2], *stranger[2:], status=2)
        assert "no PEM certificate" in listed("--tls-ca", folder / "ca.key", status=2)
    untrusting = ["up", "--data-dir", folder / "data", "--base-port", free_base_port(), *server]
    assert (
        "do not trust each other"
        in run(*untrusting, "--tls-ca", folder / "stranger.pem", status=1).stderr
    )


@pytest.mark.parametrize(
    "setting, remedy",
    [
        ("ingest", "allow_plaintext"),
        ("ingest-metrics", "allow_plaintext_metrics"),
        ("line", "line_allow"),
    ],
)
def test_nothing_listens_off_loopback_in_plain_text_unless_told_to(stack, setting, remedy):
    base = free_base_port()
    addresses = {"ingest": base, "ingest-metrics": base + 1, "line": base + 2}
    command = ["serve", "ingest", "--database", stack.database()]
    for name, port in addresses.items():
        # For documentation (RFC 5737): this machine has no such address, so nothing can bind it.
        command += [
            f"--{name}-address",
            f"{'192.0.2.1' if name == setting else '127.0.0.1'}:{port}",
        ]
    assert remedy in run(*command, status=1).stderr
    allowing = [f"--{remedy.replace('_', '-')}", "127.0.0.1" if setting == "line" else "true"]
    allowed = run(*command, *allowing, status=1).stderr
    assert "cannot" in allowed and "loopback" not in allowed


@pytest.mark.parametrize("stack", [("--line-allow", "127.0.0.4/31")], indirect=True)
def test_the_line_ports_take_only_allowed_senders(stack):
    for source in ["127.0.0.3", "127.0.0.6", "127.0.0.5"]:
        for kind, frame in [(socket.SOCK_STREAM, FRAME), (socket.SOCK_DGRAM, SELF_TEST)]:
            with socket.socket(type=kind) as sender:
                sender.bind((source, 0))
                sender.connect(("127.0.0.1", stack.base + PORTS["lines"]))
                sender.send(frame.encode() + b"\n")
    eventually(lambda: stack.sql("SELECT receiver FROM observations").split() == ["127.0.0.5"] * 2)
    assert stack.metric("ingest", "beaconwatch_line_senders_denied_total") == 4
