"""Messages, times and Hex IDs as other programs and people write them, through the commands."""

import socket

from beaconwatch.v1 import ingest_pb2, ingest_pb2_grpc
from support import FRAME, HEX_ID, PORTS, codes, eventually, objects, run, simulated, summed

COPIED_IDS = ["HEX ID: 1d65e-7da60-ffbff", "1D65E.7DA60.FFBFF", f"{HEX_ID} A11F6"]


def test_an_argument_with_a_dot_is_a_message_unless_it_ends_like_a_file():
    (message,) = objects(run("decode", "--json", f"1760000000.5 {FRAME}"))
    assert message["heard_time"] == "2025-10-09T08:53:20.500Z"
    for name in [f"{FRAME}.log", f"beacon {HEX_ID}.txt"]:
        assert "No such file" in run("decode", name, status=1).stderr


def test_a_time_that_cannot_be_read_is_warned_of_once_by_each_command(stack, folder):
    log = f"1760000000 {FRAME}\n" + f"09/10/2025 08:53:20 {FRAME}\n" * 2
    results = [
        run("decode", "--json", "-", stdin=log),
        run("replay", "-", stdin=log),
        run("check", "-", stdin=log, status=None),
        stack.run("send", "-", stdin=log),
        stack.run("forward", "-", "--spool", folder / "spool", stdin=log),
    ]
    for result in results:
        assert result.stderr.count("a time cannot be read") == 1 and "line 2: " in result.stderr
    assert [codes(m) for m in objects(results[0])] == [set()] + [{"FLAG_UNREADABLE_TIME"}] * 2


def test_ingest_flags_and_counts_a_time_that_cannot_be_read_and_keeps_the_message(stack):
    def warnings(time):
        request = ingest_pb2.SubmitRequest(submission={"message": f"{time} {FRAME}"})
        stub = ingest_pb2_grpc.IngestServiceStub(stack.channel("ingest"))
        return list(stub.Submit(request).acknowledgement.warnings)

    assert warnings("1760000000") == []
    assert warnings("09/10/2025") == ["a time in the message cannot be read and was left out"]
    (traffic, *_) = simulated("--beacons", 0, "--vessels", 1, "--no-tags")
    with socket.create_connection(("127.0.0.1", stack.base + PORTS["lines"])) as port:
        port.sendall(f"{traffic}\n08:53:20 {traffic}\n08:53:20 {FRAME}\n".encode())
    eventually(lambda: sum(i["observation_count"] for i in stack.incidents("--all")) == 3)
    assert stack.metric("ingest", "beaconwatch_unreadable_times_total") == 3
    flagged = [
        "FLAG_UNREADABLE_TIME" in codes(observation["message"])
        for incident in stack.incidents("--all")
        for observation in stack.objects("incidents", "observations", incident["id"])
    ]
    assert sorted(flagged) == [False, True, True]


def test_a_hex_id_is_taken_as_people_copy_it_by_every_command(stack, folder):
    (folder / "beacons.csv").write_text(f"hex_id,owner_name\n{COPIED_IDS[0]},Example Owner\n")
    stack.run("registry", "import", folder / "beacons.csv")
    stack.send(FRAME)
    for copied in COPIED_IDS:
        found = [
            *objects(run("decode", "--json", copied)),
            *objects(run("decode", "--json", simulated("--hex-id", copied)[0])),
            *stack.objects("registry", "get", copied),
            *stack.objects("registry", "list", copied),
            *stack.incidents("--identity", copied),
        ]
        assert [each["hex_id"] for each in found] == [HEX_ID] * 5, copied
    slip = f"{HEX_ID} A11F7"
    assert "checksum A11F7 does not match" in stack.run("registry", "get", slip, status=1).stderr
    assert codes(objects(run("decode", "--json", slip))[0]) == {"FLAG_WRONG_ID_CHECKSUM"}


def test_the_self_test_mark_and_a_cropped_report_survive_sending(stack):
    (marked,) = simulated("--beacon", "sgb-plb", "--self-test", "--no-tags")
    assert marked[0] in "89AB"
    stack.send(f"Message: {marked}", "!" + summed("AIVDM,1,1,,A,1>M4f1vP00Dd,0"))
    (distress,) = stack.incidents()
    assert distress["self_id"] == "970010119" and "position" not in distress
    assert "FLAG_INCOMPLETE" in codes(distress)
    assert sorted(i["mode"] for i in stack.incidents("--all")) == [
        "MODE_DISTRESS",
        "MODE_SELF_TEST",
    ]
