"""`check`, and the same checks in the service."""

import re
import time

import pytest
import waves
from support import FRAME, HEX_ID, ROOT, SELF_TEST, codes, eventually, flipped, objects, run, tagged

START = 1760000000


def verdicts(*arguments, **options):
    return {check["id"]: check for check in objects(run("check", "--json", *arguments, **options))}


@pytest.mark.parametrize(
    "options",
    [
        "--speed 2",
        "--self-test",
        "--self-test --no-fix",
        "--beacon plb",
        "--beacon sart",
        "--beacon elt-dt --cancel",
        "--beacon sgb-epirb --cancel",
    ],
)
def test_simulated_beacons_keep_to_their_standards(options):
    log = run("simulate", "--duration", "12m", *options.split()).stdout
    found = verdicts("-", stdin=log)
    assert "VERDICT_PASS" in {check["verdict"] for check in found.values()}
    for check in found.values():
        assert check["source"] and check["limit"]
        assert "reason" in check or check["verdict"] != "VERDICT_NOT_MEASURED"


@pytest.mark.parametrize("duration, failed", [("4m", []), ("6m", ["ais.first_position"])])
def test_a_beacon_without_a_fix_fails_once_its_time_is_up(duration, failed):
    log = run("simulate", "--no-fix", "--duration", duration).stdout
    found = verdicts("-", stdin=log, status=len(failed))
    assert [name for name in found if found[name]["verdict"] == "VERDICT_FAIL"] == failed
    assert found["message.default_position"]["verdict"] == "VERDICT_PASS"


@pytest.mark.parametrize("bit_rate, status", [(403.5, 0), (404.5, 1)])
def test_a_recording_from_another_generator(folder, bit_rate, status):
    samples = waves.on_air(waves.first_generation(FRAME, 48000, bit_rate), 48000, 350)
    path = waves.sigmf(folder / "a", samples, 48000, 406.037e6)
    found = verdicts(path, status=status)
    assert found["fgb.bit_rate"]["verdict"] == ["VERDICT_PASS", "VERDICT_FAIL"][status]
    assert found["fgb.bit_rate"]["unit"] == "bit/s"
    # Straight edges of 160 us take 144 between their 0.9 points.
    expected = {
        "bit_rate": (bit_rate, 0.8),
        "carrier": (350, 200),
        "preamble": (160, 0.32),
        "phase_deviation": (1.1, 0.02),
        "rise_time": (144, 20),
        "symmetry": (0, 0.01),
    }
    for name, (value, fifth) in expected.items():
        assert found[f"fgb.{name}"]["measured"] == pytest.approx(value, abs=fifth), name
    assert found["fgb.repetition_period"]["verdict"] == "VERDICT_NOT_MEASURED"
    report = run("check", path, status=status).stdout
    assert re.search(rf"{['pass', 'FAIL'][status]} +fgb.bit_rate +40\d.* 396 to 404 +T.001", report)


@pytest.mark.parametrize("start, end, status", [(1500, 500, 0), (500, 1500, 1)])
def test_a_homing_signal_from_another_generator(folder, start, end, status):
    samples = waves.on_air(waves.homing(4, 24000, start, end, 2.5), 24000, 900)
    found = verdicts(waves.sigmf(folder / "a", samples, 24000, 121.5e6), status=status)
    assert found["homing.sweep_direction"]["verdict"] == ["VERDICT_PASS", "VERDICT_FAIL"][status]
    assert found["homing.sweep_rate"]["measured"] == pytest.approx(2.5, abs=0.05)
    assert found["homing.depth"]["measured"] == pytest.approx(95, abs=3)
    assert found["homing.modulation_duty"]["measured"] == pytest.approx(50, abs=2.2)


def test_the_reference_and_the_profile():
    north = ["--reference", "50.12833,-4.56778", FRAME]  # 0.005 x 111,000 m
    assert verdicts(*north)["gnss.location_error"]["measured"] == pytest.approx(555, abs=1)
    strict = verdicts("--profile", "ccs-i-04", *north, status=1)["gnss.location_error"]
    assert (strict["limit"], strict["source"]) == ("at most 500", "CCS I-04 5.2.37 2)")


def test_nothing_to_check_is_not_a_pass():
    assert "no beacon was heard" in run("check", "-", stdin="", status=1).stderr
    assert "no checks" in run("check", "--profile", "en-302-961", FRAME, status=1).stderr
    run("check", status=2)


@pytest.mark.parametrize("astray, status", [(1, 0), (2, 1)])
def test_a_file_of_scenarios(folder, astray, status):
    (folder / "a.log").write_text(tagged(FRAME, START + 100))
    rows = [f"a.log;{'50,2' if i < astray else '50,123'};-4,568;{START}" for i in range(10)]
    path = folder / "scenarios.csv"
    path.write_text("\n".join(["Input;Latitude;Longitude;Activated", *rows]))
    found = verdicts("--scenarios", path, status=status)
    assert found["gnss.scenarios_in_time"]["measured"] == 10
    assert found["gnss.scenarios_in_place"]["measured"] == 10 - astray
    path.write_text("input,latitude,longitude,activated\na.log,91,0,now")
    assert "row 2, latitude" in run("check", "--scenarios", path, status=1).stderr


def test_the_manual_lists_every_check():
    ids = set(re.findall(r'\{"(\w+\.\w+)", k', (ROOT / "decoder/check/limits.cc").read_text()))
    page = (ROOT / "docs/checks.md").read_text()
    assert len(ids) > 50 and [name for name in ids if f"`{name}`" not in page] == []


def test_the_service_flags_a_fault_and_counts_it(stack):
    now = int(time.time())
    stack.send(*(tagged(FRAME, now - 100 + 20 * burst) for burst in range(5)))
    (incident,) = stack.incidents()
    assert "FLAG_BEACON_FAULT" in codes(incident)
    assert [fault["id"] for fault in incident["faults"]] == ["fgb.repetition_period"]
    name = "beaconwatch_beacon_faults_total"
    assert eventually(lambda: stack.metric("correlator", name, check="fgb.repetition_period")) == 1


def test_a_self_test_is_recorded_against_the_registration(stack):
    stack.run("registry", "import", ROOT / "docs/examples/beacons.csv")
    now = int(time.time())
    stack.send(tagged(SELF_TEST, now - 3000))
    (record,) = stack.objects("registry", "get", HEX_ID)
    assert record["last_self_test"]["verdict"] == "VERDICT_PASS"
    stack.send(*(tagged(flipped(SELF_TEST, 100), now - back) for back in (20, 10)))
    (later,) = stack.objects("registry", "get", HEX_ID)
    faults = [fault["id"] for fault in later["last_self_test"]["faults"]]
    assert faults == ["message.bch", "message.self_test_bursts"]
    assert later["etag"] == record["etag"]
    assert "FAILED" in stack.run("registry", "get", HEX_ID).stdout
