"""The commands that need no server."""

import json
import re
import subprocess

import pytest
from support import EXAMPLES, FRAME, HEX_ID, PROGRAM, ROOT, SELF_TEST, codes, objects, run, tagged

KINDS = "epirb plb elt elt-dt ssas sgb-epirb sgb-plb sgb-elt-dt sart mob".split()


def test_decode_gives_the_documented_fields_with_zeros_present():
    (message,) = objects(run("decode", "--json", FRAME))
    expected = {
        "kind": "KIND_FGB",
        "mode": "MODE_DISTRESS",
        "hex_id": HEX_ID,
        "country_code": 235,
        "mmsi": "235999123",
        "corrected_bits": 0,
        "message_hex": FRAME[6:],
    }
    assert expected.items() <= message.items() and "line" not in message
    log = run("simulate", "--position", "0,0", "--duration", "0s").stdout
    for message in objects(run("decode", "--json", "-", stdin=log)):
        position = message.get("position")
        assert "text" in message or (position["latitude_deg"], position["longitude_deg"]) == (0, 0)


def test_decode_shows_people_each_field_with_its_bits():
    printed = run("decode", FRAME).stdout
    assert re.search(r"27-36 +country code +0011101011 +235 \(United Kingdom\)", printed)
    for frame in [
        FRAME,
        run("simulate", "--beacon", "sgb-epirb", "--no-ais", "--no-tags").stdout.split()[0],
    ]:
        (message,) = objects(run("decode", "--json", "--fields", frame))
        assert int("".join(field["bits"] for field in message["fields"]), 2) == int(frame, 16)


def test_decode_reads_on_past_a_bad_line_and_says_which_it_was(folder):
    log = folder / "feed.log"
    log.write_text(f"# pasted\r\n\r\n{HEX_ID.replace('0', 'O')}\r\n0x{FRAME.lower()}\r\n", "utf-16")
    bad, good = objects(run("decode", "--json", log, status=1))
    assert (bad["line"], bad["kind"], good["line"]) == (3, "KIND_REJECTED", 4)
    assert "letter O" in bad["reason"]
    assert "No such file" in run("decode", folder / "missing.log", status=1).stderr
    assert "directory" in run("decode", folder, status=1).stderr


def test_decode_hides_ordinary_traffic_but_counts_it():
    log = run("simulate", "--beacons", 0, "--vessels", 1, "--duration", "25s").stdout
    result = run("decode", "-", stdin=log)
    assert result.stdout == "" and "type 1: " in result.stderr and "--all" in result.stderr
    assert objects(run("decode", "--all", "--json", "-", stdin=log))[0]["mmsi"] == "232999999"


def test_gpsd_reads_simulated_ais_as_we_do():
    log = run(
        "simulate",
        "--vessels",
        30,
        "--position",
        "-33.9,-179.9",
        "--duration",
        "7m",
        "--no-ais",
        "--no-tags",
    ).stdout
    log = "".join(line for line in log.splitlines(keepends=True) if line.startswith("!"))
    log += run("simulate", "--beacon", "sart", "--duration", "1m", "--no-tags").stdout
    printed = subprocess.run(
        ["gpsdecode", "--split24"], input=log, capture_output=True, text=True, check=True
    ).stdout
    theirs = [json.loads(line) for line in printed.splitlines()]
    ours = objects(run("decode", "--all", "--json", "-", stdin=log))
    assert len(ours) == len(theirs) and {m["type"] for m in theirs} == {1, 5, 14, 18, 24}
    for our, their in zip(ours, theirs):
        assert int(our.get("mmsi") or our["self_id"]) == their["mmsi"]
        assert (our.get("text"), our["ais"].get("name")) == (
            their.get("text"),
            their.get("shipname"),
        )
        if "lat" in their:
            place = our["position"]
            assert (
                place["latitude_deg"],
                place["longitude_deg"],
                our["ais"]["speed_kn"],
                our["ais"]["course_deg"],
            ) == pytest.approx(
                (their["lat"], their["lon"], their["speed"], their["course"]), abs=1e-6
            )


