"""Compares a position in the API's JSON with a true latitude and longitude."""

import math


def _north_and_east_m(position, truth):
    """By the ellipsoid's two radii of curvature, which will do for tens of kilometres."""
    latitude = math.radians(truth[0])
    w = math.sqrt(1 - 0.00669438 * math.sin(latitude) ** 2)
    east_deg = math.remainder(truth[1] - position["longitude_deg"], 360)
    return (
        math.radians(truth[0] - position["latitude_deg"]) * 6_335_439 / w**3,
        math.radians(east_deg) * 6_378_137 / w * math.cos(latitude),
    )


def miss_m(position, truth):
    return math.hypot(*_north_and_east_m(position, truth))


def holds(position, truth):
    north, east = _north_and_east_m(position, truth)
    ellipse = position["ellipse"]
    turn = math.radians(ellipse["azimuth_deg"])
    along = (north * math.cos(turn) + east * math.sin(turn)) / ellipse["semi_major_m"]
    across = (east * math.cos(turn) - north * math.sin(turn)) / ellipse["semi_minor_m"]
    return math.hypot(along, across) <= 1
