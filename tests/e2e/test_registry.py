"""Records, their history and their privacy."""

import datetime
import random

import grpc
import pytest
from beaconwatch.v1 import registry_pb2, registry_pb2_grpc
from support import EXAMPLES, FRAME, HEX_ID, SELF_TEST, codes, eventually, run, tagged

SGB_ID = "9D77A980001000000000000"


def test_a_record_is_created_changed_transferred_and_retired_with_its_history(stack):
    (created,) = stack.objects(
        "registry",
        "create",
        HEX_ID.lower(),
        "owner_name=First Owner",
        "maker=Example",
        "contact_1_name=A",
        "contact_2_name=B",
        "--actor",
        "clerk",
    )
    assert "registered already" in stack.run("registry", "create", HEX_ID, status=1).stderr
    (updated,) = stack.objects(
        "registry",
        "update",
        HEX_ID,
        "contact_2_phone=555",
        "mmsi=232000001",
        "--etag",
        created["etag"],
    )
    assert updated["contacts"] == [{"name": "A"}, {"name": "B", "phone": "555"}]
    assert "codes MMSI 235999123" in updated["warnings"][0]
    assert (
        "since you read it"
        in stack.run(
            "registry", "update", HEX_ID, "model=X", "--etag", created["etag"], status=1
        ).stderr
    )
    (sold,) = stack.objects("registry", "transfer", HEX_ID, "owner_name=Second Owner")
    assert sold["maker"] == "Example" and not sold.keys() & {"contacts", "mmsi", "warnings"}
    assert stack.objects("registry", "retire", HEX_ID)[0]["status"] == "STATUS_DISPOSED"
    stack.run("registry", "retire", HEX_ID)

    history = stack.objects("registry", "history", HEX_ID)
    assert [v["change"] for v in history] == ["created", "updated", "transferred", "retired"]
    assert history[0] == created and created["updated_by"] == "clerk"
    assert stack.objects("registry", "get", HEX_ID, "--as-of", updated["update_time"]) == [updated]
    assert (
        "not yet registered"
        in stack.run("registry", "get", HEX_ID, "--as-of", "2020-01-01", status=1).stderr
    )
    assert "Second Owner" in stack.run("registry", "history", HEX_ID).stdout


def test_the_api_keeps_to_the_mask_and_refuses_what_cannot_be_right(stack):
    registry = registry_pb2_grpc.RegistryServiceStub(stack.channel("registry"))

    def create(**fields):
        return registry.CreateRegistration(
            registry_pb2.CreateRegistrationRequest(registration=fields)
        )

    def update(*paths, **fields):
        return registry.UpdateRegistration(
            registry_pb2.UpdateRegistrationRequest(
                registration={"hex_id": HEX_ID, **fields}, update_mask={"paths": paths}
            )
        ).registration

    create(hex_id=HEX_ID, owner_name="Example Owner", model="Old", colour="red")
    record = update("model", "colour", model="New", owner_name="Not in the mask")
    assert (record.owner_name, record.model, record.colour) == ("Example Owner", "New", "")
    for call, words in [
        (lambda: update(), "no field"),
        (lambda: update("*"), "not a field"),
        (lambda: update("etag"), "not a field"),
        (lambda: update("self_id", self_id="123456789"), "974xxyyyy"),
        (lambda: create(hex_id="1D65E7DA6064412"), HEX_ID),
        (lambda: create(hex_id=SGB_ID, owner_name="a\0b"), "U+0000"),
        (lambda: create(hex_id=SGB_ID, contacts=[{"name": n} for n in "ABCDE"]), "at most 4"),
    ]:
        with pytest.raises(grpc.RpcError) as error:
            call()
        assert error.value.code() == grpc.StatusCode.INVALID_ARGUMENT
        assert words in error.value.details()


def test_search_ignores_case_and_accents_and_takes_part_of_a_hex_id(stack):
    stack.run("registry", "import", EXAMPLES / "beacons.csv")
    stack.run(
        "registry", "update", SGB_ID[:15], "owner_name=Ex O'Ample", "use_2_vessel_name=SECOND BOAT"
    )
    other = "1D65E7DA40FFBFF"
    for query, expected in {
        "exÄMPLE SHIP": [other],
        "faering": [other],
        "example": [other, HEX_ID],
        "235999123": [HEX_ID],
        "974019124": [other],
        "zz9123": [HEX_ID],
        "7da60": [HEX_ID],
        "1d65e 7da60 ffbff": [HEX_ID],
        SGB_ID: [SGB_ID],
        SGB_ID[:15]: [SGB_ID],
        "oample": [SGB_ID],
        "second": [SGB_ID],
        "%": [],
        "' & !x:* \\": [],
    }.items():
        assert [r["hex_id"] for r in stack.objects("registry", "list", query)] == expected, query
    assert stack.objects("registry", "get", SGB_ID[:15])[0]["hex_id"] == SGB_ID


def test_a_long_list_and_a_search_come_in_pages(stack):
    ids = [f"ADCD0{n:05X}40401" for n in range(1200)]
    rows = [
        f"{hex_id},Example {'Common' if n % 2 else 'Plain'} N{n}" for n, hex_id in enumerate(ids)
    ]
    stack.run("registry", "import", "-", stdin="\n".join(["hex_id,owner_name", *rows]))
    assert [r["hex_id"] for r in stack.objects("registry", "list")] == ids
    assert [r["hex_id"] for r in stack.objects("registry", "list", "common")] == ids[1::2]


