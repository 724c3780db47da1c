"""Signs that a plan, or what stands on it, was not read as the user meant."""

import math
from collections.abc import Iterator

import numpy as np

from ips_fusion.arrays import Bools, Floats
from ips_fusion.site.model import FREE, UNKNOWN, Floor, FloorPlan
from ips_fusion.site.walls import OCCUPIED_FROM

ALL_WALL_ADVICE = "check a YAML's `negate`, or tag GeoJSON's rooms with indoor=room"
_LEAST_ROOM, _LEAST_WALL = 0.05, 0.0005  # shares of the known ground
_ROOM_TO_STAND = 0.5  # m
_WIDEST = 1500.0  # m
_MARGIN = 1.0  # m beyond the plan, for a beacon on an outer wall
_UNITS = {"feet": 0.3048, "inches": 0.0254, "centimetres": 0.01, "millimetres": 0.001}


def plan_warnings(plan: FloorPlan) -> Iterator[str]:
    known, is_wall = (plan.occupancy != UNKNOWN).sum(), plan.occupancy >= OCCUPIED_FROM
    walls, side = is_wall.sum() / known, math.ceil(_ROOM_TO_STAND / plan.resolution)
    if walls > 0.5 and _room(plan.occupancy == FREE, side) < _LEAST_ROOM * known:
        yield f"the plan is nearly all wall ({walls:.0%}); {ALL_WALL_ADVICE}"
    if walls < _LEAST_WALL:
        yield "the plan has no walls, or next to none"
    if (width := max(plan.occupancy.shape) * plan.resolution) > _WIDEST:
        yield f"the plan is {width:,.0f} m across: is it in metres?"


def placement_warnings(floor: Floor) -> Iterator[str]:
    """Beacons and cells that lie off the plan, with the unit in which they would fit."""
    if floor.plan is None:
        return
    places = {
        "beacons": {beacon.id: (beacon.x, beacon.y) for beacon in floor.beacons},
        "cells": {c.name: tuple(np.mean(c.outline, axis=0)) for c in floor.cells if c.outline},
    }
    left, bottom, right, top = floor.plan.bounds
    for kind, named in places.items():
        xy = np.array(list(named.values())).reshape(-1, 2)
        off = ~_on_plan(floor.plan, xy)
        if off.any():
            first = int(off.argmax())
            yield (
                f"{off.sum()} of {len(off)} {kind} lie off the plan, which spans x {left:g} to"
                f" {right:g} m and y {bottom:g} to {top:g} m; {list(named)[first]} is at"
                f" ({xy[first, 0]:g}, {xy[first, 1]:g})"
                + (_likely_cause(floor.plan, xy) if off.mean() >= 0.5 else "")
            )


def _room(free: Bools, side: int) -> int:
    """How many grid squares lie in the middle of a free square of that side."""
    from scipy.ndimage import minimum_filter

    return int(minimum_filter(free, side).sum())


def _on_plan(plan: FloorPlan, xy: Floats) -> Bools:
    low, high = np.reshape(plan.bounds, (2, 2))
    return np.asarray(((xy >= low - _MARGIN) & (xy <= high + _MARGIN)).all(axis=1))


def _likely_cause(plan: FloorPlan, xy: Floats) -> str:
    """Of the readings that put them all on the plan, those that spread them widest."""
    readings = {"x and y swapped": xy[:, ::-1]}
    readings |= {f"in {unit}": xy * metres for unit, metres in _UNITS.items()}
    readings["in pixels"] = xy * plan.resolution + plan.bounds[:2]
    readings["counted from the plan's corner"] = xy + plan.bounds[:2]
    spreads = {
        how: np.ptp(p, axis=0).max() for how, p in readings.items() if _on_plan(plan, p).all()
    }
    likely = [how for how, spread in spreads.items() if spread >= 0.3 * max(spreads.values())]
    return f": are they {' or '.join(likely)}?" if likely else ""
