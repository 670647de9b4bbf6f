#!/usr/bin/python3
"""Submits a message to Beaconwatch, if given one, and then follows the distress stream.

It is meant to be copied. Every call has a deadline, a failed connection is replaced by a new one,
and it says NOT WATCHING whenever an alert could not reach it. docs/api.md says how to generate the
modules that it imports.
"""

import argparse
import pathlib
import sys
import threading
import time
import tomllib
from collections.abc import Iterator

import grpc
from beaconwatch.v1 import alert_path_pb2, alerts_pb2, alerts_pb2_grpc, incident_pb2
from beaconwatch.v1 import ingest_pb2, ingest_pb2_grpc

Metadata = tuple[tuple[str, str], ...]

# The stream sends a heartbeat every 2 seconds.
LONGEST_SILENCE_S = 10
# Trying again cannot mend these. It may mend any other failure.
FATAL = (
    grpc.StatusCode.UNAUTHENTICATED,
    grpc.StatusCode.PERMISSION_DENIED,
    grpc.StatusCode.INVALID_ARGUMENT,
    grpc.StatusCode.NOT_FOUND,
    grpc.StatusCode.UNIMPLEMENTED,
)


def connect(address: str) -> grpc.Channel:
    """Call it again after any failure: a connection can be dead and still look open."""
    options = (
        # Without this, channels to one address share a connection.
        ("grpc.use_local_subchannel_pool", 1),
        # Despite its name, how long connecting may take. The default is 20 seconds.
        ("grpc.min_reconnect_backoff_ms", 4000),
    )
    # For loopback. Anywhere else, use grpc.secure_channel.
    return grpc.insecure_channel(address, options)


def submit(address: str, metadata: Metadata, message: str) -> ingest_pb2.Acknowledgement:
    """Sends until answered. With its time set, a message that is sent again is stored once."""
    submission = ingest_pb2.Submission(message=message, receiver="example-client")
    submission.heard_time.GetCurrentTime()
    request = ingest_pb2.SubmitRequest(submission=submission)
    while True:
        try:
            with connect(address) as channel:
                response: ingest_pb2.SubmitResponse = ingest_pb2_grpc.IngestServiceStub(
                    channel
                ).Submit(request, metadata=metadata, timeout=LONGEST_SILENCE_S)
            return response.acknowledgement
        except grpc.RpcError as error:
            if error.code() in FATAL:
                raise
            print(f"Trying again: {error.details()}", file=sys.stderr)
            time.sleep(1)


def follow(
    address: str, metadata: Metadata, cursor: str
) -> Iterator[alerts_pb2.WatchIncidentsResponse]:
    """One stream. A timeout would end even a healthy one, so a timer cancels it on silence."""
    request = alerts_pb2.WatchIncidentsRequest(cursor=cursor, report_path=True)
    with connect(address) as channel:
        stream = alerts_pb2_grpc.AlertsServiceStub(channel).WatchIncidents(
            request, metadata=metadata
        )
        while True:
            timer = threading.Timer(LONGEST_SILENCE_S, stream.cancel)
            timer.start()
            try:
                news = next(iter(stream), None)
            finally:
                timer.cancel()
            if news is None:
                return
            yield news


def watch(
    address: str, metadata: Metadata
) -> Iterator[incident_pb2.Incident | alert_path_pb2.AlertPath]:
    """Gives what is open and then each change, and resumes after an outage without a gap. Between
    them it gives the state of the path, which includes the connection to the service."""
    cursor = ""
    while True:
        cause = "the stream ended"
        try:
            for news in follow(address, metadata, cursor):
                yield news.incident if news.HasField("incident") else news.path
                cursor = news.cursor or cursor
        except grpc.RpcError as error:
            if error.code() in FATAL:
                raise
            if error.code() == grpc.StatusCode.OUT_OF_RANGE:  # As after a restore.
                cursor = ""
            silent = error.code() == grpc.StatusCode.CANCELLED
            cause = "the service does not answer" if silent else str(error.details())
        yield alert_path_pb2.AlertPath(watching=False, cause=cause)
        time.sleep(1)


def describe_path(path: alert_path_pb2.AlertPath) -> str:
    if not path.watching:
        return f"NOT WATCHING: {path.cause}\a"  # With the terminal's bell.
    return "\nWARNING: ".join(["Watching.", *path.warnings])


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
    parser.add_argument("message", nargs="?", help="a 406 MHz frame in hex, or an AIS sentence")
    parser.add_argument(
        "--config",
        type=pathlib.Path,
        default=pathlib.Path.home() / ".local/share/beaconwatch/client.toml",
    )
    parser.add_argument("--count", type=int, help="stop after this many incidents and changes")
    arguments = parser.parse_args()

    settings = tomllib.loads(arguments.config.read_text())
    metadata = (("authorization", f"Bearer {settings['token']}"),)

    if arguments.message:
        answer = submit(settings["ingest_address"], metadata, arguments.message)
        if answer.disposition == ingest_pb2.Acknowledgement.DISPOSITION_REFUSED:
            print(f"Refused: {answer.reason}", file=sys.stderr)
            return 1

    count, state = 0, ""
    for news in watch(settings["alerts_address"], metadata):
        if isinstance(news, incident_pb2.Incident):
            print(describe(news), flush=True)
            count += 1
            if count == arguments.count:
                break
        elif describe_path(news) != state:
            state = describe_path(news)
            print(state, file=sys.stderr)
    return 0


if __name__ == "__main__":
    sys.exit(main())
