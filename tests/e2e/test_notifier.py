"""Notifications, from a burst to a webhook or an e-mail."""

import base64
import contextlib
import hmac
import os
import signal
import ssl
import subprocess
import time

import pytest
from cluster import Cluster
from recipients import Mailbox, Webhook, alertmanager, cap, reference_to
from support import OTHER_ALERT, FRAME, HEX_ID, METRICS_PORTS, SELF_TEST, Process, Stack, eventually
from support import ALERT, free_base_port, run, simulated, tagged


@pytest.fixture
def recipient(stack):
    """Adds one, with a webhook of its own."""
    with contextlib.ExitStack() as held:

        def add(name, *options, **behaviour):
            hook = held.enter_context(Webhook(**behaviour))
            stack.run("notify", "put", name, "--url", hook.url, *options)
            return hook

        yield add


def timeline(stack):
    return stack.run("incidents", "show", 1).stdout


def drained(stack):
    """Waits until everything that has happened has been posted."""
    done = """SELECT last_event >= (SELECT coalesce(max(number), 0) FROM events WHERE delivered)
              AND NOT EXISTS (SELECT FROM notifications) FROM notifier"""
    eventually(lambda: stack.sql(done) == "t")


def test_a_burst_is_posted_signed_and_a_self_test_is_not(stack, recipient, folder):
    hook = recipient("duty", "--secret-file", folder / "key")
    assert (folder / "key").stat().st_mode & 0o077 == 0
    stack.send(SELF_TEST, tagged(FRAME, time.time()))
    post = hook.next()
    incident = post.json["incident"]
    assert (post.json["reason"], incident["hex_id"], incident["mode"]) == (
        "REASON_ALARM",
        HEX_ID,
        "MODE_DISTRESS",
    )
    assert post.json["link"] == f"http://{stack.address('console')}/#/incident/{incident['id']}"
    assert post.headers["Webhook-Id"] == post.json["id"]
    signed = f"{post.json['id']}.{post.headers['Webhook-Timestamp']}.{post.text}"
    digest = hmac.digest((folder / "key").read_bytes().strip(), signed.encode(), "sha256")
    assert post.headers["Webhook-Signature"] == "v1," + base64.b64encode(digest).decode()
    drained(stack)
    assert {each.json["incident"]["id"] for each in hook.seen} == {incident["id"]}
    assert "Notified duty." in stack.run("incidents", "show", incident["id"]).stdout


def test_a_failing_recipient_is_retried_in_order_through_a_crash(stack, recipient):
    hook = recipient("duty", status=500)
    stack.send(FRAME)
    stack.run("incidents", "acknowledge", 1)
    stack.run("incidents", "close", 1, "rescued")
    first, second, third = hook.next(), hook.next(), hook.next()
    assert first.json["id"] == second.json["id"] == third.json["id"]
    assert second.time - first.time > 0.9 and third.time - second.time > 1.9
    assert "500" in stack.objects("notify", "list")[0]["failure"]
    assert stack.metric("notifier", "beaconwatch_notifications_total", outcome="failed") >= 2
    os.kill(stack.pid("notifier"), signal.SIGKILL)
    hook.status = 200
    hook.next(lambda post: post.json["event"]["type"] == "TYPE_CLOSED")
    taken = [post.json for post in hook.seen if post.status == 200]
    assert taken[0]["id"] == first.json["id"]
    types = [each["event"]["type"] for each in taken if each["event"]["type"] != "TYPE_UPDATED"]
    assert list(dict.fromkeys(types)) == ["TYPE_OPENED", "TYPE_ACKNOWLEDGED", "TYPE_CLOSED"]
    assert timeline(stack).count("Could not notify duty") == 1
    assert "Notified duty, after" in timeline(stack)


@pytest.mark.parametrize("stack", [("--notify-timeout", "10m")], indirect=True)
def test_a_recipient_that_hangs_delays_no_other(stack, recipient):
    dead, live = recipient("a-dead", status=None), recipient("live")
    stack.send(*simulated("--beacons", 30, "--duration", "1m", "--seed", 1))
    wanted = {each["id"] for each in stack.incidents()}
    assert len(wanted) >= 20
    eventually(lambda: {post.json["incident"]["id"] for post in live.seen} >= wanted)
    assert 0 < len(dead.seen) <= 8


