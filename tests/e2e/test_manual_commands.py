"""Types each page's commands in order, as a reader would, in an empty home with `up` running."""

import contextlib
import os
import re
import shutil
import socket
import subprocess

import pytest
from recipients import Webhook
from support import ALERTMANAGER_PORT, FRAME, PAGES, PROGRAM, ROOT, Process, Stack, eventually
from support import free_base_port, tagged

# They need root, a container engine or a cluster, or they rebuild the tree that is under test.
# test_deployment.py runs what they would start.
NOT_RUN = re.compile(
    r"(sudo|docker|kubectl) |cd deploy/containers$|\(umask 077; "
    r"|(deploy/quickstart|deploy/build-deb|tests/run)\.sh\b"
)
# These pages begin with installing, and start `up` themselves.
FROM_SCRATCH = ["README.md", "first-steps.md"]
# Those that do not end by themselves, and what each prints once it works.
KEEP_RUNNING = {
    r"beaconwatch up\b": " ready",
    r"beaconwatch watch\b": "Watching; up to date.",
    r"beaconwatch serve\b": '"serving"',
    r"^prometheus ": "Server is ready",
    r"client\.py": "Incident 1 STATE_OPEN",
    r"webhook\.py": "Listening",
}
STAND_INS = {
    "unoptimised": 'exec "$@" -O0',  # For the compiler, which is then three times as quick.
    "my-receiver": f"echo {FRAME}",
    "rtl_sdr": "beaconwatch simulate --output - --format cu8 --rate 1024k --centre 406.2M --cn0 40",
    "rtl_fm": """case $* in
        *"-M am"*) beaconwatch simulate --output - --format s16 --rate 12k --beacon homing ;;
        *) beaconwatch simulate --output - --format s16 --rate 24k --cn0 60 ;;
        esac""",
}


def blocks(text):
    """Each block of shell as its commands, with the output that is shown straight after it."""
    found = re.findall(r"```sh\n([^`]*)```(?:\n\n```text\n([^`]*)```)?", text)
    assert len(found) == text.count("```sh")
    return [(script.replace("\\\n", "").splitlines(), shown) for script, shown in found]


def comparable(text):
    """Without the time of day, or measurements whose last digit depends on the processor."""
    text = re.sub(r"(\d{4}-\d\d-\d\d )?\d\d:\d\d:\d\d", "", text)
    return re.sub(r"[\d.]+ ± [\d.]+ (\S+) +", r"\1 ", text)


