"""Recordings, through every command that takes them."""

import datetime
import re
import subprocess

import grpc
import numpy as np
import pytest
import waves
from beaconwatch.v1 import ingest_pb2, ingest_pb2_grpc
from located import miss_m
from support import (
    FRAME,
    HEX_ID,
    PATIENCE,
    ROOT,
    SELF_TEST,
    codes,
    eventually,
    objects,
    run,
    simulated,
)

SPREAD = "0039823D32618658622811F0000000000003FFF004030680258492A4FC57A49"  # T.018 B.1


def burst(rate, offset=0.0, cn0=60.0, frame=FRAME):
    return waves.on_air(waves.first_generation(frame, rate), rate, offset, cn0)


def audio(rate=22050):
    return waves.discriminated(burst(rate, 400), rate)


def written(path, content):
    path.write_bytes(content)
    return path


def decoded(*arguments):
    (message,) = objects(run("decode", "--json", *arguments))
    return message


@pytest.mark.parametrize(
    "rate, kind", [(8000, "<u1"), (22050, "<i2"), (44100, "<i3"), (48000, "<f4"), (192000, "<i4")]
)
def test_audio_in_each_sample_format(folder, rate, kind):
    message = decoded(written(folder / "a.wav", waves.wav(-audio(rate), rate, kind)))
    assert message["message_hex"] == FRAME[6:]
    assert message["offset_s"] == pytest.approx(0.3, abs=0.001)
    assert "cn0_dbhz" not in message and "heard_time" not in message


@pytest.mark.parametrize(
    "response",
    [
        lambda f: 1 / (1 + 1j * f / 2122),
        lambda f: 1 / (1 + 1j * f / 212),
        lambda f: 1j * f / (300 + 1j * f) / (1 + 1j * f / 3000) ** 2,
        lambda f: (1j * f / (250 + 1j * f)) ** 2 / (1 + 1j * f / 300) / (1 + 1j * f / 3000),
    ],
    ids=["75us", "750us", "voice band", "loudspeaker"],
)
def test_audio_that_a_receiver_has_filtered(folder, response):
    heard = waves.filtered(audio(), 22050, response).real.copy()
    assert decoded(written(folder / "a.wav", waves.wav(heard, 22050)))["message_hex"] == FRAME[6:]


@pytest.mark.parametrize(
    "rate, centre, datatype, kind",
    [
        (16000, 406.04e6, "cf32_le", "<f4"),
        (250000, 406.05e6, "ci16_be", ">i2"),
        (2400000, 406.5e6, "cu8", "<u1"),
    ],
)
def test_sigmf_gives_frequency_channel_and_strength(folder, rate, centre, datatype, kind):
    samples = burst(rate, 406_037_250 - centre, 40, SELF_TEST) + 2
    message = decoded(waves.sigmf(folder / "a", samples, rate, centre, datatype, kind))
    assert (message["hex_id"], message["mode"]) == (HEX_ID, "MODE_SELF_TEST")
    assert message["frequency_hz"] == pytest.approx(406_037_250, abs=1)
    assert message["channel"] == "F"
    assert message["cn0_dbhz"] == pytest.approx(40, abs=1)


@pytest.mark.parametrize("self_test, square", [(False, False), (True, False), (False, True)])
def test_second_generation(folder, self_test, square):
    signal = waves.second_generation(SPREAD, 192000, self_test, square, 38400 * (1 + 30e-6))
    samples = waves.on_air(signal, 192000, -11500, 34, lead=0.1)
    message = decoded(written(folder / "rx_406050kHz.wav", waves.wav(samples, 192000)))
    assert message["message_hex"] == SPREAD
    assert (message["mode"] == "MODE_SELF_TEST") == self_test
    assert message["frequency_hz"] == pytest.approx(406_038_500, abs=1)
    assert "inverted" not in message


