"""What the console's server lets through, and what it refuses."""

import http.client
import json
import socket
import ssl
import subprocess

import pytest
from support import (
    EXAMPLES,
    FRAME,
    METRICS_PORTS,
    PATIENCE,
    Process,
    eventually,
    free_base_port,
    run,
)


def request(stack, method, path, body=None, **headers):
    connection = http.client.HTTPConnection(stack.address("console"), timeout=PATIENCE)
    connection.request(method, path, body, {k.replace("_", "-"): v for k, v in headers.items()})
    return connection.getresponse()


def call(stack, method, token, body="{}", **headers):
    headers = {"Authorization": f"Bearer {token}", "Content_Type": "application/json"} | headers
    answer = request(stack, "POST", f"/api/{method}", body, **headers)
    return answer.status, json.loads(answer.readline())


def test_up_says_where_the_console_is_and_keeps_the_token_to_its_file(stack, monkeypatch):
    monkeypatch.setitem(METRICS_PORTS, "console", 9)
    stack.up.until(lambda line: "Ctrl-C" in line)
    said = "".join(stack.up.seen)
    assert f"http://{stack.address('console')}" in said and "client.toml" in said
    assert call(stack, "WhoAmI", stack.secret())[0] == 200
    stack.run("health", "console")
    assert stack.secret() not in said + (stack.folder / "log/console.log").read_text()
    assert eventually(
        lambda: stack.metric("console", "beaconwatch_console_requests_total", status="200")
    )


def test_a_call_has_the_rights_of_its_own_token_and_no_more(stack):
    stack.send(FRAME)
    receiver = stack.token("mast", "receiver")
    incidents = ["GetIncident", "GetTrack", "AcknowledgeIncident"]
    others = [
        "WatchIncidents",
        "ListRegistrations",
        "ListReceivers",
        "ImportRegistrations?options={}",
    ]
    for method in incidents + others + ["WhoAmI", "Decode", "GetTiles"]:
        body = '{"id": "1"}' if method in incidents else "{}"
        for token in ["", "bw_" + "0" * 64, "bw_%0D%0A" + "0" * 62]:
            assert call(stack, method, token, body)[0] == 401, method
        if method in incidents + others:
            assert call(stack, method, receiver, body)[0] == 403, method
    assert call(stack, "CreateToken", stack.secret())[0] == 404
    assert stack.incidents()[0]["state"] == "STATE_OPEN"


def test_another_sites_request_is_refused_even_with_a_token(stack):
    stack.send(FRAME)

    def acknowledge(**headers):
        return call(stack, "AcknowledgeIncident", stack.secret(), '{"id": "1"}', **headers)[0]

    assert acknowledge(Origin="http://elsewhere.example") == 403
    assert acknowledge(Origin="null") == 403
    assert acknowledge(Sec_Fetch_Site="same-site") == 403
    assert acknowledge(Content_Type="text/plain") == 400
    preflight = request(
        stack, "OPTIONS", "/api/AcknowledgeIncident", Origin="http://elsewhere.example"
    )
    assert preflight.status == 404 and "Access-Control" not in str(preflight.headers)
    assert stack.incidents()[0]["state"] == "STATE_OPEN"
    assert acknowledge(Origin=f"http://{stack.address('console')}") == 200

    for path in ["/", "/main.js", "/nothing"]:
        policy = request(stack, "GET", path).headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy
        assert "unsafe" not in policy and "http" not in policy


def test_bad_requests_are_refused_and_the_server_goes_on(stack):
    token, server = stack.secret(), stack.pid("console")
    for method, body, cause in [
        ("GetIncident", "{", "not JSON"),
        ("GetIncident", '{"colour": 1}', "colour"),
        ("GetIncident", b'{"id": "\xff"}', "not JSON"),
        ("GetIncident", " " * 300_000, "over 256 KiB"),
        ("Decode", "[]", "text"),
        ("Decode", json.dumps({"text": f"{FRAME}\n" * 51}), "over 50"),
        ("ImportRegistrations", "hex_id", "ImportOptions"),
    ]:
        status, answer = call(stack, method, token, body)
        assert status == 400 and cause in answer["error"]["message"], answer
    assert request(stack, "GET", "/", **{f"X_{n}": "x" * 1000 for n in range(40)}).status == 400
    assert request(stack, "GET", "/../client.toml").status == 404
    assert request(stack, "GET", "/" + "a" * 8000).status == 404
    for asked in ["9" * 8000, "0-1," * 2000, "-" * 8000]:
        assert request(stack, "GET", "/", Range=f"bytes={asked}").status in (200, 416)
    page = request(stack, "GET", "/", Range="bytes=0-1,900000-")
    assert page.read().startswith(b"<!doctype html>")
    assert request(stack, "GET", "/", If_None_Match=page.headers["ETag"]).status == 304
    assert stack.pid("console") == server


