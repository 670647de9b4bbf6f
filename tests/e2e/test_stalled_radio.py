"""`forward` when its samples stop coming, and when it is stopped itself."""

import contextlib
import os
import re
import shlex
import signal
import subprocess

import pytest
import waves
from support import FRAME, HEX_ID, PATIENCE, PROGRAM, ROOT, Process, eventually

RATE = 22050
BURST = waves.on_air(waves.first_generation(FRAME, RATE), RATE, 400)
# Shorter than the 1.25 s after which a burst is reported in any case.
AUDIO = waves.encoded(waves.discriminated(BURST, RATE), "<i2")


def forward(stack, folder, *more, source="-"):
    options = ["--format", "s16", "--rate", RATE, "--spool", folder / "spool", "--receiver", "sdr"]
    return stack.spawn("forward", source, *options, *more, stdin=subprocess.PIPE, merged=True)


def write(station, samples):
    station.popen.stdin.buffer.write(samples)
    station.popen.stdin.flush()


def heard_from(stack):
    return [r["name"] for r in stack.objects("receivers", "list") if "last_heard_time" in r]


def test_without_samples_there_is_no_heartbeat_and_the_command_fails(stack, folder):
    os.mkfifo(folder / "nobody writes")
    for source in ["-", folder / "nobody writes"]:
        with forward(stack, folder, "--stall-after", "1s", source=source) as station:
            station.until(lambda line: "NOT LISTENING" in line and "for 1s" in line)
            assert station.popen.wait(PATIENCE) == 1
    assert heard_from(stack) == []


def test_samples_bring_heartbeats_and_quiet_text_is_no_stall(stack, folder):
    text = ["forward", "-", "--stall-after", "1s", "--spool", folder / "text", "--receiver", "ais"]
    with stack.spawn(*text, stdin=subprocess.PIPE) as quiet:
        with forward(stack, folder, "--stall-after", "0s") as station:
            eventually(lambda: write(station, bytes(2000)) or heard_from(stack) == ["ais", "sdr"])
            with pytest.raises(subprocess.TimeoutExpired):
                quiet.popen.wait(2)
            assert station.popen.poll() is None


def test_a_stall_ends_it_even_in_an_outage_and_loses_nothing(stack, folder):
    with stack.paused("ingest"), forward(stack, folder, "--stall-after", "1s") as station:
        write(station, AUDIO)
        station.until(lambda line: "still in the spool" in line)
        assert station.popen.wait(PATIENCE) == 1
    stack.run("forward", "-", "--spool", folder / "spool", stdin="")
    stack.settle()
    assert [(i["hex_id"], i["observation_count"]) for i in stack.incidents()] == [(HEX_ID, 1)]


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGINT])
def test_on_a_signal_the_last_samples_are_searched(stack, folder, how):
    with forward(stack, folder, "--stall-after", "0s") as station:
        eventually(lambda: write(station, bytes(2000)) or heard_from(stack))
        # So that the burst is still in the pipe when the signal comes.
        station.popen.send_signal(signal.SIGSTOP)
        write(station, AUDIO + b"\0")
        station.popen.send_signal(how)
        assert station.stop(signal.SIGCONT) == 0
    stack.run("forward", "-", "--spool", folder / "spool", stdin="")
    stack.settle()
    assert [incident["hex_id"] for incident in stack.incidents()] == [HEX_ID]


def run_radio_unit(stack, folder, token, radio, stall_after):
    """Runs the unit's command to its end, with a `radio` that writes one burst."""
    unit = (ROOT / "deploy/systemd/beaconwatch-radio.service").read_text()
    command = re.search("^ExecStart=(.*)", unit, re.M)[1].replace("$$", "$")
    command = command.replace("/usr/bin/beaconwatch", str(PROGRAM))
    shell, *arguments = shlex.split(command.replace("/var/lib", str(folder)))
    # More than a pipe holds, so that the radio cannot end before the forwarder has begun.
    (folder / "audio").write_bytes(bytes(100_000) + AUDIO)
    environment = os.environ | {
        "RADIO": f"{radio} {folder / 'audio'}",
        "SAMPLES": f"--format s16 --rate {RATE} --stall-after {stall_after}",
        "BEACONWATCH_INGEST_ADDRESS": stack.address("ingest"),
        "BEACONWATCH_TOKEN": token,
    }
    with Process(*arguments, program=shell, env=environment, start_new_session=True) as station:
        try:
            return station.popen.wait(PATIENCE)
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(station.popen.pid, signal.SIGKILL)  # As systemd does.


def test_the_radio_units_command_ends_while_the_stalled_radio_lives_on(stack, folder):
    token = stack.token("sdr", "receiver")
    assert run_radio_unit(stack, folder, token, "tail -c +1 -f", "2s") == 1
    assert eventually(stack.incidents)[0]["receivers"] == ["sdr"]


def test_the_radio_units_command_ends_with_the_radio_even_in_an_outage(stack, folder):
    token = stack.token("sdr", "receiver")
    with stack.paused("ingest"):
        assert run_radio_unit(stack, folder, token, "cat", "0s") == 0
    stack.run("forward", "-", "--spool", folder / "beaconwatch-radio", stdin="")
    assert eventually(stack.incidents)[0]["hex_id"] == HEX_ID