class Reader:
    """The manual's fixed ports are swapped for free ones, and its hosts for loopback."""

    def __init__(self, home, leaving):
        self.home = home
        self.leaving = leaving
        self.stack = Stack(home / ".local/share/beaconwatch")
        self.printed = []
        self.running = []
        programs = home / "build/bin"
        programs.mkdir(parents=True)
        (programs / "beaconwatch").symlink_to(PROGRAM)
        for name, script in STAND_INS.items():
            (programs / name).write_text(f"#!/bin/sh\n{script}\n")
            (programs / name).chmod(0o755)
        for name in ["CMakeLists.txt", "CMakePresets.json", "decoder", "docs", "proto"]:
            (home / name).symlink_to(ROOT / name)
        shutil.copytree(ROOT / "deploy/prometheus", home / "deploy/prometheus")
        scraping = home / "deploy/prometheus/prometheus.yml"
        scraping.write_text(re.sub(r":(40[67]\d|9093)\b", self._moved, scraping.read_text()))
        self.environment = {**os.environ, "HOME": str(home), "PATH": f"{programs}:/usr/bin:/bin"}
        self.environment["CMAKE_CXX_COMPILER_LAUNCHER"] = "unoptimised"
        del self.environment["XDG_DATA_HOME"], self.environment["PYTHONPATH"]

    def _moved(self, port):
        offset = ALERTMANAGER_PORT if port[1] == "9093" else int(port[1]) - 4060
        return f":{self.stack.base + offset}"

    def start_stack(self, new_data):
        self.stack.folder.parent.mkdir(parents=True)
        subprocess.run(["cp", "-a", new_data, self.stack.folder], check=True)
        self.leaving.enter_context(self.stack)
        spare = free_base_port()
        (self.home / "beaconwatch.toml").write_text(
            f'database = "{self.stack.database()}"\nline_address = ""\n'
            f'ingest_address = "127.0.0.1:{spare}"\n'
            f'ingest_metrics_address = "127.0.0.1:{spare + 1}"\n'
        )
        (self.home / "station.toml").write_text(
            f'ingest_address = "{self.stack.address("ingest")}"\n'
            f'token = "{self.stack.token("station", "receiver")}"\n'
        )

    def stored(self):
        return int(self.stack.sql("SELECT count(*) FROM observations"))

    def spawn(self, command):
        process = Process(
            "-o",
            "pipefail",
            "-c",
            command,
            program="bash",
            merged=True,
            cwd=self.home,
            env=self.environment,
            stdin=subprocess.DEVNULL,
        )
        self.leaving.callback(lambda: process.popen.poll() is None and process.stop())
        return process

    def run(self, command):
        result = subprocess.run(
            ["bash", "-o", "pipefail", "-c", command],
            cwd=self.home,
            env=self.environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=900,
        )
        # That one shows a beacon that fails.
        wanted = 1 if command.startswith("beaconwatch check ") else 0
        assert result.returncode == wanted, f"{command}\n{result.stdout}{result.stderr}"
        self.printed.append(result.stdout)

    def forward(self, command):
        before = self.stored()
        line = tagged(FRAME, 1_760_000_000 + before) + "\n"
        if "tcp://" in command:
            feed = self.leaving.enter_context(socket.create_server(("127.0.0.1", 0)))
            feed.settimeout(60)
            self.spawn(command.replace(":5631", f":{feed.getsockname()[1]}"))
            self.leaving.enter_context(feed.accept()[0]).sendall(line.encode())
        elif "receiver.log" in command:
            (self.home / "receiver.log").write_text(line)
            self.spawn(command)
        else:
            self.run(command)
        eventually(lambda: self.stored() > before)

    def type(self, command):
        if re.search(r"beaconwatch up\b", command):
            restores = "--restore" in command
            command += f" --base-port {free_base_port() if restores else self.stack.base}"
        command = command.replace("127.0.0.1:9091", f"127.0.0.1:{self.stack.base + 7}")
        command = command.replace("8099", str(self.stack.base + 18))
        if "127.0.0.1:9093" in command:
            url = self.leaving.enter_context(Webhook()).url
            command = command.replace("http://127.0.0.1:9093", url)
        signs = [sign for pattern, sign in KEEP_RUNNING.items() if re.search(pattern, command)]
        if signs:
            self.running.append(self.spawn(command))
            self.running[-1].until(lambda line: signs[0] in line)
        elif "beaconwatch forward " in command:
            self.forward(command)
        else:
            self.run(command)
            if "beaconwatch send " in command:
                self.stack.settle()

    def check_shown(self, shown):
        """What a watch would print, or else what the commands have."""
        lines = [line for line in comparable(shown).splitlines() if line.strip() != "..."]
        if self.running:
            self.running[-1].until(lambda line: lines[-1] in line)
        printed = comparable("".join(self.running[-1].seen if self.running else self.printed))
        assert [line for line in lines if line not in printed.splitlines()] == [], printed


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```s" in page.read_text()], ids=lambda page: page.name
)
def test_the_commands_work_as_shown(page, folder, new_data):
    text = page.read_text()
    folder.chmod(0o755)
    with contextlib.ExitStack() as leaving:
        reader = Reader(folder, leaving)
        if page.name not in FROM_SCRATCH:
            reader.start_stack(new_data)
        for commands, shown in blocks(text):
            for command in commands:
                if not NOT_RUN.match(command):
                    reader.type(command)
            if shown:
                reader.check_shown(shown)
        for statement in re.findall(r"```sql\n([^`]*)```", text):
            eventually(lambda: "correlator" in reader.stack.sql(statement))


def test_what_is_not_run_is_for_installing_and_names_files_that_exist():
    for page in PAGES:
        skipped = [c for block, _ in blocks(page.read_text()) for c in block if NOT_RUN.match(c)]
        assert not skipped or page.name in [*FROM_SCRATCH, "deployment.md"]
        for path in re.findall(r"(?<!exec )\b(?:deploy|tests)/[\w./-]+", " ".join(skipped)):
            assert (ROOT / path).exists(), path