@pytest.mark.parametrize("stack", [("--lead-timeout", "1m")], indirect=True)
def test_a_second_notifier_posts_only_once_the_first_has_frozen(stack, recipient, folder):
    hook, second = recipient("duty"), Stack(folder / "second")
    options = [
        f"--database={stack.database()}",
        f"--notifier-address={second.address('notifier')}",
        f"--notifier-metrics-address=127.0.0.1:{second.base + METRICS_PORTS['notifier']}",
    ]
    eventually(lambda: stack.metric("notifier", "beaconwatch_notifier_leading") == 1)
    with Process("serve", "notifier", *options, merged=True) as standby:
        standby.until(lambda line: '"serving"' in line)
        stack.send(FRAME)
        drained(stack)
        assert second.metric("notifier", "beaconwatch_notifications_total") == 0
        with stack.paused("notifier"):
            stack.send(OTHER_ALERT)
            hook.next(lambda post: post.json["incident"]["id"] == "2")
            drained(stack)
    ids = [post.json["id"] for post in hook.seen]
    assert len(ids) == len(set(ids))


def test_what_waits_is_delivered_after_the_database_has_failed_over(folder):
    with Cluster(folder) as cluster, Webhook(status=503) as hook:
        with Stack(folder / "data", "--database", cluster.uri) as stack:
            stack.run("notify", "put", "duty", "--url", hook.url)
            stack.run("send", FRAME)
            refused = hook.next()
            cluster.fail_over()
            hook.status = 200
            assert hook.next(lambda post: post.status == 200).json["id"] == refused.json["id"]
            stack.run("send", "-", stdin=OTHER_ALERT)
            hook.next(lambda post: post.json["incident"]["hex_id"] != HEX_ID)


def test_only_an_alarm_that_stays_unacknowledged_is_escalated(stack, recipient):
    stack.send(FRAME)
    stack.run("incidents", "acknowledge", 1)
    chief = recipient("chief", "--after", "2s")
    began = time.monotonic()
    stack.send(OTHER_ALERT)
    post = chief.next()
    assert (post.json["reason"], post.json["incident"]["id"]) == ("REASON_ESCALATION", "2")
    assert post.time - began > 2
    stack.run("incidents", "acknowledge", 2)
    stack.run("centres", "put", "west")
    began = time.monotonic()
    stack.run("incidents", "hand-over", 1, "west")
    post = chief.next()
    assert post.json["incident"]["id"] == "1" and post.time - began > 2
    drained(stack)
    assert len(chief.seen) == 2 and "Escalated to chief." in timeline(stack)


def test_a_new_recipient_is_told_of_the_alarms_that_stand_and_no_others(stack, recipient):
    stack.send(FRAME)
    stack.send(OTHER_ALERT)
    stack.run("incidents", "acknowledge", 1)
    hook = recipient("late")
    assert hook.next().json["incident"]["id"] == "2"
    drained(stack)
    assert len(hook.seen) == 1


@pytest.mark.parametrize("form", ["json", "cap", "sit185", "alertmanager"])
def test_personal_data_goes_only_to_a_marked_recipient_and_is_logged(stack, recipient, form):
    phones = ["owner_phone=+44 1632 960001", "owner_other_phones=+44 1632 960002"]
    stack.run("registry", "create", HEX_ID, "owner_name=Madeup Owner", *phones)
    plain = recipient("plain", "--format", form)
    marked = recipient("marked", "--format", form, "--personal-data")
    stack.send(ALERT.replace("MADE UP AS", "MADEUP OWNER IS"))
    marked.next(lambda post: "MADEUP OWNER" in post.text.upper() and "960002" in post.text)
    stack.run("incidents", "note", 1, "Called Madeup Owner")
    stack.run("incidents", "enter-position", 1, "--position=49,-7,90", "--source=Madeup Owner")
    stack.run("incidents", "close", 1, "false-alert", "--cause", "Madeup Owner dropped it")
    drained(stack)
    told = "".join(post.text for post in plain.seen).upper()
    assert HEX_ID in told and "MADEUP" not in told and "1632 96" not in told
    log = stack.run("registry", "reads", HEX_ID).stdout
    assert "recipient marked" in log and "recipient plain" not in log


def test_a_ship_security_alert_goes_only_to_those_marked_for_it(stack, recipient):
    plain = recipient("plain")
    stack.send(OTHER_ALERT.replace("DISTRESS", "SHIP SECURITY"))
    eventually(lambda: "Nobody is notified" in timeline(stack))
    marked = recipient("marked", "--ship-security")
    assert marked.next().json["incident"]["beacon_type"] == "BEACON_TYPE_SHIP_SECURITY"
    stack.send(FRAME)
    drained(stack)
    assert {post.json["incident"]["hex_id"] for post in plain.seen} == {HEX_ID}


def test_cap_updates_and_cancellations_reference_the_earlier_messages(stack, recipient):
    hook = recipient("cap", "--format", "cap")
    stack.send(FRAME)
    stack.run("incidents", "acknowledge", 1)
    stack.run("incidents", "close", 1, "rescued")
    drained(stack)
    first, *updates, last = [cap(post.text) for post in hook.seen]
    assert (first.findtext("msgType"), last.findtext("msgType")) == ("Alert", "Cancel")
    assert {each.findtext("msgType") for each in updates} == {"Update"}
    assert last.findtext("references").split() == [*map(reference_to, [first, *updates])]