@pytest.mark.parametrize("kind", KINDS)
def test_each_simulated_beacon_replays_as_one_incident_at_its_place(kind):
    log = run("simulate", "--beacon", kind, "--position", "-12.5,130.25").stdout
    (incident,) = objects(run("replay", "--json", "-", stdin=log))
    assert incident["observation_count"] == len(log.splitlines())
    assert (incident["position"]["latitude_deg"], incident["position"]["longitude_deg"]) == (
        -12.5,
        130.25,
    )


def test_replay_shows_incidents_as_they_stand_at_the_end_of_the_log():
    log = [
        tagged(SELF_TEST, 1760000000),
        tagged(FRAME, 1760000030),
        tagged("56E6804002202009655250", 1760003600),
    ]
    test, silent, open_one = objects(
        run("replay", "--json", "--registry", EXAMPLES / "beacons.csv", "-", stdin="\n".join(log))
    )
    assert test["mode"] == "MODE_SELF_TEST"
    assert (silent["state"], silent["possible_false_alert"]) == ("STATE_SILENT", True)
    assert silent["registration"]["status"] == "STATUS_ACTIVE"
    assert open_one["state"] == "STATE_OPEN" and "FLAG_UNREGISTERED" in codes(open_one)


def test_replay_gives_lines_without_a_time_that_of_their_neighbours():
    log = f"{FRAME}\n{tagged(FRAME, 1760000000)}\nnonsense\n{FRAME}"
    result = run("replay", "--json", "-", stdin=log, status=1)
    assert [incident["observation_count"] for incident in objects(result)] == [3]
    assert "line 3: refused" in result.stderr


@pytest.mark.parametrize(
    "arguments",
    [
        [],
        ["nonsense"],
        ["decode"],
        ["incidents"],
        ["serve", "ingest"],
        ["serve", "x"],
        ["simulate", "--position", "91,0"],
        ["up", "--base-port", "x"],
    ],
)
def test_wrong_usage_is_status_2(arguments):
    assert run(*arguments, status=2).stderr


def test_every_command_has_help_with_an_example():
    def check(path):
        text = run(*path, "--help").stdout
        assert f"Examples:\n  beaconwatch {' '.join(path)}" in text
        listed = text.partition("Subcommands:\n")[2].partition("\n\n")[0]
        return 1 + sum(check([*path, name]) for name in re.findall(r"^  (\S+)", listed, re.M))

    assert check([]) > 30


def test_output_that_cannot_be_written_is_a_failure():
    with open("/dev/full", "w") as full:
        assert (
            subprocess.run(
                [PROGRAM, "decode", FRAME], stdout=full, stderr=subprocess.DEVNULL
            ).returncode
            == 1
        )


def test_a_program_builds_against_the_installed_decoder(folder):
    def cmake(*arguments):
        subprocess.run(["cmake", *arguments], check=True, timeout=300)

    cmake(
        "--install", PROGRAM.parents[1], "--component", "decoder", "--prefix", folder / "installed"
    )
    cmake(
        "-S",
        ROOT / "tests/package",
        "-B",
        folder / "build",
        "-GNinja",
        f"-DCMAKE_PREFIX_PATH={folder / 'installed'}",
    )
    cmake("--build", folder / "build")
    printed = subprocess.check_output(folder / "build/hex_ids", input=FRAME, text=True)
    assert printed == f"{HEX_ID} 50°07.400'N 004°34.067'W\n"
    headers = folder / "installed/include/beaconwatch"
    for header in headers.rglob("*.h"):
        for included in re.findall(r'#include "(decoder/.*)"', header.read_text()):
            assert (headers / included).exists(), f"{header.name} needs {included}"


def test_an_unknown_subcommand_is_named_and_an_empty_value_swallows_nothing():
    assert 'no subcommand "ack"' in run("incidents", "ack", 1, status=2).stderr
    assert objects(run("replay", "--drill-beacons=", "--json", "-", stdin=FRAME))
