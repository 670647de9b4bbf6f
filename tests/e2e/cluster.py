"""A PostgreSQL primary and its synchronous standby, by real streaming replication, on loopback."""

import contextlib
import os
import pathlib
import pwd
import signal
import subprocess

from support import PATIENCE, as_user, eventually, free_base_port

BIN = max(pathlib.Path("/usr/lib/postgresql").glob("*/bin"), key=lambda p: int(p.parent.name))
# PostgreSQL will not run as root.
ACCOUNT = pwd.getpwnam("postgres") if os.geteuid() == 0 else None


def tool(name, *arguments):
    subprocess.run(
        [*as_user(ACCOUNT), BIN / name, *map(str, arguments)],
        check=True,
        capture_output=True,
        cwd="/",
    )


class Server:
    def __init__(self, data, port):
        self.data, self.port, self.process = data, port, None

    def start(self):
        options = ["-D", self.data, "-p", str(self.port), "-h", "127.0.0.1", "-k", ""]
        self.process = subprocess.Popen(
            [*as_user(ACCOUNT), BIN / "postgres", *options],
            **dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.DEVNULL),
            cwd="/",
        )
        eventually(lambda: self.sql("SELECT 1") == "1")

    def crash(self):
        """Immediate shutdown: every backend ends at once, and the next start must recover."""
        if self.process:
            self.process.send_signal(signal.SIGQUIT)
            self.process.wait(PATIENCE)

    @contextlib.contextmanager
    def frozen(self):
        """Stops the postmaster, so that it starts no more processes, and then each of those."""
        pid = self.process.pid
        os.kill(pid, signal.SIGSTOP)
        os.waitid(os.P_PID, pid, os.WSTOPPED)
        children = []
        for stat in pathlib.Path("/proc").glob("[0-9]*/stat"):
            with contextlib.suppress(OSError):
                if int(stat.read_text().rpartition(") ")[2].split()[1]) == pid:
                    children.append(int(stat.parent.name))
        try:
            for child in children:
                os.kill(child, signal.SIGSTOP)
            yield
        finally:
            for each in [*children, pid]:
                os.kill(each, signal.SIGCONT)

    def sql(self, statement):
        server = f"host=127.0.0.1 port={self.port} user=beaconwatch dbname=postgres"
        done = subprocess.run(
            ["psql", "-XAtc", statement, server], capture_output=True, text=True, timeout=PATIENCE
        )
        return done.stdout.strip()


class Cluster:
    def __init__(self, folder):
        self.folder = folder / "cluster"
        self.folder.mkdir(mode=0o700)
        if ACCOUNT:
            folder.chmod(0o711)
            os.chown(self.folder, ACCOUNT.pw_uid, ACCOUNT.pw_gid)
        port = free_base_port()
        self.primary = Server(self.folder / "primary", port)
        self.standby = Server(self.folder / "standby", port + 1)
        # The standby first, which clients must pass over until it is promoted.
        self.uri = f"postgresql://beaconwatch@127.0.0.1:{port + 1},127.0.0.1:{port}/postgres"

    def __enter__(self):
        try:
            tool(
                "initdb",
                "-D",
                self.primary.data,
                "-U",
                "beaconwatch",
                "-E",
                "UTF8",
                "--no-locale",
                "--no-sync",
            )
            self.primary.start()
            source = ["-h", "127.0.0.1", "-p", self.primary.port, "-U", "beaconwatch"]
            tool("pg_basebackup", *source, "-D", self.standby.data, "-R", "-c", "fast", "--no-sync")
            self.standby.start()
            self.primary.sql("ALTER SYSTEM SET synchronous_standby_names = '*'")
            self.primary.sql("SELECT pg_reload_conf()")
            self.wait_until_synchronous()
        except BaseException:
            self.__exit__()
            raise
        return self

    def wait_until_synchronous(self):
        eventually(lambda: self.primary.sql("SELECT sync_state FROM pg_stat_replication") == "sync")

    def fail_over(self):
        self.primary.crash()
        self.promote()

    def promote(self):
        assert self.standby.sql("SELECT pg_promote()") == "t"

    def __exit__(self, *_):
        self.standby.crash()
        self.primary.crash()
