"""The whole stack under load: stack.py throughput|idle|steady|history [SECONDS [STORED]]"""

import json
import pathlib
import re
import statistics
import subprocess
import sys
import tempfile
import time

from measure import PROGRAM
from support import METRICS_PORTS, Stack

LOAD = PROGRAM.with_name("load")


def load(stack, mode, *arguments):
    command = [LOAD, mode, stack.folder / "client.toml", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE)


def figures(process):
    printed, _ = process.communicate()
    assert process.returncode == 0
    return json.loads(printed)


def megabytes(stack, field="VmRSS"):
    def of(name):
        status = pathlib.Path(f"/proc/{stack.pid(name)}/status").read_text()
        return round(int(re.search(field + r":\s*(\d+)", status)[1]) * 1024 / 1e6)

    return {name: of(name) for name in METRICS_PORTS}


def pgbench(stack):
    stack.sql("CREATE TABLE IF NOT EXISTS yardstick (id bigserial PRIMARY KEY, body text)")
    script = stack.folder / "insert.sql"
    script.write_text(
        "INSERT INTO yardstick (body) VALUES ('FFFE2F8EB2F3ED303220929D39B79DA41586');"
    )
    printed = subprocess.check_output(
        ["pgbench", "-n", "-c", "8", "-T", "5", "-f", script, stack.database()], text=True
    )
    return float(re.search(r"tps = ([\d.]+)", printed)[1])


def throughput():
    for beacons, observations in [
        (100, 50_000),
        (1000, 100_000),
        (10_000, 100_000),
        (30_000, 30_000),
    ]:
        with tempfile.TemporaryDirectory() as folder, Stack(folder) as stack:
            assert stack.sql("SHOW fsync") == "on"
            yardstick = pgbench(stack)
            took = figures(load(stack, "flood", 0, beacons, observations))
            stored = stack.sql("SELECT count(*) FROM observations WHERE state = 'correlated'")
            assert stored == str(observations)
            print(
                f"{observations} observations of {beacons} beacons, a second: "
                f"{observations / took['acknowledged_s']:.0f} acknowledged, "
                f"{observations / took['correlated_s']:.0f} correlated; pgbench {yardstick:.0f}. "
                f"Peak MB {megabytes(stack, 'VmHWM')}",
                flush=True,
            )


def latency(stack, first, seconds, beacons_per_second, ais_per_second):
    process = load(
        stack, "steady", first, seconds, beacons_per_second, ais_per_second, stack.address("lines")
    )
    for minute in range(1, seconds // 60 + 1):
        time.sleep(60)
        print(f"Minute {minute}: MB {megabytes(stack)}", flush=True)
    result = figures(process)
    delays = result["delays_ms"]
    assert stack.metric("ingest", "beaconwatch_lines_lost_total") == 0
    print(
        f"{len(delays)} new alerts among {result['ais_per_s']:.0f} AIS sentences a second: "
        f"median {statistics.median(delays):.1f} ms, "
        f"p99 {statistics.quantiles(delays, n=100, method='inclusive')[-1]:.1f} ms, "
        f"most {max(delays):.1f} ms",
        flush=True,
    )


def idle(seconds=20):
    with tempfile.TemporaryDirectory() as folder, Stack(folder) as stack:
        latency(stack, 0, seconds, 3, 0)


def steady(seconds=600):
    with tempfile.TemporaryDirectory() as folder, Stack(folder) as stack:
        print(f"pgbench makes {pgbench(stack):.0f} inserts a second")
        latency(stack, 0, seconds, 200, 50_000)


def history(seconds=40, stored=100_000):
    """With so many observations of ended incidents stored, and then with ten times as many."""
    with tempfile.TemporaryDirectory() as folder, Stack(folder) as stack:
        first = 0
        for lots in [1, 9]:
            for _ in range(lots):
                figures(load(stack, "flood", first, stored // 20, stored))
                first += stored // 20
                # As closing them would, for what it does to the tables, and much sooner.
                stack.sql(
                    "UPDATE incidents SET state = 5, under_review = false, lookup_owed = false,"
                    " waiting_since = NULL, ended_at = now() WHERE under_review"
                )
            stack.sql("VACUUM ANALYZE")
            stack.sql("CHECKPOINT")
            print(stack.sql("SELECT count(*) FROM observations"), "observations stored")
            latency(stack, first, seconds, 200, 50_000)
            first += 20 * seconds


if __name__ == "__main__":
    runs = {run.__name__: run for run in [throughput, idle, steady, history]}
    if len(sys.argv) < 2 or sys.argv[1] not in runs:
        sys.exit(__doc__)
    runs[sys.argv[1]](*map(int, sys.argv[2:]))