def test_a_url_and_a_secret_are_never_shown(stack, folder):
    (folder / "key").write_text("hush-key-of-enough-bytes")
    with Webhook(status=403) as hook:
        (folder / "url").write_text(hook.url.replace("//", "//user:hush-word@") + "?k=hush-query")
        files = ["--url-file", folder / "url", "--secret-file", folder / "key"]
        results = [stack.run("notify", "put", "duty", *files)]
        stack.send(FRAME)
        assert hook.next().headers["Authorization"].startswith("Basic ")
        eventually(lambda: "Could not notify" in timeline(stack))
        results += [stack.run("notify", "test", "duty", status=1)]
    results += [stack.run("notify", "list", *form) for form in [[], ["--json"]]]
    results += [stack.run("notify", "put", "bad", "--url", "ftp://u:hush@127.0.0.1/", status=1)]
    shown = [result.stdout + result.stderr for result in results]
    shown += [timeline(stack), stack.metrics_page("notifier")]
    shown += [log.read_text() for log in (stack.folder / "log").iterdir()]
    assert [text for text in shown if "hush" in text] == []
    stack.run("notify", "delete", "duty")
    assert stack.sql("SELECT count(*) FROM notifications") == "0"
    stack.run("notify", "test", "duty", status=1)


@pytest.mark.parametrize("stack", [("--notify-timeout", "1s")], indirect=True)
def test_other_schemes_redirects_and_silence_are_failures(stack, recipient, folder):
    for url in [f"file://{folder}/out", "127.0.0.1/hook", "http://", "http://127.0.0.1/a b"]:
        stack.run("notify", "put", "bad", "--url", url, status=1)
    with Webhook() as elsewhere:
        recipient("moved", status=307, location=elsewhere.url)
        assert "307" in stack.run("notify", "test", "moved", status=1).stderr
        assert elsewhere.seen == []
    recipient("mute", status=None)
    assert "time" in stack.run("notify", "test", "mute", status=1).stderr.lower()


def test_a_certificate_must_be_trusted_and_name_the_host(folder):
    contexts = {}
    for name, subject in [
        ("right", "IP:127.0.0.1"),
        ("other", "DNS:other.example"),
        ("new", "IP:127.0.0.1"),
    ]:
        make = f"req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN={name}"
        files = f"-addext subjectAltName={subject} -keyout {name}.key -out {name}.crt"
        subprocess.run(["openssl", *f"{make} {files}".split()], cwd=folder, check=True)
        contexts[name] = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        contexts[name].load_cert_chain(folder / f"{name}.crt", folder / f"{name}.key")
    trusted = "".join((folder / f"{name}.crt").read_text() for name in ["right", "other"])
    (folder / "ca.crt").write_text(trusted)
    with Stack(folder / "data", "--notify-ca", folder / "ca.crt") as stack:
        for name, context in contexts.items():
            with Webhook(tls=context) as hook:
                stack.run("notify", "put", name, "--url", hook.url)
                stack.run("notify", "test", name, status=int(name != "right"))
                assert len(hook.seen) == int(name == "right")


def test_operators_manage_recipients_but_cannot_send_themselves_personal_data(stack):
    operator = stack.environment(stack.token("operator", "operator"))
    centre = stack.environment(stack.centre_token())
    with Webhook() as hook:
        put = ["notify", "put", "duty", "--url", hook.url]
        run(*put, env=centre, status=1)
        assert "administrator" in run(*put, "--personal-data", env=operator, status=1).stderr
        run(*put, env=operator)
        run("notify", "test", "duty", env=operator)
        assert hook.next().json["reason"] == "REASON_TEST"


def test_a_burst_becomes_an_email_that_is_resolved_by_the_acknowledgement(stack, folder):
    with Mailbox() as mailbox, Webhook() as heartbeat:
        with alertmanager(folder, free_base_port(), mailbox, heartbeat) as url:
            stack.run("notify", "put", "duty", "--url", url, "--format", "alertmanager")
            stack.run("notify", "test", "duty")
            mailbox.with_subject("TEST")
            stack.send(FRAME)
            to, subject, text = mailbox.with_subject("DISTRESS")
            assert to == ["duty@watch.example"] and "Acknowledged" not in subject
            assert HEX_ID in text and "50°07.40" in text and "/#/incident/1" in text
            stack.run("incidents", "acknowledge", 1)
            assert "DISTRESS" in mailbox.with_subject("Acknowledged")[1]
