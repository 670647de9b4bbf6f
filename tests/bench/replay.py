"""Replays logs of growing size, at ten observations a beacon."""

import pathlib
import tempfile

from measure import PROGRAM, simulate, timed

for beacons in [50_000, 100_000]:
    # Half are EPIRBs heard on AIS too, for one burst of each; half are PLBs, for eleven.
    common = ["--beacons", beacons // 2, "--spread", 3000]
    lines = simulate(*common, "--duration", "20s", "--vessels", 5000) + simulate(
        *common, "--beacon", "plb", "--duration", "535s"
    )
    with tempfile.TemporaryDirectory() as folder:
        log, registry = pathlib.Path(folder, "feed.log"), pathlib.Path(folder, "beacons.csv")
        log.write_bytes(b"".join(lines))
        # A tenth of them registered, so that the rest are searched for near matches.
        frames = [line for line in lines if b"FFFE2F" in line][: beacons // 2 : 5]
        log.with_suffix(".ids").write_bytes(b"".join(frames))
        _, _, decoded = timed([PROGRAM, "decode", "--json", log.with_suffix(".ids")], runs=1)
        ids = [line.split('"hex_id":"')[1][:15] for line in decoded.splitlines()]
        registry.write_text(
            "hex_id,owner_name\n" + "".join(f"{hex_id},Example\n" for hex_id in ids)
        )
        for options in [[], ["--registry", registry]]:
            seconds, megabytes, printed = timed(
                [PROGRAM, "replay", "--json", *options, log], runs=1
            )
            print(
                f"{len(lines)} lines, {len(ids) if options else 0} registrations: "
                f"{len(printed.splitlines())} incidents in {seconds:.1f} s, {megabytes:.0f} MB"
            )
