"""What receivers send, over gRPC and the line ports."""

import socket

import pytest
from beaconwatch.v1 import ingest_pb2, ingest_pb2_grpc
from support import FRAME, HEX_ID, PORTS, eventually, flipped, run, tagged

Answer = ingest_pb2.Acknowledgement
SGB = "0039823D32618658622811F0000000000003FFF004030680258492A4FC57A49"  # T.018 appendix B


def submission(message, **fields):
    return ingest_pb2.Submission(
        message=message, **{"receiver": "rx1", "heard_time": {"seconds": 1_760_000_000}, **fields}
    )


def submit(stack, message, **fields):
    request = ingest_pb2.SubmitRequest(submission=submission(message, **fields))
    return (
        ingest_pb2_grpc.IngestServiceStub(stack.channel("ingest")).Submit(request).acknowledgement
    )


def test_a_stream_answers_each_submission_in_order_whatever_it_holds(stack):
    traffic = run("simulate", "--beacons", 0, "--vessels", 1, "--no-tags").stdout.split()[0]
    cases = [
        (FRAME, Answer.DISPOSITION_STORED, ""),
        ("hello\x00", Answer.DISPOSITION_REFUSED, "neither"),
        (FRAME.lower(), Answer.DISPOSITION_DUPLICATE, ""),
        ("", Answer.DISPOSITION_REFUSED, "no 406 MHz frame"),
        (HEX_ID, Answer.DISPOSITION_REFUSED, "not a transmission"),
        ("F" * 100_000, Answer.DISPOSITION_REFUSED, "64 KiB"),
        (traffic, Answer.DISPOSITION_TRAFFIC, ""),
        (flipped(FRAME, 30), Answer.DISPOSITION_STORED, ""),
    ]
    requests = [ingest_pb2.SubmitStreamRequest(submission=submission(case[0])) for case in cases]
    answers = list(
        ingest_pb2_grpc.IngestServiceStub(stack.channel("ingest")).SubmitStream(iter(requests))
    )
    assert [a.acknowledgement.disposition for a in answers] == [case[1] for case in cases]
    assert all(case[2] in a.acknowledgement.reason for a, case in zip(answers, cases))
    assert stack.sql("SELECT count(*) FROM observations") == "2"
    assert submit(stack, FRAME).disposition == Answer.DISPOSITION_DUPLICATE
    assert stack.metric("ingest", "beaconwatch_refusals_total", reason="not_a_transmission") == 2
    assert stack.metric("ingest", "beaconwatch_bits_repaired_total") == 1


def test_measurements_are_kept_and_a_bad_one_does_not_cost_the_alert(stack):
    station = {"latitude_deg": 0, "longitude_deg": 0, "uncertainty_m": 900}
    submit(
        stack,
        "56E6804002202009655250",
        frequency_hz=406_025_000,
        cn0_dbhz=41.5,
        station_position=station,
    )
    answer = submit(
        stack,
        FRAME,
        receiver="a\x00'\\\"b",
        heard_time={"seconds": -(10**15)},
        cn0_dbhz=float("nan"),
        station_position={"latitude_deg": 91, "longitude_deg": 0},
    )
    assert answer.disposition == Answer.DISPOSITION_STORED and len(answer.warnings) == 3
    submit(stack, SGB, sgb_self_test=True)
    stack.settle()

    by_hex_id = {incident["hex_id"]: incident for incident in stack.incidents()}
    assert sorted(by_hex_id) == [HEX_ID, "ADCD00800440401"]
    assert by_hex_id[HEX_ID]["receivers"] == ["a<00>'\\\"b"]
    placed = by_hex_id["ADCD00800440401"]
    assert station.items() <= placed["position"].items()
    assert placed["position"]["source"] == "SOURCE_STATION"
    (heard,) = stack.objects("incidents", "observations", placed["id"])
    assert (heard["frequency_hz"], heard["cn0_dbhz"]) == (406_025_000, 41.5)


@pytest.mark.concurrent
def test_the_line_ports_take_logs_in_any_pieces(stack):
    address = ("127.0.0.1", stack.base + PORTS["lines"])
    text = f"junk\r\n{'x' * 70_000}\n{tagged(FRAME, 1760000000, 'tcp')}\r\n{SGB}".encode()
    with socket.create_connection(address) as connection:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.sendall(b"\xff\xfe" + text[:-100])
        for byte in text[-100:]:
            connection.sendall(bytes([byte]))
    with socket.socket(type=socket.SOCK_DGRAM) as datagrams:
        for payload in [
            b"\xff\xfe",
            b"\xff\xfe\x00\x01",
            b"",
            tagged(FRAME, 1760000050, "udp").encode(),
        ]:
            datagrams.sendto(payload, address)
    expected = [["127.0.0.1"], ["tcp", "udp"]]
    eventually(lambda: sorted(i["receivers"] for i in stack.incidents()) == expected)
    eventually(
        lambda: stack.metric("ingest", "beaconwatch_refusals_total", reason="line_too_long") == 1
    )


def test_send_reports_each_refusal_and_only_a_sample_is_kept(stack):
    result = stack.send(
        *[f"bad line {n}" for n in range(250)],
        FRAME[:-1],
        FRAME + " " * 70_000 + "x",
        FRAME,
        status=1,
    )
    assert "line 251: refused: wrong length" in result.stderr
    assert result.stdout == "1 stored, 252 refused.\n"
    sample = stack.objects("refusals")
    assert [r["raw"] for r in sample if r["cause"] == "CAUSE_UNRECOGNISED"] == [
        f"bad line {n}" for n in range(249, 149, -1)
    ]
    assert stack.sql("SELECT count(*) FROM refusals") == "102"
    assert stack.metric("ingest", "beaconwatch_refusals_total", reason="unrecognised") == 250


def test_a_log_sent_twice_is_stored_once_but_a_repeated_burst_is_not_lost(stack):
    log = run("simulate", "--vessels", 40, "--duration", "7m").stdout
    stack.send(log)
    (incident,) = stack.incidents()
    assert f"0 stored, {incident['observation_count']} stored before" in stack.send(log).stdout
    assert incident["nearby_vessels"] or eventually(
        lambda: stack.incidents()[0].get("nearby_vessels")
    )
    assert stack.sql("SELECT count(*) FROM vessels") == "40"
    assert stack.send(FRAME, FRAME).stdout == "2 stored.\n"