@pytest.mark.parametrize("start, end", [(1500, 500), (500, 1500)], ids=["downward", "upward"])
def test_homing_in_audio_and_in_complex_samples(folder, start, end):
    samples = waves.on_air(waves.homing(3, 24000, start, end), 24000, 1800, 50)
    for path in (
        written(folder / "a.wav", waves.wav(abs(samples) - 0.8, 24000)),
        written(folder / "b.wav", waves.wav(samples, 24000)),
        waves.sigmf(folder / "c", samples, 24000, 121.5e6),
    ):
        message = decoded(path)
        assert [decoded(path, "--listen", kind) for kind in ["homing", "rising"]] == [message] * 2
        assert message["kind"] == "KIND_HOMING"
        expected = {"sweep_from_hz": start, "sweep_to_hz": end, "sweep_rate_hz": 3}
        assert message["homing_signal"] == pytest.approx(expected, rel=0.03)


def test_bare_samples_and_the_option_for_two_channels(folder):
    samples = burst(48000, 5000)
    bare = written(folder / "a.cs16", waves.encoded(samples, "<i2"))
    assert decoded(bare, "--rate", "48k", "--centre", "406.02M")["channel"] == "B"
    both = written(folder / "a.wav", waves.wav(samples, 48000))
    assert decoded(both, "--channels", "iq")["hex_id"] == HEX_ID
    assert "Nothing was heard" in run("decode", both, "--channels", "audio").stderr


def test_audio_with_hum_in_it(folder):
    heard = audio()
    heard += 0.3 * np.sin(2 * np.pi * 50 * np.arange(len(heard)) / 22050)  # A swing of 1 kHz.
    assert decoded(written(folder / "a.wav", waves.wav(heard, 22050)))["message_hex"] == FRAME[6:]


def test_a_file_that_is_cut_off_gives_what_it_has_and_says_so(folder):
    whole = waves.wav(audio(), 22050)
    result = run("decode", "--json", written(folder / "a.wav", whole[:-8000]), status=1)
    assert [message["hex_id"] for message in objects(result)] == [HEX_ID]
    assert "cut off after 0.94 s of the 1.12 s" in result.stderr


