"""`locate` on public measurements. They are not part of the project: without them these tests are
skipped."""

import csv
import math
import statistics

import pytest
from located import holds, miss_m
from support import ROOT, objects, run

FOLDER = ROOT.parent / "shared/cases/location"
pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="the public cases are not here")


def nearest_errors(locations, truth_of):
    nearest, likeliest, held = [], [], 0
    for location in locations:
        truth = truth_of(location["beacon"])
        positions = [solution["position"] for solution in location["solutions"]]
        best = min(positions, key=lambda position: miss_m(position, truth))
        nearest.append(miss_m(best, truth))
        likeliest.append(miss_m(positions[0], truth))
        held += holds(best, truth)
    print(
        f"median {statistics.median(nearest):.0f} m, or {statistics.median(likeliest):.0f} m for "
        f"the likeliest; that is the nearest in {sum(a == b for a, b in zip(nearest, likeliest))}; "
        f"the ellipse holds {held} of {len(nearest)}"
    )
    return nearest


def test_doptrack_passes_are_as_good_as_a_fit_that_starts_at_the_truth():
    found = run("locate", "--json", "--orbits", FOLDER / "doptrack.tle", FOLDER / "doptrack.csv")
    errors = nearest_errors(objects(found), lambda _: (51.9989, 4.3733585))
    assert len(errors) == 49
    assert statistics.median(errors) == pytest.approx(10_500, rel=0.02)


def test_hand_held_bearings_are_as_good_as_a_fit_that_starts_at_the_truth():
    with open(FOLDER / "bearings-truth.csv") as file:
        truths = {name: (float(a), float(b)) for name, a, b in list(csv.reader(file))[1:]}
    errors = nearest_errors(objects(run("locate", "--json", FOLDER / "bearings.csv")), truths.get)
    assert len(errors) == 25
    assert statistics.median(errors) < 120


@pytest.mark.parametrize("with_the_wild_one", [False, True])
def test_lenths_bearings_give_his_estimate(with_the_wild_one):
    """His kilometres are laid out on the equator."""
    table = "beacon,time,latitude_deg,longitude_deg,bearing_deg,bearing_sigma_deg\n"
    for line in (FOLDER / "lenth.dat").read_text().splitlines()[1:]:
        number, x, y, bearing = map(float, line.split())
        if with_the_wild_one or number != 6:
            table += f"lenth,2026-01-01T00:00:00Z,{y / 110.574},{x / 111.32},{bearing},2.5\n"
    (solution,) = objects(run("locate", "--json", "-", stdin=table))[0]["solutions"]
    place = solution["position"]
    found = place["longitude_deg"] * 111.32, place["latitude_deg"] * 110.574
    assert math.dist(found, (7.23, 1.98)) < 0.01
    assert solution.get("rejected_count", 0) == with_the_wild_one
