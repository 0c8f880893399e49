"""GeoJSON, by RFC 7946."""

import re
from typing import Any

from sweep.reading.formats.geometry import Feature, Point, read_features
from sweep.reading.formats.listing import Listing
from sweep.reading.opening.archives import library_errors
from sweep.reading.options import Options
from sweep.reading.tables.documents import Document

NAME = "GeoJSON"
HAS_POINTS = True


def recognises(document: Document) -> bool:
    is_json = re.match(r'\{\s*"', document.top) is not None
    return is_json and re.search(r'"type"\s*:\s*"FeatureCollection"', document.text) is not None


def read(document: Document, options: Options) -> Listing:
    """Return the lines and points. They are in degrees, unless the file says or shows otherwise."""
    with library_errors(document.path, NAME):
        features = list(map(_feature, document.json["features"]))
    system = str(document.json.get("crs") or "CRS84")  # which files older than the RFC may name
    in_degrees = re.search(r"CRS:?8[34]|EPSG:+4\d{3}\b", system) is not None
    return read_features(document, features, in_degrees, options)


def _feature(feature: dict[str, Any]) -> Feature:
    attributes = ({"id": feature["id"]} if "id" in feature else {}) | (
        feature.get("properties") or {}
    )
    geometry = feature.get("geometry") or {}
    kind, coordinates = geometry.get("type"), geometry.get("coordinates")
    if coordinates and kind in ("Point", "MultiPoint"):
        return Feature(attributes, _point(coordinates if kind == "Point" else coordinates[0]))
    if coordinates and kind in ("LineString", "MultiLineString"):
        parts = [coordinates] if kind == "LineString" else coordinates
        return Feature(attributes, parts=[list(map(_point, part)) for part in parts if part])
    return Feature(attributes)


def _point(coordinates: list) -> Point:
    return float(coordinates[0]), float(coordinates[1])
