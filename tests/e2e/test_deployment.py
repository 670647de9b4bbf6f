"""The package and its units. No container is run, but the containers' commands are."""

import contextlib
import os
import pathlib
import re
import shutil
import subprocess
import tempfile

import pytest
import yaml
from recipients import Webhook
from schemas import altered, faults
from support import EXAMPLES, FRAME, HEX_ID, PATIENCE, PROGRAM, ROOT, Process, eventually
from support import free_base_port, objects, run

SERVICES = {"ingest", "correlator", "alerts", "registry", "notifier", "console"}
COMPOSE = ROOT / "deploy/containers/compose.yaml"
KUBERNETES = ROOT / "deploy/kubernetes"
MANIFESTS = {
    (document["kind"], document["metadata"]["name"]): document
    for name in yaml.safe_load((KUBERNETES / "kustomization.yaml").read_text())["resources"]
    for document in yaml.safe_load_all((KUBERNETES / name).read_text())
}


def output(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, timeout=300, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout + result.stderr


@pytest.fixture(scope="module")
def installed():
    """The package, unpacked outside the checkout."""
    with tempfile.TemporaryDirectory(prefix="beaconwatch-") as name:
        folder = pathlib.Path(name)
        output("cpack", "--config", PROGRAM.parents[1] / "CPackConfig.cmake", "-B", folder)
        (package,) = folder.glob("beaconwatch_*.deb")
        output("dpkg-deb", "--raw-extract", package, folder / "root")
        yield folder / "root"


def test_the_package_runs_the_demo_from_anywhere(installed):
    shown = output(installed / "usr/bin/beaconwatch", "demo", cwd="/")
    assert "NEW ALERT" in shown
    assert str(ROOT) not in output("ldd", installed / "usr/bin/beaconwatch")


def test_the_package_names_its_libraries_and_keeps_edited_settings(installed):
    depends = re.search("^Depends: (.*)", (installed / "DEBIAN/control").read_text(), re.M)[1]
    assert "libgrpc++" in depends and "libpqxx" in depends
    settings = {f"/{path.relative_to(installed)}" for path in installed.glob("etc/*/*")}
    assert settings == set((installed / "DEBIAN/conffiles").read_text().split())
    assert len(list(installed.glob("usr/share/beaconwatch/grafana/dashboards/*.json"))) == 4
    output(
        "promtool", "check", "config", installed / "usr/share/beaconwatch/prometheus/prometheus.yml"
    )


def test_systemd_accepts_the_units_and_finds_them_confined(installed, folder):
    for unit in (installed / "usr/lib/systemd/system").iterdir():
        text = unit.read_text().replace("=/usr/bin/", f"={installed}/usr/bin/")
        (folder / unit.name).write_text(text)
    wanted = re.findall(r"Wants=beaconwatch@(\w+)", (folder / "beaconwatch.target").read_text())
    assert set(wanted) == SERVICES
    services = [folder / f"beaconwatch{name}.service" for name in ["@ingest", "-forward", "-radio"]]
    # It only warns of an unknown key or a bad value.
    assert "beaconwatch" not in output(
        "systemd-analyze", "verify", folder / "beaconwatch.target", *services
    )
    for service in services:
        output("systemd-analyze", "security", "--offline=true", "--threshold=20", service)


def comes_up_and_delivers(members, **replaced):
    """Runs each (arguments, environment, probe) as its container would, but on loopback."""
    shift = free_base_port() - 4060

    def here(environment):
        moved = {
            name: re.sub(r"^.*:(\d+)$", lambda port: f"127.0.0.1:{int(port[1]) + shift}", value)
            for name, value in environment.items()
            if name.endswith("_ADDRESS")
        }
        return (
            os.environ
            | environment
            | moved
            | {k: v for k, v in replaced.items() if k in environment}
        )

    services = []
    with contextlib.ExitStack() as running:
        for arguments, environment, probe in members.values():
            assert probe[0] == "beaconwatch"
            run(*probe[1:], env=here(environment), status=1)
            services.append(running.enter_context(Process(*arguments, env=here(environment))))
        for _, environment, probe in members.values():
            eventually(lambda: run(*probe[1:], env=here(environment), status=None).returncode == 0)
        inside = here(members["alerts"][1])
        made = run("tokens", "create", "first", "--role", "administrator", env=inside)
        client = {"env": inside | {"BEACONWATCH_TOKEN": made.stdout.strip()}}
        run("registry", "import", EXAMPLES / "beacons.csv", **client)
        run("send", FRAME, **client)
        (incident,) = eventually(
            lambda: [
                i
                for i in objects(run("incidents", "list", "--json", **client))
                if "registration" in i
            ]
        )
        assert incident["hex_id"] == HEX_ID
        with Webhook() as hook:
            run("notify", "put", "duty", "--url", hook.url, **client)
            assert hook.next().json["incident"]["hex_id"] == HEX_ID
        for service in services:
            service.popen.terminate()
        assert [service.popen.wait(PATIENCE) for service in services] == [0] * len(members)


@pytest.fixture
def database(stack):
    """An empty one, apart from the stack's."""
    stack.sql("CREATE DATABASE deployed")
    return stack.database("deployed")


def scraped_ports(name):
    (job,) = yaml.safe_load((ROOT / "deploy/prometheus" / name).read_text())["scrape_configs"]
    return {each["names"][0]: each["port"] for each in job["dns_sd_configs"]}


def compose_services():
    passwords = {"POSTGRES_PASSWORD": "made up", "GRAFANA_PASSWORD": "made up"}
    checked = output("docker-compose", "--file", COMPOSE, "config", env=os.environ | passwords)
    return yaml.safe_load(checked)["services"]


def published_on(port):
    """Compose 1 prints ports and volumes as strings, and Compose 2 as mappings."""
    return port.split(":")[0] if isinstance(port, str) else port.get("host_ip")


def read_only_sources(volumes):
    for volume in volumes:
        if isinstance(volume, str):
            if volume.endswith(":ro"):
                yield volume.split(":")[0]
        elif volume.get("read_only"):
            yield volume["source"]


def test_the_compose_file_is_valid_and_its_parts_agree():
    services = compose_services()
    assert set(services) == SERVICES | {"postgres", "prometheus", "alertmanager", "grafana"}
    for name, port in scraped_ports("compose.yml").items():
        address = services[name]["environment"][f"BEACONWATCH_{name.upper()}_METRICS_ADDRESS"]
        assert address == f"0.0.0.0:{port}"
    assert set(scraped_ports("compose.yml")) == SERVICES
    for service in services.values():
        assert all(published_on(port) == "127.0.0.1" for port in service.get("ports", []))
        assert all(map(os.path.exists, read_only_sources(service["volumes"])))
        if build := service.get("build"):
            assert (
                os.path.samefile(build["context"], ROOT) and (ROOT / build["dockerfile"]).exists()
            )


def test_the_compose_files_commands_and_settings_make_a_working_service(database):
    members = {
        name: (service["command"], service["environment"], service["healthcheck"]["test"][1:])
        for name, service in compose_services().items()
        if name in SERVICES
    }
    comes_up_and_delivers(members, BEACONWATCH_DATABASE=database)


def container_of(name):
    (container,) = MANIFESTS["Deployment", name]["spec"]["template"]["spec"]["containers"]
    return container


def test_manifests_fit_kubernetes_schema_and_spoilt_ones_do_not():
    ingest = MANIFESTS["Deployment", "ingest"]
    spoilt = {
        ("Deployment", "unknown key"): altered(ingest, '"readinessProbe"', '"readyProbe"'),
        ("Deployment", "wrong type"): altered(ingest, '"replicas": 2', '"replicas": "2"'),
    }
    found = faults({key: (key[0], each) for key, each in (MANIFESTS | spoilt).items()})
    assert set(found) == set(spoilt), found


def test_kubernetes_services_lead_to_their_pods():
    settings = MANIFESTS["ConfigMap", "settings"]["data"]
    assert {name for kind, name in MANIFESTS if kind == "Deployment"} == SERVICES
    for name in SERVICES:
        deployment = MANIFESTS["Deployment", name]["spec"]
        labels = deployment["template"]["metadata"]["labels"]
        assert deployment["replicas"] > 1 and deployment["selector"]["matchLabels"] == labels
        container = container_of(name)
        ports = {port["name"]: port["containerPort"] for port in container["ports"]}
        own = {each["name"]: each.get("value") for each in container["env"]}
        for service in [name, f"{name}-metrics"]:
            spec = MANIFESTS["Service", service]["spec"]
            (port,) = spec["ports"]
            assert spec["selector"] == labels and ports[port["targetPort"]] == port["port"]
            setting = f"BEACONWATCH_{service.upper().replace('-', '_')}_ADDRESS"
            assert own[setting] == f"0.0.0.0:{port['port']}"
            assert settings.get(setting) in (None, f"{service}:{port['port']}")
        assert (
            scraped_ports("kubernetes.yml")[f"{name}-metrics.beaconwatch.svc"] == ports["metrics"]
        )


def test_the_manifests_commands_and_settings_make_a_working_service_with_tls(database, folder):
    settings = MANIFESTS["ConfigMap", "settings"]["data"]
    make = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=beaconwatch"
    files = "-addext subjectAltName=DNS:beaconwatch -keyout tls.key -out tls.crt"
    output("openssl", *make.split(), *files.split(), cwd=folder)
    shutil.copy(folder / "tls.crt", folder / "ca.crt")
    members = {}
    for name in SERVICES:
        container = container_of(name)
        mount = next(each for each in container["volumeMounts"] if each["name"] == "tls")
        environment = {k: v.replace(mount["mountPath"], str(folder)) for k, v in settings.items()}
        environment |= {each["name"]: each.get("value", "") for each in container["env"]}
        probe = container["readinessProbe"]["exec"]["command"]
        members[name] = (container["args"], environment, probe)
    comes_up_and_delivers(members, BEACONWATCH_DATABASE=database)