@pytest.mark.parametrize(
    "name, content, cause",
    [
        ("a.wav", b"", "it is empty"),
        ("a.wav", b"RIFF\0\0\0\0WAVEfmt ", "cut off within its header"),
        ("a.wav", waves.wav(np.ones(9), 8000, coding=0x11), "compressed (WAV format 0x11)"),
        ("a.wav", waves.wav(np.ones(9), 4000), "sample rate of 4000 Hz"),
        ("a.wav", bytes(99), "no WAV header"),
        ("a.flac", b"fLaC" + bytes(99), "it is FLAC"),
        ("a.cu8", bytes(99), "need --rate"),
        ("a.raw", bytes(99), "need --format and --rate"),
        ("a.sigmf", bytes(99), "unpack it with tar"),
        ("a.sigmf-meta", b'{"global": {"core:dat', "cut off"),
        ("a.sigmf-meta", b'{"global": {"core:datatype": "cf16"}}', '"cf16" is not supported'),
        ("a.sigmf-meta", b'{"global": {"core:datatype": "cu8"}}', "a.sigmf-data: No such file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unreadable_recording_names_the_cause(folder, name, content, cause):
    assert cause in run("decode", written(folder / name, content), status=1).stderr


@pytest.mark.parametrize(
    "name, options, kind",
    [
        ("a.wav", "--invert --offset 900", "KIND_FGB"),
        ("a.sigmf-meta", "--rate 32k --drift 20 --clock-error 900", "KIND_FGB"),
        (
            "a.wav",
            "--beacon sgb-plb --self-test --duration 0s --chips root-raised-cosine",
            "KIND_SGB",
        ),
        ("a.wav", "--beacon homing --on-off 0.9,1.1 --duration 5s", "KIND_HOMING"),
    ],
)
def test_simulate_writes_what_decode_reads(folder, name, options, kind):
    run("simulate", "--output", folder / name, "--cn0", 55, *options.split())
    message = decoded(folder / name)
    assert message["kind"] == kind
    assert (message["mode"] == "MODE_SELF_TEST") == ("--self-test" in options)


def test_samples_piped_into_forward_reach_a_subscriber_while_the_pipe_is_open(stack, folder):
    options = ["--format", "s16", "--rate", 22050, "--spool", folder / "spool", "--receiver", "rx9"]
    with stack.spawn("watch", "--json") as watch:
        with stack.spawn("forward", "-", *options, stdin=subprocess.PIPE) as forward:
            forward.popen.stdin.buffer.write(waves.encoded(audio(), "<i2"))
            forward.popen.stdin.flush()
            incident = watch.next_object()
            assert (incident["hex_id"], incident["receivers"]) == (HEX_ID, ["rx9"])
            assert incident["position"]["latitude_deg"] == pytest.approx(50.12333, abs=1e-5)
            forward.popen.stdin.close()
            assert forward.popen.wait(PATIENCE) == 0


def test_a_homing_signal_opens_an_incident_that_the_beacon_then_takes_over(stack, folder):
    tone = written(folder / "a.wav", waves.wav(abs(waves.homing(3, 8000)), 8000))
    stack.run("forward", tone, "--site", "50.2,-4.5", "--bearing", 210, "--spool", folder / "spool")
    stack.settle()
    (alone,) = stack.incidents()
    assert codes(alone) == {"FLAG_HOMING_ONLY"}
    assert alone["position"]["source"] == "SOURCE_RECEIVER"
    stack.run("send", waves.sigmf(folder / "b", burst(16000), 16000, 406.025e6), "--receiver", "b")
    stack.settle()
    stack.run("send", "HOMING at=50,-4.5", "--receiver", "c")
    stack.settle()
    (joined,) = stack.incidents()
    assert joined["hex_id"] == HEX_ID and "FLAG_HOMING_HEARD" in codes(joined)
    assert [signal.get("bearing_deg") for signal in joined["homing_signals"]] == [None, 210]


def test_ingest_takes_a_short_recording_from_a_receiver(stack):
    stub = ingest_pb2_grpc.IngestServiceStub(stack.channel("ingest", stack.token("rx", "receiver")))
    request = ingest_pb2.SubmitRecordingRequest(
        samples=waves.encoded(burst(16000, 3000), "<u1"),
        format="cu8",
        sample_rate_hz=16000,
        centre_frequency_hz=406.025e6,
    )
    request.start_time.GetCurrentTime()
    answers = [stub.SubmitRecording(request, timeout=PATIENCE) for _ in range(2)]
    first, again = (answer.acknowledgements[0] for answer in answers)
    assert (first.messages[0].hex_id, first.messages[0].receiver) == (HEX_ID, "rx")
    assert (first.disposition, again.disposition) == (
        first.DISPOSITION_STORED,
        first.DISPOSITION_DUPLICATE,
    )

    cut = ingest_pb2.SubmitRecordingRequest(samples=waves.wav(audio(), 22050)[:-8000])
    answer = stub.SubmitRecording(cut, timeout=PATIENCE)
    assert len(answer.acknowledgements) == 1 and "cut off" in answer.warnings[0]
    channels = np.zeros((24000, 3))
    channels[:, 2] = abs(waves.homing(3, 8000, 500, 1500))
    upward = ingest_pb2.SubmitRecordingRequest(samples=waves.wav(channels, 8000))
    (answer,) = stub.SubmitRecording(upward, timeout=PATIENCE).acknowledgements
    assert answer.messages[0].homing_signal.sweep_to_hz > 1400

    for samples, cause in [
        (bytes(99), "not a WAV"),
        (waves.wav(np.ones(500_000), 8000), "60 s"),
        (waves.wav(np.ones(500), 8000) + bytes(1_000_000), "60 s"),
    ]:
        with pytest.raises(grpc.RpcError) as refused:
            stub.SubmitRecording(
                ingest_pb2.SubmitRecordingRequest(samples=samples), timeout=PATIENCE
            )
        assert refused.value.code() == grpc.StatusCode.INVALID_ARGUMENT
        assert cause in refused.value.details()


def test_weak_repeats_are_combined_and_the_count_reaches_the_service(stack, folder):
    sent = waves.first_generation(FRAME, 8000)
    repeats = [waves.on_air(sent, 8000, 900, 26, 23.7 + 0.3 * i, seed=i) for i in range(7)]
    path = waves.sigmf(folder / "weak", np.concatenate(repeats), 8000, 406.031e6)
    last = objects(run("decode", "--json", path))[-1]
    assert last["hex_id"] == HEX_ID and 3 <= last["combined_bursts"] <= 7
    (flag,) = [flag for flag in last["flags"] if flag["code"] == "FLAG_COMBINED_BURSTS"]
    assert f"{last['combined_bursts']} bursts" in flag["detail"]
    stack.run("send", path)
    stack.settle()
    assert [incident["hex_id"] for incident in stack.incidents()] == [HEX_ID]
    for observation in stack.objects("incidents", "observations", 1):
        assert "FLAG_COMBINED_BURSTS" in codes(observation["message"])
    strong = decoded(waves.sigmf(folder / "strong", burst(8000), 8000, 406.031e6))
    assert "FLAG_COMBINED_BURSTS" not in codes(strong) and not strong.get("combined_bursts")


@pytest.mark.parametrize("ppm", [-100, 0, 90])
def test_the_manuals_recipe_hears_the_whole_band_through_a_poor_dongle(folder, ppm):
    (options,) = re.findall(
        r"rtl_sdr .* \| beaconwatch forward (.*) -\n", (ROOT / "docs/radio.md").read_text()
    )
    assert f'SAMPLES="{options}"' in (ROOT / "deploy/debian/radio.env").read_text()
    assert options == "--format cu8 --rate 1024k --centre 406.2M"
    # One crystal gives both the tuning and the sample rate.
    rate, centre = 1024e3 * (1 + ppm * 1e-6), 406.2e6 * (1 + ppm * 1e-6)
    carriers = [406.025e6, 406.040e6, 406.076e6, 406.05e6]
    sent = [waves.first_generation(FRAME, rate)] * 3 + [waves.second_generation(SPREAD, rate)]
    samples = np.concatenate(
        [
            waves.on_air(signal, rate, carrier - centre, 35, 0.15, seed)
            for seed, (signal, carrier) in enumerate(zip(sent, carriers))
        ]
    )
    # Q is 1 dB strong and 5 degrees askew. The noise spans only a few of the 256 levels.
    askew = samples.imag * np.cos(0.087) + samples.real * np.sin(0.087)
    samples = (samples.real + 1.12j * askew) / samples.real.std() * 3 + (9 - 6j)
    path = written(folder / "dongle", np.floor(samples.view(float) + 128).astype("u1").tobytes())
    found = objects(run("decode", "--json", *options.split(), path))
    assert [message["kind"] for message in found] == ["KIND_FGB"] * 3 + ["KIND_SGB"]
    for message, carrier in zip(found, carriers):
        assert message["frequency_hz"] == pytest.approx(carrier / (1 + ppm * 1e-6), abs=2)
    assert found[3]["tuner_error_ppm"] == pytest.approx(ppm, abs=0.1)


def earth_fixed(latitude, longitude):
    latitude, longitude = np.radians([latitude, longitude])
    squared_eccentricity = 6.69437999014e-3
    radius = 6378137 / np.sqrt(1 - squared_eccentricity * np.sin(latitude) ** 2)
    across = np.cos(latitude) * np.array([np.cos(longitude), np.sin(longitude)])
    return radius * np.append(across, (1 - squared_eccentricity) * np.sin(latitude))


@pytest.mark.parametrize("beacon, rate, most_m", [("plb", 32000, 1000), ("sgb-plb", 192000, 100)])
def test_recordings_at_four_stations_locate_a_beacon_with_no_fix(
    stack, folder, beacon, rate, most_m
):
    place = (50.03, -4.05)
    frame = simulated("--beacon", beacon, "--no-fix", "--duration", "0s")[0].rpartition("\\")[2]
    modulate = waves.second_generation if beacon == "sgb-plb" else waves.first_generation
    start = datetime.datetime.utcnow().replace(microsecond=0) - datetime.timedelta(seconds=9)
    for seed, site in enumerate([(50.2, -4.3), (50.25, -3.8), (49.8, -3.75), (49.85, -4.35)]):
        # Each recording begins at a time of its own.
        early = 0.001237 * seed
        late = early + np.linalg.norm(earth_fixed(*site) - earth_fixed(*place)) / 299792458
        samples = waves.on_air(modulate(frame, rate, late=late), rate, 700, 50, seed=seed)
        path = waves.sigmf(folder / f"rx{seed}", samples, rate, 406.05e6)
        began = (start - datetime.timedelta(seconds=early)).isoformat()
        clock = ["--start", began, "--site", "{},{}".format(*site), "--clock-sigma", "50e-9"]
        stack.run("send", path, "--receiver", f"rx{seed}", "--ppm", 0, *clock)

    def is_located():
        (incident,) = stack.incidents()
        position = incident.get("position")
        return (
            position
            and position["source"] == "SOURCE_COMPUTED"
            and miss_m(position, place) < most_m
        )

    stack.settle()
    eventually(is_located)


def test_arrivals_are_given_only_with_a_clock_that_is_declared_good(folder):
    path = waves.sigmf(folder / "a", burst(32000, 700), 32000, 406.031e6)
    known = ["--start", "2030-01-01T00:00:00", "--site", "50,-4"]
    assert "measurements" not in decoded(path, *known)
    (measured,) = decoded(path, *known, "--clock-sigma", "2e-5", "--ppm", 1)["measurements"]
    # Bit 40 ends 160 + 100 ms into the burst, and 1 ppm is 406 Hz, spread evenly.
    assert float(measured["time"][17:-1]) == pytest.approx(0.56, abs=2e-6)
    assert measured["time_sigma_s"] == pytest.approx(2e-5, rel=0.01)
    assert measured["frequency_hz"] == pytest.approx(406_031_700, abs=0.01)
    assert measured["frequency_sigma_hz"] == pytest.approx(406.05 / 3**0.5, rel=0.01)
    for given, missing in [(known[:2], "position"), (known[2:], "start time")]:
        result = run("decode", "--json", path, *given, "--clock-sigma", "0", status=1)
        assert objects(result)[0]["hex_id"] == HEX_ID and missing in result.stderr
    bare = ["--format", "cu8", "--rate", "250k", "--clock-sigma", "0"]
    assert "--start and --site" in run("decode", "-", *bare, stdin="", status=2).stderr
    assert "--ppm" in run("decode", path, "--ppm", 101, status=2).stderr


def test_a_recording_over_grpc_is_measured_if_its_clock_is_good(stack):
    stub = ingest_pb2_grpc.IngestServiceStub(stack.channel("ingest"))
    request = ingest_pb2.SubmitRecordingRequest(
        samples=waves.encoded(burst(16000), "<i2"), format="cs16", sample_rate_hz=16000
    )
    request.start_time.GetCurrentTime()
    request.receiver_position.latitude_deg, request.receiver_position.longitude_deg = 50, -4
    request.clock_sigma_s, request.tuner_ppm = 1e-5, float("nan")
    answer = stub.SubmitRecording(request, timeout=PATIENCE)
    (measured,) = answer.acknowledgements[0].messages[0].measurements
    late = measured.time.ToNanoseconds() - request.start_time.ToNanoseconds()
    assert late == pytest.approx(0.56e9, abs=5000) and not measured.HasField("frequency_hz")
    assert list(answer.warnings) == ["tuner_ppm is out of range and was left out"]
