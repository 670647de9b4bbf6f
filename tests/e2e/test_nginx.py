"""The console behind nginx, as it comes and as deploy/nginx sets it up."""

import contextlib
import http.client
import json
import os
import shutil
import socket
import ssl
import subprocess

from support import EXAMPLES, FRAME, PATIENCE, ROOT, Process, eventually, free_base_port

NGINX = shutil.which("nginx", path=os.environ["PATH"] + ":/usr/sbin")
# nginx's own limit is 1 MiB.
LARGE_FILE = (EXAMPLES / "beacons.csv").read_bytes() + b"\n" * 1_500_000


@contextlib.contextmanager
def nginx(folder, port, server):
    kinds = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    paths = "".join(f"{kind}_temp_path {folder / kind};" for kind in kinds)
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder / 'nginx.pid'}; events {{}}"
        f"http {{ access_log off; {paths}\n{server} }}"
    )

    def listens():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with Process("-p", folder, "-e", "stderr", "-c", folder / "nginx.conf", program=NGINX):
        eventually(listens)
        yield


def post(stack, port, method, body="{}", trust=None, origin=None):
    """As a browser on another machine does, which over plain HTTP sends no Sec-Fetch-Site."""
    if trust:
        connection = http.client.HTTPSConnection("127.0.0.1", port, context=trust, timeout=PATIENCE)
    else:
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=PATIENCE)
    headers = {
        "Host": f"beaconwatch.example:{port}",
        "Origin": origin or f"http{'s' if trust else ''}://beaconwatch.example:{port}",
        "Authorization": f"Bearer {stack.secret()}",
        "Content-Type": "application/json" if body == "{}" else "application/octet-stream",
    }
    connection.request("POST", f"/api/{method}", body, headers)
    return connection.getresponse()


def test_behind_a_bare_proxy_pass_the_refusal_names_the_cause_and_the_cure(stack, folder):
    port = free_base_port()
    location = f"location / {{ proxy_pass http://{stack.address('console')}; }}"
    with nginx(folder, port, f"server {{ listen 127.0.0.1:{port}; {location} }}"):
        answer = post(stack, port, "WhoAmI")
        message = json.load(answer)["error"]["message"]
    assert answer.status == 403 and f"its Host is {stack.address('console')}" in message
    assert "proxy_set_header Host $http_host" in message


def test_the_example_carries_calls_alerts_and_large_uploads_with_and_without_tls(stack, folder):
    port = free_base_port()
    make = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=a"
    make += " -addext subjectAltName=IP:127.0.0.1 -keyout tls.key -out tls.crt"
    subprocess.run(make.split(), cwd=folder, check=True)
    server = (ROOT / "deploy/nginx/beaconwatch.conf").read_text()
    for written, here in [
        ("listen 443 ssl;", f"listen 127.0.0.1:{port} ssl; listen 127.0.0.1:{port + 1};"),
        ("/etc/beaconwatch", str(folder)),
        ("127.0.0.1:4064", stack.address("console")),
    ]:
        assert written in server
        server = server.replace(written, here)
    ways = [(port, ssl.create_default_context(cafile=folder / "tls.crt")), (port + 1, None)]
    with nginx(folder, port + 1, server):
        watches = [post(stack, at, "WatchIncidents", trust=trust) for at, trust in ways]
        stack.send(FRAME)
        for watch, (at, trust) in zip(watches, ways):
            eventually(lambda: b"TYPE_OPENED" in watch.readline())
            assert post(stack, at, "WhoAmI", trust=trust).status == 200
            assert post(stack, at, "WhoAmI", trust=trust, origin="http://a.example").status == 403
            answer = post(stack, at, "ImportRegistrations?options={}", LARGE_FILE, trust)
            assert answer.status == 200 and b'"error"' not in answer.read()
    assert len(stack.objects("registry", "list")) == 3
