#!/usr/bin/python3
"""Submits one message to Beaconwatch, and then follows the distress stream.

docs/api.md says how to generate the modules that this imports.
"""

import argparse
import pathlib
import sys
import time
import tomllib
from collections.abc import Iterator

import grpc
from beaconwatch.v1 import alerts_pb2, alerts_pb2_grpc, incident_pb2, ingest_pb2, ingest_pb2_grpc


Metadata = tuple[tuple[str, str], ...]


def submit(channel: grpc.Channel, metadata: Metadata, message: str) -> ingest_pb2.Acknowledgement:
    """Sends until answered. With its time set, a message that is sent again is stored once."""
    submission = ingest_pb2.Submission(message=message, receiver="example-client")
    submission.heard_time.GetCurrentTime()
    request = ingest_pb2.SubmitRequest(submission=submission)
    while True:
        try:
            response: ingest_pb2.SubmitResponse = ingest_pb2_grpc.IngestServiceStub(channel).Submit(
                request, metadata=metadata
            )
            return response.acknowledgement
        except grpc.RpcError as error:
            wait_out(error)


def watch(channel: grpc.Channel, metadata: Metadata) -> Iterator[incident_pb2.Incident]:
    """Gives what is open and then each change, and resumes after an outage without a gap."""
    request = alerts_pb2.WatchIncidentsRequest()
    while True:
        try:
            stub = alerts_pb2_grpc.AlertsServiceStub(channel)
            for news in stub.WatchIncidents(request, metadata=metadata):
                if news.HasField("incident"):
                    yield news.incident
                request.cursor = news.cursor or request.cursor
        except grpc.RpcError as error:
            if error.code() == grpc.StatusCode.OUT_OF_RANGE:  # As after a restore.
                request.cursor = ""
            else:
                wait_out(error)


def wait_out(error: grpc.RpcError) -> None:
    if error.code() not in (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED):
        raise error
    print(f"Trying again: {error.details()}", file=sys.stderr)
    time.sleep(1)


def describe(incident: incident_pb2.Incident) -> str:
    # Ask whether there is a position: 0, 0 is a real place.
    where = "no position"
    if incident.HasField("position"):
        where = f"{incident.position.latitude_deg:.5f}, {incident.position.longitude_deg:.5f}"
    who = incident.registration.owner_name or "owner not known"
    state = incident_pb2.State.Name(incident.state)
    return f"Incident {incident.id} {state}: {incident.hex_id or incident.self_id}, {where}, {who}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("message", help="a 406 MHz frame in hex, or an AIS sentence")
    parser.add_argument(
        "--config",
        type=pathlib.Path,
        default=pathlib.Path.home() / ".local/share/beaconwatch/client.toml",
    )
    parser.add_argument("--count", type=int, help="stop after this many incidents and changes")
    arguments = parser.parse_args()

    settings = tomllib.loads(arguments.config.read_text())
    metadata = (("authorization", f"Bearer {settings['token']}"),)
    # For loopback. Anywhere else, use grpc.secure_channel.
    ingest = grpc.insecure_channel(settings["ingest_address"])
    alerts = grpc.insecure_channel(settings["alerts_address"])

    answer = submit(ingest, metadata, arguments.message)
    if answer.disposition == ingest_pb2.Acknowledgement.DISPOSITION_REFUSED:
        print(f"Refused: {answer.reason}", file=sys.stderr)
        return 1
    for count, incident in enumerate(watch(alerts, metadata), start=1):
        print(describe(incident), flush=True)
        if count == arguments.count:
            break
    return 0


if __name__ == "__main__":
    sys.exit(main())
