"""Finds the distress messages among three million AIS lines, beside gpsd's decoder."""

import pathlib
import random
import tempfile

from measure import PROGRAM, simulate, timed

LINES = 3_000_000

for name, options in [("bare sentences", ["--no-tags"]), ("with tag blocks", [])]:
    lines = simulate("--beacons", 0, "--vessels", 5000, "--duration", "130m", *options)[
        : LINES - 480
    ]
    while b"VDM,2,1" in lines[-1]:
        lines.pop()
    distress = simulate("--beacon", "sart", "--beacons", 6, "--duration", "12m", *options)
    places = random.Random(1)
    for line in distress[: LINES - len(lines)]:
        lines.insert(places.randrange(len(lines)), line)
    with tempfile.TemporaryDirectory() as folder:
        log = pathlib.Path(folder, "feed.log")
        log.write_bytes(b"".join(lines))
        ours, megabytes, found = timed([PROGRAM, "decode", "--json", log], runs=9)
        print(f"{len(lines)} lines, {name}: {ours:.3f} s, {megabytes:.0f} MB; ", end="")
        print(f"{len(found.splitlines())} messages, {found.count('SART ACTIVE')} of them texts")
        if options:  # gpsdecode 3.22 loses its way in fragments that have tag blocks.
            theirs, _, texts = timed(["gpsdecode", "-t", "14"], runs=3, stdin=log)
            print(f"  gpsdecode: {theirs:.2f} s, {theirs / ours:.0f} times as long; ", end="")
            print(f"{texts.count('SART ACTIVE')} texts")
