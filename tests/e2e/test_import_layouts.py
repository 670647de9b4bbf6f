"""Registers as their keepers lay them out: nothing is lost or misplaced in silence."""

import datetime
import io

import openpyxl
import pytest
from support import FRAME, HEX_ID, objects, run

OTHER_ID = "ADCD00800440401"
HEARD = {HEX_ID: FRAME, OTHER_ID: "56E6804002202009655250"}


def replay(folder, data, *options, status=0):
    (folder / "file").write_bytes(data.encode() if isinstance(data, str) else data)
    arguments = ["--json", "--registry", folder / "file", *options, *HEARD.values()]
    return run("replay", *arguments, status=status)


def records(folder, data, *options):
    return [i.get("registration") for i in objects(replay(folder, data, *options))]


def book_of(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def saved(book):
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def load(stack, text, *options, status=0):
    return stack.run("registry", "import", *options, "-", stdin=text, status=status)


def stored(stack):
    return stack.objects("registry", "get", HEX_ID)[0]


def test_every_telephone_and_vessel_is_kept_and_reconciled(folder):
    columns = {
        "Hex ID": HEX_ID,
        "Beacon Status": "MIGRATED",
        "Surname": "Example",
        "Given name": "Ann",
        "Work phone": "",
        "Owner telephone number": "01632 960001 / 07700 900123",
        "Owner alternative telephone number": "07700 900999",
        "Emergency contact (1)": "Bob Example / 07700 900124 / 01632 960002",
        "MMSI numbers": "227999001 / 235999123",
        "Vessel names": "M/V ONE / TWO",
        "Length (ft)": "50",
    }
    incident = objects(replay(folder, saved(book_of(list(columns), list(columns.values())))))[0]
    record = incident["registration"]
    assert (record["owner_name"], record["owner_phone"]) == ("Ann Example", "01632 960001")
    assert record["owner_other_phones"] == ["07700 900123", "07700 900999"]
    assert record["contacts"] == [
        {"name": "Bob Example", "phone": "07700 900124", "other_phones": ["01632 960002"]}
    ]
    assert (record["vessel_name"], record["length_m"]) == ("M/V ONE", 15.24)
    assert record["other_uses"] == [{"vessel_name": "TWO", "mmsi": "235999123"}]
    assert "MISMATCH" not in str(incident.get("flags")) and "warnings" not in record

    foreign = objects(replay(folder, f"hex_id,mmsi\n{HEX_ID},227999001/227999002\n"))[0]
    assert {"FLAG_MMSI_MISMATCH", "FLAG_COUNTRY_MISMATCH"} <= {f["code"] for f in foreign["flags"]}


def test_a_vessels_name_is_parted_only_where_the_file_shows_a_list(folder):
    (record, _) = records(folder, f"hex_id,Vessel,MMSI\n{HEX_ID},THIS / THAT,235999123\n")
    assert record["vessel_name"] == "THIS / THAT"
    unequal = replay(folder, f"hex_id,Vessel,MMSI\n{HEX_ID},ONE,235999123 / 235999124\n")
    assert "unequal numbers" in unequal.stderr


REFUSED = {
    "could be the vessel's name": f"Hex ID,Name,MMSI\n{HEX_ID},EXAMPLE,235999123\n",
    "--map-values 'status DELETED=": f"Hex ID,Status\n{HEX_ID},DELETED\n",
    "--map '#1=hex_id'": f"Balise,Nom\n{HEX_ID},Ann\n",
    "at most 5 are kept": f"hex_id,MMSIs\n{HEX_ID}," + "/".join(f"23599912{n}" for n in range(6)),
    '"#NAME?" is a spreadsheet\'s error': f"hex_id,Phone,Mobile\n{HEX_ID},1,#NAME?\n",
    '"#N/A" is a spreadsheet\'s error': saved(book_of(["hex_id", "Owner"], [HEX_ID, "#N/A"])),
    "is a date": saved(book_of(["hex_id", "Phone"], [HEX_ID, datetime.date(2027, 3, 1)])),
    "is day-first but row 2 month-first": (
        "hex_id,registration_expiry,battery_expiry,last_service\n"
        f"{HEX_ID},25/03/2027,03/25/2027,01/02/2026\n"
    ),
}


@pytest.mark.parametrize("complaint", REFUSED)
def test_what_cannot_be_known_is_refused_with_the_way_out(folder, complaint):
    assert complaint in replay(folder, REFUSED[complaint], status=1).stderr


def test_a_mapping_names_columns_and_values_and_options_override_its_file(folder):
    (folder / "map").write_text("column balise = hex_id\ncolumn Nom = owner_name\n")
    text = f"Balise;Nom;État;\n{HEX_ID};EXEMPLE;Volée;07700 900123\n"
    options = ["--mapping", folder / "map", "--map-values", "status Volée=stolen", "--map"]
    (record, _) = records(folder, text, *options, "Nom=vessel_name; etat=status; #4=owner_phone")
    assert (record["vessel_name"], record["status"]) == ("EXEMPLE", "STATUS_STOLEN")
    assert record["owner_phone"] == "07700 900123"
    assert (
        '"Nmo", which the file lacks' in replay(folder, text, *options, "Nmo=mmsi", status=1).stderr
    )
    bare = f"{HEX_ID},Ann\n{OTHER_ID},Cy\n"
    owners = records(folder, bare, "--map", "#1=hex_id; #2=owner_name")
    assert [record["owner_name"] for record in owners] == ["Ann", "Cy"]


def test_a_filled_column_with_no_heading_is_reported_and_an_empty_one_is_not(folder):
    for data in [f"hex_id,\n{HEX_ID},0770\n", saved(book_of(["hex_id"], [HEX_ID, "0770"]))]:
        assert 'column "2": this column has no heading, so "0770"' in replay(folder, data).stderr
    assert replay(folder, f"hex_id,\n{HEX_ID},\n").stderr == ""


def test_merged_cells_belong_to_each_row_and_merged_headings_say_whose(folder):
    book = book_of(
        ["Hex ID", "Owner", None, "Emergency contact", None],
        [None, "Name", "Phone", "Name", "Phone"],
        [HEX_ID, "Ann", "111", "Bob", "222"],
        [OTHER_ID, None, None, "Cy"],
    )
    for cells in ["A1:A2", "B1:C1", "D1:E1", "B3:B5", "C3:C4", "D4:E4"]:
        book.active.merge_cells(cells)
    assert [
        (r["owner_name"], r["owner_phone"], r["contacts"]) for r in records(folder, saved(book))
    ] == [
        ("Ann", "111", [{"name": "Bob", "phone": "222"}]),
        ("Ann", "111", [{"name": "Cy"}]),
    ]


def test_a_hidden_sheet_is_read_only_by_name(folder):
    book = book_of(["Hex ID", "Owner", "Notes"], [HEX_ID, "Former"])
    book.active.title = "Old"
    current = book.create_sheet("Current")
    book["Old"].sheet_state, book.active = "veryHidden", 1
    assert 'only the hidden sheet "Old"' in replay(folder, saved(book), status=1).stderr
    current.append(["Hex ID", "Owner"])
    current.append([HEX_ID, "Present"])
    assert records(folder, saved(book))[0]["owner_name"] == "Present"
    assert records(folder, saved(book), "--sheet", "old")[0]["owner_name"] == "Former"
    assert '"Old", "Current"' in replay(folder, saved(book), "--sheet", "x", status=1).stderr


def test_a_cell_is_read_as_it_is_displayed(folder):
    day = datetime.date(2027, 3, 1)
    cells = {
        "owner_phone": (7700900123, "00000000000", "07700900123"),
        "trip_note": (day, "d mmm yyyy", "1 Mar 2027"),
        "battery_expiry": (day, "mmm-yy", "2027-03-31"),
        "registration_expiry": (day, "mm/dd/yy", "2027-03-01"),
    }
    book = book_of([*cells, "hex_id"], [*(cell[0] for cell in cells.values()), HEX_ID])
    for cell, (_, code, _) in zip(book.active[2], cells.values()):
        cell.number_format = code
    (record, _) = records(folder, saved(book))
    assert [record[name] for name in cells] == [cell[2] for cell in cells.values()]


@pytest.mark.parametrize("proof, day", [("25/03/2027", "2030-03-01"), ("3/25/27", "2030-01-03")])
def test_one_columns_date_order_settles_the_others(folder, proof, day):
    text = f"hex_id,registration_expiry,battery_expiry\n{HEX_ID},{proof},01/03/2030\n"
    assert records(folder, text)[0]["battery_expiry"] == day


def test_an_update_damages_nothing_in_silence(stack):
    load(
        stack,
        "hex_id,status,Owner,Phone,Mobile,MMSI numbers\n"
        f"{HEX_ID},stolen,Ann,111,222,235999123 / 235999124\n",
    )
    before = stored(stack)
    load(stack, f"hex_id,status\n{HEX_ID},n/a\n")
    assert "stays stolen" in load(stack, f"hex_id,status\n{HEX_ID},MIGRATED\n").stderr
    assert (
        "left as they were" in load(stack, f"hex_id,Owner,Phone,Mobile\n{HEX_ID},Ann,111\n").stderr
    )
    load(stack, f"hex_id,mmsi\n{HEX_ID},235999123\n")
    assert stored(stack) == before

    assert "keeps its owner_phone" in load(stack, f"hex_id,Owner\n{HEX_ID},Cy\n").stderr
    assert "keeps its owner_other_phones" in load(stack, f"hex_id,Phone\n{HEX_ID},333\n").stderr
    assert "becomes active" in load(stack, f"hex_id,status\n{HEX_ID},Active\n").stderr
    shorter = load(stack, f"hex_id,MMSI numbers\n{HEX_ID},235999123\n")
    assert f"clears what was stored for {HEX_ID}: use_2_mmsi" in shorter.stderr
    exported = stack.run("registry", "export").stdout
    assert "1 unchanged" in load(stack, exported).stdout
    stack.run("registry", "erase", HEX_ID)
    assert "222" not in str(
        [v.get("owner_other_phones") for v in stack.objects("registry", "history", HEX_ID)]
    )


def test_a_contact_keeps_its_number_when_those_before_it_are_empty(stack):
    load(stack, f"hex_id,contact_2_name,contact_2_phone\n{HEX_ID},Cy,222\n")
    load(stack, f"hex_id,contact_2_name,contact_2_phone\n{HEX_ID},Di,333\n")
    assert stored(stack)["contacts"] == [{"name": "Di", "phone": "333"}]
    stack.run("registry", "update", HEX_ID, "colour=red")
    stack.run("registry", "update", HEX_ID, "contact_2_phone=444")
    load(stack, f"hex_id,contact_1_name\n{HEX_ID},Bob\n")
    assert stored(stack)["contacts"] == [{"name": "Bob"}, {"name": "Di", "phone": "444"}]
    load(stack, f"hex_id,Emergency contact 2\n{HEX_ID},Eve\n")
    assert stored(stack)["contacts"][1] == {"name": "Eve"}


def test_a_dry_run_shows_the_mapping_and_saves_it_for_editing(stack, folder):
    text = f"Hex ID,Name,MMSI,Status,Flag\n{HEX_ID},EXAMPLE,235999123,Gone,G\n"
    shown = load(stack, text, "--dry-run", "--save-mapping", folder / "map", status=1).stdout
    lines = [" ".join(line.split()) for line in shown.splitlines()]
    assert {"#2 Name -> AMBIGUOUS", "#3 MMSI -> mmsi", "Gone -> NOT UNDERSTOOD"} <= set(lines)
    rules = (folder / "map").read_text().replace("# ", "")
    (folder / "map").write_text(rules.replace("?", "vessel_name", 1).replace("?", "sold"))
    assert load(stack, text, "--mapping", folder / "map").stderr == ""
    assert (stored(stack)["vessel_name"], stored(stack)["status"]) == ("EXAMPLE", "STATUS_SOLD")
