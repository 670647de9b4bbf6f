"""An incident's chart and text, in Chromium."""

import time

from selenium import webdriver
from selenium.webdriver.common.keys import Keys
from support import FRAME, HEX_ID, eventually, simulated, summed, tagged


def sentence(*fields):
    """An AIS message of (value, bits) fields, as ITU-R M.1371 lays them out."""
    bits = "".join(f"{value % (1 << size):0{size}b}" for value, size in fields)
    fill = -len(bits) % 6
    sixes = [int((bits + "0" * fill)[at : at + 6], 2) for at in range(0, len(bits), 6)]
    payload = "".join(chr(six + (48 if six < 40 else 56)) for six in sixes)
    return "!" + summed(f"AIVDM,1,1,,A,{payload},{fill}")


def ship(mmsi, name, latitude, longitude):
    """Under way at 12 knots on 090°: messages 1 and 24."""
    place = [(round(longitude * 600_000), 28), (round(latitude * 600_000), 27)]
    letters = [(ord(letter), 6) for letter in name.ljust(20, "@")]
    return [
        sentence(
            (1, 6), (mmsi, 32), (0, 12), (120, 10), (0, 1), *place, (900, 12), (90, 9), (0, 31)
        ),
        sentence((24, 6), (mmsi, 32), (0, 2), *letters),
    ]


def test_names_like_html_tags_show_as_typed(stack, console):
    name, on_air = "<img src=x onerror=alert(1)>", "<IMG SRC=X>&AMP;"
    stack.run("registry", "create", HEX_ID, f"vessel_name={name}", "owner_name=<b>Owner</b>")
    stack.send(*ship(235999001, on_air, 50.2, -4.5))
    stack.send(tagged(FRAME, time.time(), receiver="<i>rx"))
    console.sign_in()
    console.shows(name, ".incident-list")
    console.shows(name, "#alarm")
    console.press("Incident 1")
    console.shows(name, "h1")
    console.shows("<b>Owner</b>", "dd")
    console.shows("<i>rx", "dd")
    console.shows(on_air, "[aria-label=Vessels]")
    console.shows(on_air, ".chart")
    console.find(".mark .ship").click()
    console.shows(on_air, ".leaflet-tooltip")
    assert console.script("return document.querySelectorAll('img, b, i').length") == 0
    # Nor would the browser let a mistake in the page through.
    assert (
        console.script(
            "try { document.body.innerHTML = '<b>' } catch (error) { return error.name }"
        )
        == "TypeError"
    )
    assert "TrustedHTML" in str(console.driver.get_log("browser"))


def test_an_incident_on_180_degrees_is_drawn_in_one_piece(stack, console):
    stack.send(
        *ship(520999001, "EAST SIDE", -17.21, -179.97),
        *ship(520999002, "WEST SIDE", -17.19, 179.96),
    )
    stack.send(
        *simulated("--position=-17.2,179.99", "--course", 90, "--speed", 3, "--duration", "25m")
    )
    console.sign_in().go("incident/1")
    console.shows("17°12.000'S 179°59.", "#position")
    assert console.text("#position").endswith("W")
    eventually(lambda: len(console.boxes(".mark .ship")) == 2 and console.boxes("path.track"))
    (chart,) = console.boxes(".leaflet-container")
    marks = console.boxes(".mark, path.track")
    assert all(chart["left"] < box["left"] < box["right"] < chart["right"] for box in marks)
    # The ships are 0.07° apart, and the track, between them, is 0.022° long.
    west, east = sorted(box["x"] for box in console.boxes(".mark .ship"))
    tracks = console.boxes("path.track.ais, path.track.mhz406")
    assert len(tracks) == 2 and east - west > chart["width"] / 4
    for track in tracks:
        assert west < track["left"] and track["right"] < east
        assert 0.2 < track["width"] / (east - west) < 0.4
    labels = console.texts(".meridian span")
    assert "180°00'" in labels and labels[0][:3] + labels[0][-1] == "179E" and labels[-1][-1] == "W"


def is_land_at_the_beacon(console):
    return console.script(
        """
        const mark = document.querySelector(".mark .best")?.getBoundingClientRect();
        for (const tile of mark ? document.querySelectorAll("canvas.leaflet-tile-loaded") : []) {
          const box = tile.getBoundingClientRect();
          const [x, y] = [mark.x + mark.width / 2 - box.x, mark.y + mark.height / 2 - box.y];
          if (x >= 0 && y >= 0 && x < box.width && y < box.height)
            return [tile.getContext("2d").getImageData(x, y, 1, 1).data[3] === 255];
        }
        """
    )


