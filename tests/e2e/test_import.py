"""Registry files as people save them."""

import csv
import datetime
import io
import re
import zipfile

import grpc
import openpyxl
import pytest
from beaconwatch.v1 import registry_pb2, registry_pb2_grpc
from support import EXAMPLES, FRAME, HEX_ID, objects, run

CLEAN = [
    ["hex_id", "mmsi", "vessel_name", "owner_name", "owner_phone", "status", "battery_expiry"],
    [
        HEX_ID,
        "235999123",
        'THE "EXAMPLE"; II',
        "Exämple, Øwner",
        "+44 1632 960123",
        "active",
        "2031-03-15",
    ],
    ["ADCD00800440401", "003669999", "", "Example\nStation", "01632 960124", "sold", "2030-02-01"],
]
HEARD = [FRAME, "56E6804002202009655250"]
AS_TYPED = [
    ["Beacon register"],
    [],
    [" UIN ", "MMSI No.", "Boat", "Owner Name", "TELEPHONE", "Status", "Battery Expiry Date"],
    ["1d65e 7da60 ffbff", "235 999 123", *CLEAN[1][2:5], "Active", "15/03/2031"],
    [""] * 7,
    ["ADCD0 08004 40401", "3669999", *CLEAN[2][2:5], "SOLD", "01/02/2030"],
]


def delimited(rows, encoding="utf-8", **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue().encode(encoding)


def workbook(rows, from_1904=False):
    book = openpyxl.Workbook()
    if from_1904:
        book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    book.active.append(["Notes on this file"])
    sheet = book.create_sheet("Beacons")
    for row in rows:
        sheet.append(row)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def rezipped(data, edit):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out, "w") as new:
        for name in old.namelist():
            new.writestr(name, edit(name, old.read(name)))
    return out.getvalue()


def with_prefixes(name, xml):
    if "worksheets/" not in name:
        return xml
    return re.sub(rb"<(/?)(\w)", rb"<\1x:\2", xml).replace(b"xmlns=", b"xmlns:x=")


TYPED_CELLS = [CLEAN[0]] + [
    [row[0], int(row[1]), *row[2:6], datetime.date.fromisoformat(row[6])] for row in CLEAN[1:]
]
FILES = {
    "clean": delimited(CLEAN),
    "as typed": delimited(AS_TYPED),
    "UTF-8 with a mark, all quoted": delimited(CLEAN, "utf-8-sig", quoting=csv.QUOTE_ALL),
    "UTF-16 with tabs": delimited(AS_TYPED, "utf-16", delimiter="\t"),
    "UTF-16 without a mark": delimited(CLEAN, "utf-16-be"),
    "Windows-1252 with semicolons": b"sep=;\r\n" + delimited(AS_TYPED, "cp1252", delimiter=";"),
    "month first": delimited(AS_TYPED).replace(b"15/03", b"3/15").replace(b"01/02", b"2/1"),
    "workbook of text": workbook(AS_TYPED),
    "workbook with numbers and dates": workbook(TYPED_CELLS),
    "workbook from 1904": workbook(TYPED_CELLS, from_1904=True),
    "workbook with prefixes": rezipped(workbook(TYPED_CELLS), with_prefixes),
}


def replayed(folder, data, *options, status=0):
    (folder / "file").write_bytes(data)
    return run("replay", "--json", "--registry", folder / "file", *options, *HEARD, status=status)


@pytest.mark.parametrize("name", FILES)
def test_each_way_of_saving_gives_the_same_records(folder, name):
    records = [i["registration"] for i in objects(replayed(folder, FILES[name]))]
    for record, row in zip(records, CLEAN[1:], strict=True):
        record["status"] = record["status"].removeprefix("STATUS_").lower()
        assert [record.get(column, "") for column in CLEAN[0]] == row


def test_another_code_page_can_be_named_and_a_guess_is_reported(folder):
    data = f"hex_id,owner_name\n{HEX_ID},Пример\n".encode("cp1251")
    assert "read as Windows-1252" in replayed(folder, data).stderr
    assert (
        objects(replayed(folder, data, "--encoding", "windows-1251"))[0]["registration"][
            "owner_name"
        ]
        == "Пример"
    )


def test_ambiguous_dates_are_refused_with_the_option_that_settles_them(folder):
    data = delimited(AS_TYPED).replace(b"15/03", b"05/03")
    complaint = replayed(folder, data, "--skip-bad-rows", status=1).stderr
    assert (
        'row 4, column "Battery Expiry Date"' in complaint and "--date-order day-first" in complaint
    )
    settled = objects(replayed(folder, data, "--date-order", "month-first"))
    assert settled[0]["registration"]["battery_expiry"] == "2031-05-03"


def claiming_to_unpack_to(size):
    data = bytearray(FILES["workbook of text"])
    entry = data.index(b"PK\x01\x02")
    data[entry + 24 : entry + 28] = size.to_bytes(4, "little")
    return bytes(data)


BROKEN = {
    "the file is empty": b"",
    "no heading row": b"name,phone\nA,1\n",
    "row 2 has a quote": f'hex_id,owner_name\n{HEX_ID},"Open\nADCD00800440401,"Next"\n'.encode(),
    "more cells than": f"hex_id,owner_name\n{HEX_ID},Example, Owner\n".encode(),
    "both mean hex_id": f"hex_id,UIN\n{HEX_ID},{HEX_ID}\n".encode(),
    "row 2 is longer than the limit": b"hex_id\n" + b"x" * 300_000,
    "limit of 2000000 rows": b"hex_id" + b"\n" * 2_000_002,
    "scientific notation": workbook([["Hex ID"], [1.23456789012e45]]),
    "no saved value": workbook([["Hex ID", "Owner"], [HEX_ID, "=A1"]]),
    "damaged or cut off": FILES["workbook of text"][:-40],
    "unpacks to more than the limit": claiming_to_unpack_to(0xF0000000),
    "old .xls": b"\xd0\xcf\x11\xe0" + bytes(600),
    "line 3 is not": "hex_id,owner_name\n,Exämple\n,".encode() + b"\xe4\n",
    "not valid UTF-16": FILES["UTF-16 with tabs"][:-1],
}


