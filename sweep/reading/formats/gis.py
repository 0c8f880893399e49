"""GeoPackages and shapefiles, which pyogrio reads. It comes with the optional extra `gis`."""

import re
import struct
import warnings
import zipfile
from dataclasses import replace
from io import BytesIO

from core.errors import InputError
from sweep.reading.formats.geometry import Feature, Point, read_features
from sweep.reading.formats.listing import Listing, joined
from sweep.reading.opening.archives import library_errors
from sweep.reading.options import Options
from sweep.reading.tables.documents import Document
from sweep.reading.wording import listed

NAME = "a GeoPackage or shapefile"
ORDER = 10  # before any format that looks for text
HAS_POINTS = True
_SHAPEFILE = b"\x00\x00\x27\x0a"
_POINT, _LINE, _MULTIPOINT, _MULTILINE = 1, 2, 4, 5  # the types of well-known binary


def recognises(document: Document) -> bool:
    data = document.data
    is_geopackage = data.startswith(b"SQLite format 3\0") and data[68:70] == b"GP"
    return is_geopackage or (data.startswith(_SHAPEFILE) and data[28:32] == b"\xe8\x03\0\0")


def read(document: Document, options: Options) -> Listing:
    """Return all the lines of a file as one network, unless `layers` names its map layers."""
    maps = _maps(document, options.encoding)
    with_lines = [name for name, (features, _) in maps.items() if any(x.parts for x in features)]
    is_chosen = bool(options.layers) and set(options.layers or ()) <= set(with_lines)
    if with_lines[1:] and not is_chosen:
        document.note(f"read {listed(with_lines)} as one network. `layers` can choose among them")
    parts = []
    for name, (features, in_degrees) in maps.items():
        if not is_chosen:
            parts.append(read_features(document, features, in_degrees, options))
        elif name in (options.layers or ()) or name not in with_lines:
            part = read_features(document, features, in_degrees, replace(options, layers=()))
            parts.append(part.called(name) if name in with_lines else part)
    return joined(parts)


def _maps(document: Document, encoding: str | None) -> dict[str, tuple[list[Feature], bool]]:
    """Return the features of each map layer, and whether their coordinates are degrees."""
    try:
        import pyogrio
    except ImportError:
        raise InputError(
            f"{document.path} is {NAME}, which needs an extra: pip install "
            "'percolation-sweep[gis]'. Or export it as GeoJSON"
        ) from None
    data = _zipped(document) if document.data.startswith(_SHAPEFILE) else document.data
    maps = {}
    with library_errors(document.path, NAME), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of the suffix that a file in memory lacks
        for name in (name for name, kind in pyogrio.list_layers(data) if kind):
            about, keys, shapes, columns = pyogrio.raw.read(
                data,
                layer=name,
                encoding=encoding,
                force_2d=True,
                datetime_as_string=True,
                return_fids=True,
            )
            # A table's key is not among its fields. One called `fid` only counts the rows.
            own = dict(zip(about["fields"], columns, strict=True))
            key = pyogrio.read_info(data, layer=name)["fid_column"]
            own = own if key.lower() in ("", "fid") else own | {key: keys}
            rows = zip(shapes, *(column.tolist() for column in own.values()), strict=True)
            features = [_feature(dict(zip(own, x, strict=True)), shape) for shape, *x in rows]
            in_degrees = re.match(r"GEOGC|OGC:CRS8|EPSG:4\d{3}$", about["crs"] or "") is not None
            maps[name] = features, in_degrees
    return maps


def _zipped(document: Document) -> bytes:
    """Return a shapefile with the files that belong to it, as an archive in memory."""
    packed = BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr(f"{document.path.stem}.shp", document.data)
        for suffix in ("shx", "dbf", "prj", "cpg"):
            names = (f"{document.path.stem}.{x}" for x in (suffix, suffix.upper()))
            if found := next(filter(None, map(document.beside, names)), None):
                archive.writestr(f"{document.path.stem}.{suffix}", found.data)
            elif suffix in ("shx", "dbf"):
                raise InputError(
                    f"{document.path} is a shapefile, and needs {document.path.stem}.{suffix} "
                    "beside it: copy all the files of that name"
                )
    return packed.getvalue()


def _feature(attributes: dict, shape: bytes | None) -> Feature:
    kind, parts = _geometry(BytesIO(shape)) if shape else (0, [])
    parts = [part for part in parts if part and part[0][0] == part[0][0]]  # NaN is an empty point
    if kind in (_POINT, _MULTIPOINT) and parts:
        return Feature(attributes, parts[0][0])
    return Feature(attributes, parts=parts)


def _geometry(stream: BytesIO) -> tuple[int, list[list[Point]]]:
    """Return the type of a shape in well-known binary, and the points of each of its parts."""
    order = "<" if stream.read(1) == b"\1" else ">"

    def take(code: str, count: int = 1) -> tuple:
        layout = f"{order}{count}{code}"
        return struct.unpack(layout, stream.read(struct.calcsize(layout)))

    (kind,) = take("I")
    if kind in (_MULTIPOINT, _MULTILINE):
        return kind, [part for _ in range(take("I")[0]) for part in _geometry(stream)[1]]
    if kind not in (_POINT, _LINE):
        return kind, []
    values = take("d", 2 if kind == _POINT else 2 * take("I")[0])
    return kind, [list(zip(values[::2], values[1::2], strict=True))]
