"""The import page's mapping, in Chromium."""

from support import HEX_ID


def test_the_mapping_is_shown_and_changed_before_anything_is_stored(stack, console, folder):
    (folder / "ships.csv").write_text(
        "Hex ID,Name,MMSI,Status,,Emergency contact 2\n"
        f"{HEX_ID},<b>EXAMPLE</b>,235999123,Gone,01632 960001 / 07700 900123,Cy\n"
    )
    (folder / "saved.txt").write_text("column #5 = owner_phone\n")
    console.sign_in().go("import")
    console.find("[name=file]").send_keys(str(folder / "ships.csv"))
    console.shows("Name\t<b>EXAMPLE</b>", "[aria-label='How the file is read']")
    console.shows("ambiguous", "[aria-label='2 errors']")
    assert console.texts("main button") == []
    console.find("[name=mapping_file]").send_keys(str(folder / "saved.txt"))
    console.shows("Save the mapping")
    console.choose("column.2", "vessel_name")
    console.shows("is not a status", "[aria-label='1 error']")
    console.choose("value.4.Gone", "sold")
    console.shows("1 new")
    assert console.find("[name=mapping]").get_property("value").splitlines() == [
        "column #5 = owner_phone",
        "column Name = vessel_name",
        "value status Gone = sold",
    ]
    assert stack.objects("registry", "list") == []
    console.press("Import 1 row")
    console.shows("Stored.", "#progress")

    console.go(f"registration/{HEX_ID}")
    assert console.find("[name=owner_other_phones]").get_property("value") == "07700 900123"
    console.type("contacts.1.other_phones", "1; 2")
    console.press("Save")
    console.shows("Saved.", "#saved")
    (record,) = stack.objects("registry", "list")
    assert (record["vessel_name"], record["status"]) == ("<b>EXAMPLE</b>", "STATUS_SOLD")
    assert record["contacts"] == [{"name": "Cy", "other_phones": ["1", "2"]}]
    assert record["contact_places"] == [2]
