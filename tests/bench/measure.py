"""What the benchmarks share."""

import pathlib
import statistics
import subprocess
import sys
import tempfile
import time

ROOT = pathlib.Path(__file__).resolve().parents[2]
PROGRAM = ROOT / "build/bin/beaconwatch"
sys.path.insert(0, str(ROOT / "tests/e2e"))


def simulate(*arguments):
    command = [PROGRAM, "simulate", "--start", "1760000000", *map(str, arguments)]
    return subprocess.check_output(command).splitlines(keepends=True)


def timed(command, runs, stdin="/dev/null"):
    """The median seconds, the peak resident megabytes, and what the last run printed."""
    seconds = []
    with tempfile.TemporaryDirectory() as name:
        printed, peak = pathlib.Path(name, "printed"), pathlib.Path(name, "peak")
        for _ in range(runs):
            with open(stdin) as source, printed.open("w") as sink:
                start = time.perf_counter()
                subprocess.run(
                    ["time", "-f", "%M", "-o", peak, *command],
                    stdin=source,
                    stdout=sink,
                    check=True,
                )
                seconds.append(time.perf_counter() - start)
        return statistics.median(seconds), int(peak.read_text()) * 1024 / 1e6, printed.read_text()
