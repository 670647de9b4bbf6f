"""What long and many incidents cost: long_incidents.py age|crowd|due"""

import collections
import os
import pathlib
import signal
import socket
import statistics
import sys
import tempfile
import threading
import time

from stack import figures, latency, load, megabytes
from support import Stack, eventually, simulated, tagged

HOURS_48 = 48 * 3600
RECEIVERS = [f"rx{number}" for number in range(1, 6)]
Burst = collections.namedtuple("Burst", "second message")


def epirb(number, start, seconds):
    """What a drifting EPIRB sends on 406 MHz and on AIS."""
    lines = simulated(
        *["--seed", number, "--start", round(start), "--duration", f"{seconds}s", "--speed", 1],
        *["--hex-id", f"{0x1D65E7DA60FFBFF - (number << 29):015X}"],
        *["--self-id", 974_010_000 + number, "--position", f"{number % 20 - 50},{number // 20}"],
    )
    return [
        Burst(float(line.split("c:")[1].split("*")[0].split(",")[0]), line.split("\\")[2])
        for line in lines
    ]


def heard(bursts, receivers=RECEIVERS):
    return [tagged(b.message, f"{b.second:.3f}", name) for b in bursts for name in receivers]


def store(stack, lines):
    for first in range(0, len(lines), 50_000):
        stack.send(*lines[first : first + 50_000])


def processor_ms(stack):
    """Of the correlator, and of its session in PostgreSQL."""
    session = stack.sql("SELECT pid FROM pg_locks WHERE (classid, objid) = (406, 2) AND granted")
    folders = [pathlib.Path(f"/proc/{pid}/task") for pid in (stack.pid("correlator"), session)]
    return lambda: sum(
        int((task / "schedstat").read_text().split()[0]) / 1e6
        for folder in folders
        for task in folder.iterdir()
    )


def line_port(stack):
    host, port = stack.address("lines").split(":")
    connection = socket.create_connection((host, int(port)))
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return connection


def cost_ms(port, used, burst):
    """It has long been correlated when the time is up."""
    before = used()
    port.sendall("".join(line + "\n" for line in heard([burst])).encode())
    time.sleep(0.025)
    return used() - before


def age():
    """One more burst, heard by five receivers, in turn for an old incident and for new ones."""
    start = time.time() - HOURS_48 - 3600
    old = epirb(0, start, HOURS_48 + 3600)
    later = iter([burst for burst in old if burst.second >= start + HOURS_48])
    with tempfile.TemporaryDirectory() as folder, Stack(folder) as stack:
        store(stack, heard([burst for burst in old if burst.second < start + HOURS_48]))
        print(stack.sql("SELECT count(*) FROM observations"), "observations stored")
        port, used, costs = line_port(stack), processor_ms(stack), collections.defaultdict(list)
        for number in range(1, 7):
            for burst in epirb(number, start + HOURS_48, 300):
                costs["new"].append(cost_ms(port, used, burst))
                costs["old"].append(cost_ms(port, used, next(later)))
        report("One more burst, mean", costs, statistics.mean)

        costs.clear()
        for number in range(7, 27):
            new = epirb(number, start + HOURS_48, 300)
            store(stack, heard(new[:20]))
            dead = stack.pid("correlator")
            os.kill(dead, signal.SIGKILL)
            eventually(lambda: stack.pid("correlator") != dead and is_leading(stack))
            time.sleep(0.2)
            used = processor_ms(stack)
            for name, burst in [("new", new[20]), ("old", next(later))][:: 1 if number % 2 else -1]:
                costs[name].append(cost_ms(port, used, burst))
        report("The first burst after a failover, mean", costs, statistics.mean)
        stack.settle()


def is_leading(stack):
    try:
        return stack.metric("correlator", "beaconwatch_correlator_leading") == 1
    except OSError:
        return False


def report(what, costs, average):
    new, old = average(costs["new"]), average(costs["old"])
    print(f"{what}: {new:.2f} ms when new, {old:.2f} ms at 48 hours: {old / new:.2f} times")


def crowd(incidents=100, seconds=30):
    """New alerts with nothing else to do, and then while old incidents go on transmitting."""
    with tempfile.TemporaryDirectory() as folder, Stack(folder) as stack:
        latency(stack, 0, seconds, 3, 0)
        # To save time in storing it, all but the last 40 minutes is one receiver's, and thinner.
        start = time.time() - HOURS_48
        beacons = [epirb(number, start, HOURS_48 + 900) for number in range(incidents)]
        recent = start + HOURS_48 - 2400
        for bursts in beacons:
            store(stack, heard([b for b in bursts if b.second < recent][::9], RECEIVERS[:1]))
        to_come = sorted(b for bursts in beacons for b in bursts if b.second >= recent)
        for _ in range(2):
            due = [burst for burst in to_come if burst.second < time.time()]
            to_come = to_come[len(due) :]
            store(stack, heard(due))
        print(stack.sql("SELECT count(*) FROM observations"), "observations stored")
        end = time.time() + 2 * seconds + 4

        def transmit():
            with line_port(stack) as port:
                for burst in (burst for burst in to_come if burst.second < end):
                    time.sleep(max(0, burst.second - time.time()))
                    port.sendall("".join(line + "\n" for line in heard([burst])).encode())

        transmitters = threading.Thread(target=transmit)
        transmitters.start()
        time.sleep(1)
        latency(stack, 1000, seconds, 3, 0)
        print("And while a satellite pass from 20 hours ago comes in for each of them:")
        passes = [
            [b for b in bursts if 0 < b.second - start - 28 * 3600 < 600 and "!" not in b.message]
            for bursts in beacons
        ]

        def deliver():
            with line_port(stack) as port:
                for bursts in passes:
                    port.sendall("".join(line + "\n" for line in heard(bursts, ["lut"])).encode())
                    time.sleep(seconds / len(passes))

        satellite = threading.Thread(target=deliver)
        satellite.start()
        latency(stack, 2000, seconds, 3, 0)
        satellite.join()
        transmitters.join()
        print("Peak MB", megabytes(stack, "VmHWM"))


def seconds_late(stack, due, awaited):
    time.sleep(max(0, due - time.time()))
    while stack.sql(f"SELECT EXISTS (SELECT FROM incidents WHERE {awaited})") == "t":
        time.sleep(0.25)
    return time.time() - due


def due(incidents=20_000):
    """All fall silent within a few seconds, and later all their vessels do at one instant."""
    settings = ["--silent-after", "30s", "--vessel-silent-after", "30s"]
    with tempfile.TemporaryDirectory() as folder, Stack(folder, *settings) as stack:
        figures(load(stack, "flood", 0, incidents, incidents))
        last = float(stack.sql("SELECT extract(epoch FROM max(last_heard_at)) FROM incidents"))
        late = seconds_late(stack, last + 30, "state = 1")
        print(f"The last of {incidents} silences was noticed {late:.1f} s after it was due")
        reported = time.time()
        stack.sql(
            f"INSERT INTO vessels SELECT 235000000 + id - 1, to_timestamp({reported}),"
            " latitude_deg, longitude_deg, 10, cell, 0, 10 FROM incidents"
        )
        late = seconds_late(stack, reported + 30, "position('not been heard on AIS' IN body) = 0")
        print(f"The last of {incidents} lost vessels was noticed {late:.1f} s after it was due")


if __name__ == "__main__":
    runs = {run.__name__: run for run in [age, crowd, due]}
    if len(sys.argv) < 2 or sys.argv[1] not in runs:
        sys.exit(__doc__)
    runs[sys.argv[1]](*map(int, sys.argv[2:]))