def test_watchers_are_limited_so_that_calls_are_still_answered(stack):
    headers = {"Authorization": f"Bearer {stack.secret()}", "Content_Type": "application/json"}
    watches = [request(stack, "POST", "/api/WatchIncidents", "{}", **headers) for _ in range(129)]
    assert [watch.status for watch in watches] == [200] * 128 + [429]
    stack.send(FRAME)
    for watch in watches[:128]:
        eventually(lambda: b"TYPE_OPENED" in watch.readline())
    assert call(stack, "AcknowledgeIncident", stack.secret(), '{"id": "1"}')[0] == 200


def test_half_an_upload_imports_nothing(stack):
    file = (EXAMPLES / "beacons.csv").read_bytes() + b"\n" * 600_000
    host, port = stack.address("console").split(":")
    with socket.create_connection((host, port), timeout=PATIENCE) as connection:
        connection.sendall(
            "POST /api/ImportRegistrations?options={} HTTP/1.1\r\n"
            f"Authorization: Bearer {stack.secret()}\r\nContent-Type: application/octet-stream\r\n"
            f"Content-Length: {len(file) + 1}\r\n\r\n".encode() + file
        )
        connection.shutdown(socket.SHUT_WR)
        assert b"cut off" in connection.makefile("rb").read()
    calls = "beaconwatch_rpc_calls_total"
    eventually(lambda: stack.metric("registry", calls, method="ImportRegistrations"))
    assert stack.objects("registry", "list") == []


def settings_alone():
    """For a console whose services are not there."""
    base = free_base_port()
    names = ["console", "console-metrics", "alerts", "registry", "ingest"]
    return base, [f"--{name}-address=127.0.0.1:{base + n}" for n, name in enumerate(names)]


@pytest.mark.parametrize(
    "setting, cause",
    [
        ("--console-address=0.0.0.0:1", "allow_plaintext"),
        ("--console-metrics-address=0.0.0.0:1", "allow_plaintext_metrics"),
        ("--tile-url=https://tiles.example/map.png", "{z}"),
        ("--tile-url=https://tiles.example; script-src */{z}/{x}/{y}", "tile-url"),
    ],
)
def test_an_unsafe_setting_keeps_it_from_starting(setting, cause):
    others = [each for each in settings_alone()[1] if each.split("=")[0] != setting.split("=")[0]]
    result = run("serve", "console", setting, *others, status=None)
    assert result.returncode != 0 and cause in result.stderr


def test_it_serves_tls_and_can_require_a_certificate(folder):
    certificate, key = folder / "tls.crt", folder / "tls.key"
    make = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=a"
    make += " -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*make.split(), "-keyout", key, "-out", certificate], check=True)
    port, settings = settings_alone()
    settings += [f"--tls-cert={certificate}", f"--tls-key={key}", f"--tls-ca={certificate}"]
    trust = ssl.create_default_context(cafile=certificate)

    def get():
        connection = http.client.HTTPSConnection("127.0.0.1", port, context=trust, timeout=PATIENCE)
        connection.request("GET", "/land.json")
        return json.load(connection.getresponse())["type"]

    server = ["serve", "console", *settings, f"--tls-client-ca={certificate}"]
    settings = [each for each in settings if "metrics" not in each]
    with Process(*server) as server:
        eventually(lambda: run("health", "console", *settings, status=None).returncode == 0)
        with pytest.raises(OSError):
            get()
        trust.load_cert_chain(certificate, key)
        assert get() == "Topology"
        assert server.stop() == 0
