"""Imports a million registrations while alerts flow, and then times look-ups and searches."""

import pathlib
import random
import sys
import tempfile
import time

from measure import simulate
from support import Stack, generate_python_client

RECORDS = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
pick = random.Random(1)
SYLLABLES = "ba ce di fo gu ha ji ko lu ma ne ör pi qu ra sé ti vo wu za".split()
NAMES = ["".join(pick.choices(SYLLABLES, k=pick.randint(2, 4))).title() for _ in range(50_000)]
# By Zipf's law, as real names are: the commonest is about one in eleven.
WEIGHTS = [1 / rank for rank in range(1, len(NAMES) + 1)]


def hex_id(mmsi):
    """Standard location protocol, by MMSI."""
    country, digits = divmod(mmsi, 1_000_000)
    return f"{country << 49 | 2 << 45 | digits << 25 | 0xFFBFF:015X}"


def write_file(path, mmsis):
    names = iter(pick.choices(NAMES, WEIGHTS, k=3 * len(mmsis)))
    with path.open("w") as file:
        file.write(
            "hex_id,self_id,mmsi,call_sign,vessel_name,owner_name,owner_phone,"
            "status,registration_expiry,battery_expiry\n"
        )
        for n, mmsi in enumerate(mmsis):
            file.write(
                f"{hex_id(mmsi)},{974010000 + n % 990000},{mmsi},Z{n:06},"
                f"{next(names)},{next(names)} {next(names)},"
                f"+44 1632 96{n % 1000:04},active,2035-06-{1 + n % 28:02},{1 + n % 28}/1/2034\n"
            )


def report(what, seconds):
    seconds.sort()
    print(
        f"{what}: median {1e3 * seconds[len(seconds) // 2]:.2f} ms,"
        f" p99 {1e3 * seconds[len(seconds) * 99 // 100]:.2f} ms,"
        f" worst {1e3 * seconds[-1]:.1f} ms, of {len(seconds)}"
    )


def time_each(what, call, requests):
    seconds = []
    for request in requests:
        start = time.perf_counter()
        call(request)
        seconds.append(time.perf_counter() - start)
    report(what, seconds)


def import_while_alerting(stack, path):
    bursts = iter(simulate("--beacon", "plb", "--beacons", 2000, "--duration", "0s", "--no-tags"))
    ingest = ingest_pb2_grpc.IngestServiceStub(stack.channel("ingest"))
    delays = []
    with stack.spawn("watch", "--events") as watch:
        watch.next_object()
        start = time.perf_counter()
        importer = stack.spawn("registry", "import", path, merged=True)
        while importer.popen.poll() is None:
            sent = time.perf_counter()
            ingest.Submit(ingest_pb2.SubmitRequest(submission={"message": next(bursts).decode()}))
            watch.until(lambda line: "TYPE_OPENED" in line)
            delays.append(time.perf_counter() - sent)
            time.sleep(0.5)
    print(importer.until(lambda line: "mported" in line).strip())
    peak = (
        pathlib.Path(f"/proc/{stack.pid('registry')}/status")
        .read_text()
        .split("VmHWM:")[1]
        .split()[0]
    )
    print(
        f"import: {time.perf_counter() - start:.0f} s,"
        f" {int(peak) * 1024 / 1e6:.0f} MB at the service's peak"
    )
    report("from submission to subscriber meanwhile", delays)


def time_queries(stack, mmsis):
    registry = registry_pb2_grpc.RegistryServiceStub(stack.channel("registry"))

    def matching(mmsi):
        return registry_pb2.MatchBeaconsRequest(
            queries=[{"hex_id": hex_id(mmsi)}], find_near_matches=True
        )

    def searching(queries):
        return [registry_pb2.ListRegistrationsRequest(query=query) for query in queries]

    known = set(mmsis)
    unknown = [mmsi + 1 for mmsi in pick.sample(mmsis, 2000) if mmsi + 1 not in known][:1000]
    time_each("look-up", registry.MatchBeacons, [matching(m) for m in pick.sample(mmsis, 5000)])
    time_each("near match", registry.MatchBeacons, [matching(mmsi) for mmsi in unknown])
    time_each(
        "search by one name",
        registry.ListRegistrations,
        searching(pick.choices(NAMES, WEIGHTS, k=300)),
    )
    time_each(
        "search by two names",
        registry.ListRegistrations,
        searching(" ".join(pick.choices(NAMES, WEIGHTS, k=2)) for _ in range(300)),
    )
    time_each(
        "search by MMSI", registry.ListRegistrations, searching(map(str, pick.sample(mmsis, 20)))
    )
    time_each(
        "search by part of a Hex ID",
        registry.ListRegistrations,
        searching(hex_id(m)[n % 8 :][: 5 + n % 3] for n, m in enumerate(pick.sample(mmsis, 300))),
    )


with tempfile.TemporaryDirectory() as name:
    folder = pathlib.Path(name)
    generate_python_client(folder)
    from beaconwatch.v1 import ingest_pb2, ingest_pb2_grpc, registry_pb2, registry_pb2_grpc

    vessels = pick.sample(range(232_000_000, 236_000_000), RECORDS)
    write_file(folder / "beacons.csv", vessels)
    with Stack(folder / "data") as running:
        import_while_alerting(running, folder / "beacons.csv")
        time_queries(running, vessels)