@pytest.mark.parametrize("complaint", BROKEN)
def test_a_file_that_cannot_be_read_is_refused_with_the_cause(folder, complaint):
    assert complaint in replayed(folder, BROKEN[complaint], status=1).stderr


def test_a_file_past_the_size_limit_is_refused_before_it_is_read(folder):
    with open(folder / "huge.csv", "wb") as file:
        file.truncate((512 << 20) + 1)
    assert "512 MiB" in run("registry", "import", folder / "huge.csv", status=1).stderr


def test_an_import_is_all_or_nothing_and_gives_every_error_at_once(stack):
    good = [f"ADCD0{n:05X}40401,,," for n in range(1500)]
    bad = [
        "1.23E+14,,,",
        "1D65E7DA6OFFBFF,12,never,",
        ",235999123,,",
        good[0] + "x",
        good[1][:-2] + "366999999,,",
    ]
    text = "\n".join(["Hex ID,MMSI,Battery expiry,Shoe size", *good, *bad])
    *findings, result = stack.objects("registry", "import", "-", stdin=text, status=1)
    assert [(f["severity"][9:], f["row"], f["column"]) for f in findings] == [
        ("WARNING", 1, "Shoe size"),
        ("ERROR", 1502, "Hex ID"),
        ("ERROR", 1503, "Hex ID"),
        ("ERROR", 1503, "MMSI"),
        ("ERROR", 1503, "Battery expiry"),
        ("ERROR", 1504, "Hex ID"),
        ("WARNING", 1505, "Hex ID"),
        ("ERROR", 1506, "Hex ID"),
    ]
    assert (result["refused"], result.get("committed")) == (4, None)
    assert stack.objects("registry", "list") == []
    assert (
        "1500 new"
        in stack.run("registry", "import", "--skip-bad-rows", "-", stdin=text, status=1).stdout
    )
    assert len(stack.objects("registry", "list")) == 1500


def test_a_dry_run_and_a_second_import_change_nothing_and_absent_columns_are_kept(stack):
    file = EXAMPLES / "beacons.csv"
    assert f"would create {HEX_ID}" in stack.run("registry", "import", "--dry-run", file).stdout
    assert "not registered" in stack.run("registry", "get", HEX_ID, status=1).stderr
    stack.run("registry", "import", file)
    before = stack.objects("registry", "list")
    assert "3 unchanged" in stack.run("registry", "import", file).stdout
    change = f"hex_id,owner_phone,call_sign\n{HEX_ID},555,\n"
    assert (
        f"would update {HEX_ID}: call_sign, owner_phone"
        in stack.run("registry", "import", "--dry-run", "-", stdin=change).stdout
    )
    assert stack.objects("registry", "list") == before
    stack.run("registry", "import", "-", stdin=change)
    (record,) = stack.objects("registry", "get", HEX_ID)
    assert (record["owner_name"], record["owner_phone"], record.get("call_sign")) == (
        "Example Owner",
        "555",
        None,
    )


def test_a_file_with_only_a_second_contact_imports_once(stack):
    text = f"hex_id,contact_2_name\n{HEX_ID},Example Contact\n"
    stack.run("registry", "import", "-", stdin=text)
    assert "1 unchanged" in stack.run("registry", "import", "-", stdin=text).stdout


def test_an_upload_that_is_cut_off_imports_nothing(stack):
    def pieces():
        yield registry_pb2.ImportRegistrationsRequest(data=FILES["clean"])
        raise OSError("the disk has gone")

    with pytest.raises(grpc.RpcError):
        list(
            registry_pb2_grpc.RegistryServiceStub(stack.channel("registry")).ImportRegistrations(
                pieces()
            )
        )
    stack.run("registry", "create", HEX_ID)
    assert len(stack.objects("registry", "list")) == 1


def test_an_export_round_trips_and_has_no_formula(stack):
    stack.run("registry", "import", EXAMPLES / "beacons.csv")
    stack.run(
        "registry",
        "update",
        HEX_ID,
        'vessel_name==HYPERLINK("x")',
        "owner_name=@A1",
        "colour='-1",
        "model='plain",
        'maker=="1"',
        'trip_note=a;b\n"c"',
        "length_m=12.25",
        "persons_aboard=0",
        "beacon_type=ELT(DT)",
        "contact_4_phone=+1",
        "use_3_aircraft_address=00000a",
    )
    before = stack.objects("registry", "list")
    exported = stack.run("registry", "export").stdout
    assert not any(
        cell.startswith(tuple("=+-@\t\r"))
        for row in csv.reader(io.StringIO(exported))
        for cell in row
    )
    assert "3 unchanged" in stack.run("registry", "import", "-", stdin=exported).stdout
    stack.sql("TRUNCATE registrations, registration_history")
    stack.run("registry", "import", "-", stdin=exported)
    for old, new in zip(before, stack.objects("registry", "list"), strict=True):
        assert {**old, **{key: new[key] for key in ["etag", "update_time", "change"]}} == new
