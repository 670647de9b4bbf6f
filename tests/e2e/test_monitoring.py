"""The rules and dashboards, against promtool, Grafana's schema and a real Prometheus."""

import contextlib
import json
import re
import socket
import subprocess
import time
import urllib.parse
import urllib.request

import pytest
import yaml
from recipients import Mailbox, Webhook, alertmanager
from schemas import altered, faults
from support import EXAMPLES, FRAME, PATIENCE, ROOT, SELF_TEST, Stack, eventually, flipped
from support import ALERTMANAGER_PORT, free_base_port, run, tagged, timed

PROMETHEUS = ROOT / "deploy/prometheus"
RULE_TESTS = sorted((ROOT / "tests/deploy").glob("*rules_test.yml"))
RULES = [
    rule
    for group in yaml.safe_load((PROMETHEUS / "rules.yml").read_text())["groups"]
    for rule in group["rules"]
]
DASHBOARDS = {
    path.stem: json.loads(path.read_text())
    for path in (ROOT / "deploy/grafana/dashboards").glob("*.json")
}
# As Grafana would fill them in.
QUERIES = [
    target["expr"].replace("$__rate_interval", "1m").replace("$__range", "6h")
    for dashboard in DASHBOARDS.values()
    for panel in dashboard["panels"]
    for target in panel["targets"]
]


def promtool(*arguments):
    result = subprocess.run(["promtool", *arguments], capture_output=True, text=True, timeout=300)
    assert result.returncode == 0, result.stdout + result.stderr


def test_promtool_accepts_each_configuration_and_the_rules_pass_their_cases():
    for name in ["prometheus.yml", "compose.yml", "kubernetes.yml"]:
        promtool("check", "config", "--lint-fatal", PROMETHEUS / name)
    promtool("test", "rules", *RULE_TESTS)


def test_every_alert_has_a_case_in_which_it_fires_and_a_section_in_the_runbook():
    alerts = {rule["alert"]: rule for rule in RULES if "alert" in rule}
    fired = {
        re.search(r'alertname="(\w+)"', check["expr"])[1]
        for path in RULE_TESTS
        for case in yaml.safe_load(path.read_text())["tests"]
        for check in case["promql_expr_test"]
        if check["exp_samples"]
    }
    assert fired == set(alerts)
    sections = re.findall(r"^### (\w+)$", (ROOT / "docs/runbook.md").read_text(), re.MULTILINE)
    assert {name: rule["annotations"]["runbook"] for name, rule in alerts.items()} == {
        f"Beaconwatch{section}": f"docs/runbook.md#{section.lower()}" for section in sections
    }


def test_dashboards_fit_grafanas_schema_and_spoilt_ones_do_not():
    assert set(DASHBOARDS) == {"watch-floor", "receivers", "registry", "service-health"}
    floor = DASHBOARDS["watch-floor"]
    spoilt = {
        "unknown key": altered(floor, '"gridPos"', '"gridpos"'),
        "unknown value": altered(floor, '"colorMode": "value"', '"colorMode": "loud"'),
        "missing key": altered(floor, '"schemaVersion"', '"version"'),
    }
    found = faults({name: ("Dashboard", each) for name, each in (DASHBOARDS | spoilt).items()})
    assert set(found) == set(spoilt), found


def test_panels_do_not_overlap():
    for dashboard in DASHBOARDS.values():
        cells = [
            (box["x"] + x, box["y"] + y)
            for box in (panel["gridPos"] for panel in dashboard["panels"])
            for x in range(box["w"])
            for y in range(box["h"])
        ]
        assert len(cells) == len(set(cells)) and max(cells)[0] == 23


@contextlib.contextmanager
def prometheus(stack, folder, often=True):
    """Scrapes by the shipped configuration, but at the stack's ports and perhaps more often."""
    text = (PROMETHEUS / "prometheus.yml").read_text()
    if often:
        text = re.sub(r"interval: \d+s", "interval: 250ms", text)
    text = re.sub(r":(40\d\d)", lambda port: f":{int(port[1]) - 4060 + stack.base}", text)
    text = text.replace(":9093", f":{stack.base + ALERTMANAGER_PORT}")
    (folder / "prometheus.yml").write_text(text.replace("rules.yml", str(PROMETHEUS / "rules.yml")))
    address = f"127.0.0.1:{free_base_port()}"
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def ask(path, **query):
        url = f"http://{address}/api/v1/{path}?{urllib.parse.urlencode(query)}"
        with opener.open(url, timeout=PATIENCE) as answer:
            return json.load(answer)["data"]

    def ready():
        with contextlib.suppress(OSError):
            return ask("query", query="beaconwatch_watching")["result"]

    command = ["prometheus", "--config.file=prometheus.yml", "--storage.tsdb.path=series"]
    command.append(
        "--rules.alert.resend-delay=1s"
    )  # It finds Alertmanager only after some seconds.
    with subprocess.Popen([*command, f"--web.listen-address={address}"], cwd=folder) as server:
        try:
            eventually(ready)
            yield ask
        finally:
            server.terminate()