def test_a_later_registration_reaches_the_incident_and_erasing_leaves_no_copy(stack):
    with stack.spawn("watch", "--events") as watch:
        cursor = watch.next_object()["cursor"]
    stack.send(FRAME)
    assert "FLAG_UNREGISTERED" in codes(stack.incidents()[0])
    stack.run(
        "registry",
        "create",
        HEX_ID,
        "owner_name=Erasable One",
        "vessel_name=KEPT",
        "contact_1_name=Erasable Two",
    )
    stack.run("registry", "update", HEX_ID, "trip_note=Erasable three")
    eventually(lambda: stack.incidents()[0].get("registration", {}).get("trip_note"))
    stack.run("incidents", "close", "1", "rescued", "--actor", "officer")
    stack.send(*run("simulate", "--hex-id", "1D65E7DA40FFBFF", "--duration", "0s").stdout.split())
    assert stack.incidents()[0]["near_matches"][0]["owner_name"] == "Erasable One"

    def copies():
        pattern = "erasable|" + b"Erasable".hex()
        return sum(
            int(stack.sql(f"SELECT count(*) FROM {table} t WHERE t::text ~* '{pattern}'"))
            for table in stack.sql(
                "SELECT tablename FROM pg_tables WHERE schemaname = 'public'"
            ).split()
        )

    assert copies() == 4
    assert stack.objects("registry", "erase", HEX_ID)[0]["vessel_name"] == "KEPT"
    assert copies() == 0
    with stack.spawn("watch", "--events", "--cursor", cursor) as watch:
        watch.next_object(lambda news: "incident" not in news)
    assert "KEPT" in "".join(watch.seen) and "Erasable" not in "".join(watch.seen)
    assert not any("Erasable" in log.read_text() for log in (stack.folder / "log").iterdir())


def test_reads_of_personal_data_are_logged(stack):
    stack.run("registry", "import", EXAMPLES / "beacons.csv")
    stack.run("registry", "get", HEX_ID, "--actor", "clerk")
    stack.run("registry", "export", "--actor", "exporter")
    stack.send(FRAME)
    stack.run("incidents", "show", "1", "--actor", "officer")
    assert [(r["actor"], r["method"]) for r in stack.objects("registry", "reads", HEX_ID)] == [
        ("officer", "GetIncident"),
        ("correlator", "MatchBeacons"),
        ("exporter", "ListRegistrations"),
        ("clerk", "GetRegistration"),
    ]


def test_the_report_lists_what_is_due_with_the_last_self_test(stack):
    def day(offset):
        return datetime.datetime.now(datetime.timezone.utc).date() + datetime.timedelta(offset)

    stack.run(
        "registry",
        "import",
        "-",
        stdin=f"""hex_id,status,battery_expiry,registration_expiry
        {HEX_ID},active,{day(-2)},{day(20)}
        1D65E7DA40FFBFF,active,{day(40)},
        1D65E7DA20FFBFF,disposed,{day(-2)},
        {SGB_ID},active,,""",
    )
    stack.send(
        tagged(SELF_TEST, 1750000000), tagged(SELF_TEST, 1760000000), tagged(FRAME, 1770000000)
    )
    (due,) = stack.objects("registry", "report", "--days", 30)
    assert due["due"] == [f"registration expires {day(20)}", f"battery expired {day(-2)}"]
    assert due["last_self_test_time"] == "2025-10-09T08:53:20Z"
    assert len(stack.objects("registry", "report")) == 2
    assert stack.run("registry", "report", "--all").stdout.count("no self-test heard") == 2


def test_a_search_gives_every_match_in_order_whether_matches_are_common_or_rare(stack):
    pick = random.Random(1)
    owners = {SGB_ID: "Rare Walker"}
    for serial in pick.sample(range(1 << 20), 2600):
        owners[f"ADCD0{serial:05X}40401"] = " ".join(
            pick.choices(["Common", "Commoner", "Middling", "Rare"], [60, 30, 9, 0.5], k=2)
        )
    # These fill the first sample, and then stop.
    owners.update({hex_id: "Early Common" for hex_id in sorted(owners)[1:700]})
    text = "hex_id,owner_name\n" + "".join(f"{key},{name}\n" for key, name in owners.items())
    stack.run("registry", "import", "-", stdin=text)
    stack.sql("ANALYZE registrations")

    def found(query):
        return [record["hex_id"] for record in stack.objects("registry", "list", query)]

    for query in ["commoner", "early", "midd", "rare", "comm rare", "rare nobody"]:
        assert found(query) == [
            hex_id
            for hex_id, name in sorted(owners.items())
            if all(f" {word}" in f" {name.lower()}" for word in query.split())
        ], query
    # Short pages of a rare word come from one stretch of the table at a time.
    registry = registry_pb2_grpc.RegistryServiceStub(stack.channel("registry"))
    request, paged = registry_pb2.ListRegistrationsRequest(query="rare", page_size=1), []
    while not paged or request.page_token:
        page = registry.ListRegistrations(request)
        paged += [record.hex_id for record in page.registrations]
        request.page_token = page.next_page_token
    assert paged == sorted(hex_id for hex_id, name in owners.items() if "Rare" in name)
    one = sorted(owners)[2000]
    parts = [one[start : start + 6] for start in range(9)]
    for part in [*parts, "40401", SGB_ID[1:20], SGB_ID[3:], SGB_ID[-6:], "0123456"]:
        assert found(part) == sorted(hex_id for hex_id in owners if part in hex_id), part
