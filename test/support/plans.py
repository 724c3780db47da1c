"""Small plans and GeoJSON files."""

import json


def at(plan, x, y):
    left, bottom = plan.origin
    return plan.occupancy[int((y - bottom) / plan.resolution), int((x - left) / plan.resolution)]


def box(left, bottom, right, top):
    return [[left, bottom], [right, bottom], [right, top], [left, top], [left, bottom]]


def feature(kind, coordinates, members=None, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", **(members or {}), "properties": properties, "geometry": geometry}


def area(*sides, **properties):
    return feature("Polygon", [box(*sides)], **properties)


def save_features(path, features, **members):
    path.write_text(json.dumps({"type": "FeatureCollection", **members, "features": features}))
    return path