def test_positions_are_written_and_charted_where_they_are(stack, console):
    places = [
        ("0,0", "00°00.000'N 000°00.000'E", False),
        ("-25.5,134.25", "25°30.000'S 134°15.000'E", True),
        # Chukotka and the sea north of it, east of 180°; and Antarctica, which goes all round.
        ("67,-178", "67°00.000'N 178°00.000'W", True),
        ("69.75,-176", "69°45.000'N 176°00.000'W", False),
        ("-80,45", "80°00.000'S 045°00.000'E", True),
        ("-60,45", "60°00.000'S 045°00.000'E", False),
    ]
    console.sign_in()
    for number, (place, written, on_land) in enumerate(places, 1):
        stack.send(
            *simulated(
                "--beacon",
                "sart",
                "--self-id",
                970010000 + number,
                f"--position={place}",
                "--duration",
                "30s",
            )
        )
        console.go(f"incident/{number}")
        console.shows(written, "#position")
        assert eventually(lambda: is_land_at_the_beacon(console)) == [on_land], place
    stack.send(*simulated("--no-fix", "--no-ais"))
    console.go(f"incident/{len(places) + 1}")
    console.shows("NOT KNOWN", "#position")
    console.shows("its position is not known", ".chart")
    assert console.boxes(".mark") == []
    stack.send(*simulated("--beacon", "mob", "--position=88,10", "--duration", "30s"))
    console.go(f"incident/{len(places) + 2}")
    console.shows("88°00.000'N 010°00.000'E", "#position")
    console.shows("beyond 85°", ".chart")
    assert console.boxes(".mark") == []


def middle(box):
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_the_grid_the_scale_the_towns_and_the_ruler_agree_with_the_positions(stack, console):
    # A minute of latitude is a mile, to 0.1 %: 12 NM north at 12 knots, and 6 NM south.
    stack.send(*ship(235999001, "NORTH", 50.4, -4.25), *ship(235999002, "SOUTH", 50.1, -4.25))
    stack.send(*simulated("--beacon", "sart", "--position=50.2,-4.25", "--duration", "30s"))
    console.sign_in().go("incident/1")
    console.shows("SOUTH, 30 min", ".chart")
    console.shows("60 min", "[aria-label=Vessels]")
    # Plymouth is at 50.385 N 4.160 W: 11.1' north, and 5.4' of longitude or 3.45 NM east.
    console.shows("11.6 NM, 197° true from Plymouth", "#town")
    console.shows("Plymouth", ".place")
    console.shows("Search radius\n", ".legend")

    (x, y), (_, north) = middle(console.boxes(".mark .best")[0]), min(
        map(middle, console.boxes(".mark .ship")), key=lambda point: point[1]
    )
    mile = (y - north) / 12
    miles, unit = console.text(".scale").split()
    assert (
        unit == "NM" and abs(console.boxes(".scale")[0]["width"] / float(miles) / mile - 1) < 0.03
    )
    lines = dict(zip(console.texts(".parallel, .meridian"), console.boxes(".parallel, .meridian")))
    assert abs(lines["50°20'N"]["y"] - (y - 8 * mile)) < 3
    assert abs(lines["004°40'W"]["x"] - (x - 25 * 0.640 * mile)) < 3

    console.press("Measure")
    chart = console.find(".leaflet-container")
    centre = middle(console.boxes(".leaflet-container")[0])
    # A little off each mark, as a finger is.
    for down in [y, north]:
        pointer = webdriver.ActionChains(console.driver)
        pointer.move_to_element_with_offset(chart, x - centre[0] + 6, down - centre[1] - 4)
        pointer.click().perform()
    console.shows("12.0 NM, 000° true", ".measurement")
    console.keys(Keys.ENTER, Keys.ARROW_RIGHT)
    console.shows("Pick the second point", ".measurement")
    eventually(lambda: middle(console.boxes(".mark .best")[0])[0] < x - 79)
    console.keys(Keys.ENTER)
    console.shows("090° true", ".measurement")
    assert abs(float(console.text(".measurement").split()[0]) - 80 / mile) < 0.2
    console.keys(Keys.ESCAPE)
    assert console.boxes("path.measured") == []
