"""Public messages with their right answers. They are not part of the project: without them these
tests are skipped."""

import json

import pytest
from support import ROOT, objects, run

FOLDER = ROOT.parent / "shared/cases"
FILES = ["first-generation.jsonl", "second-generation.jsonl", "ais.jsonl"]
pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="the public cases are not here")


def cases(name):
    return [json.loads(line) for line in (FOLDER / name).read_text().splitlines()]


def assert_fields(found, expected, text):
    for name, value in expected.items():
        if isinstance(value, dict):
            assert {key: found[name][key] for key in value} == pytest.approx(value, abs=1e-5), text
        else:
            assert found.get(name) == value, text


@pytest.mark.parametrize("name", FILES)
def test_each_case_decodes(name):
    for case in cases(name):
        status = int(case["expect"].get("kind") == "KIND_REJECTED")
        (message,) = objects(run("decode", "--all", "--json", case["input"], status=status))
        assert_fields(message, case["expect"], case["input"])


@pytest.mark.parametrize("name", FILES)
def test_each_case_comes_out_right_through_send(stack, name):
    for case in cases(name):
        text, expected = case["input"], case["expect"]
        is_hex_id = len(text) in (15, 23)
        refused = is_hex_id or expected.get("kind") == "KIND_REJECTED"
        (answer,) = stack.objects("send", text, status=int(refused))
        if refused or answer["disposition"] == "DISPOSITION_TRAFFIC":
            assert refused or expected.get("mode") is None, text
            continue
        (message,) = answer["messages"]
        assert_fields(message, expected, text)
        stack.settle()
        (incident,) = [
            i
            for i in stack.incidents(
                "--all", "--identity", message.get("hex_id") or message["self_id"]
            )
            if i["mode"] == message["mode"]
        ]
        shared = expected.keys() & {"hex_id", "self_id", "mmsi", "country_code", "mode", "position"}
        assert_fields(incident, {key: expected[key] for key in shared}, text)


def test_each_framing_gives_one_message_and_no_refusal():
    for case in cases("framings.jsonl"):
        text = case["input"]
        for result in [run("decode", "--json", text), run("decode", "--json", "-", stdin=text)]:
            (message,) = objects(result)
            assert_fields(message, case["expect"], text)
            assert result.stderr == "", text


def test_each_recording_decodes():
    for case in cases("audio.jsonl"):
        (message,) = objects(run("decode", "--json", FOLDER / case["input"]))
        assert_fields(message, case["expect"], case["input"])