def do_some_of_everything(stack, turn):
    now = time.time()
    made_up = run(
        "simulate", "--beacons", 3, "--duration", "2m", "--seed", turn
    ).stdout.splitlines()
    stack.run("registry", "import", EXAMPLES / "beacons.csv")
    stack.run("registry", "update", "1D65E7DA60FFBFF", f"colour=shade {turn}")
    stack.send(tagged(flipped(FRAME, 40), now), tagged(SELF_TEST, now), *made_up)
    stack.run("send", "not a message", status=1)
    stack.run("incidents", "show", "999999", status=1)
    first = stack.incidents()[0]["id"]
    stack.run("incidents", "close", first, "false-alert", "--cause", "Knocked from its bracket")


def test_a_real_prometheus_has_an_answer_to_every_panel_and_raises_an_alert(folder):
    with contextlib.ExitStack() as held:
        feed = held.enter_context(socket.create_server(("127.0.0.1", 0)))
        feeds = f"coast=127.0.0.1:{feed.getsockname()[1]}"
        stack = held.enter_context(Stack(folder / "data", "--feeds", feeds))
        held.enter_context(stack.spawn("watch"))
        stack.run("notify", "put", "duty", "--url", held.enter_context(Webhook()).url)
        mailbox, heartbeat = held.enter_context(Mailbox()), held.enter_context(Webhook())
        held.enter_context(alertmanager(folder, stack.base + ALERTMANAGER_PORT, mailbox, heartbeat))
        ask = held.enter_context(prometheus(stack, folder))

        def values(query):
            return [float(each["value"][1]) for each in ask("query", query=query)["result"]]

        def unanswered():
            return [query for query in QUERIES if not any(v == v for v in values(query))]

        # A rate needs a series to have been scraped before it rises.
        for turn in range(1, 11):
            do_some_of_everything(stack, turn)
            time.sleep(1)
            if not unanswered():
                break
        assert unanswered() == []

        scraped = set(ask("label/__name__/values"))
        assert set(re.findall(r"beaconwatch_\w+", str(RULES))) <= scraped
        rules = [rule for group in ask("rules")["groups"] for rule in group["rules"]]
        assert [rule["health"] for rule in rules] == ["ok"] * len(RULES)
        manual = (ROOT / "docs/metrics.md").read_text()
        names = [name for name in ask("metadata") if name.startswith("beaconwatch_")]
        assert [name for name in names if f"`{name.split('_', 1)[1]}`" not in manual] == []

        critical = 'ALERTS{severity="critical"}'
        eventually(lambda: values(critical) == [])
        stack.sql("UPDATE observations SET state = 'set aside' WHERE id = 1")
        eventually(lambda: values(critical))
        (alert,) = [a for a in ask("alerts")["alerts"] if a["labels"]["severity"] == "critical"]
        assert (alert["labels"]["alertname"], alert["state"], alert["annotations"]["summary"]) == (
            "BeaconwatchObservationSetAside",
            "firing",
            "1 set aside, each of which may be a missed alert",
        )
        to, _, text = mailbox.with_subject("BeaconwatchObservationSetAside")
        assert len(to) == 2 and "runbook.md#observationsetaside" in text
        assert heartbeat.next().json["commonLabels"]["alertname"] == "BeaconwatchDeadMansSwitch"


# So that `up` does not replace it first.
@pytest.mark.parametrize("stack", [("--lead-timeout", "1m")], indirect=True)
def test_a_real_prometheus_tells_of_a_hung_correlator_at_its_shipped_pace(stack, folder):
    with prometheus(stack, folder, often=False) as ask:

        def firing():
            return any(
                (alert["labels"]["alertname"], alert["state"])
                == ("BeaconwatchNotWatching", "firing")
                for alert in ask("alerts")["alerts"]
            )

        eventually(lambda: not firing())
        with stack.paused("correlator"), timed("BeaconwatchNotWatching"):
            eventually(firing)
