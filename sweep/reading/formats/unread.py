"""Formats that are not read. Each is named, with a way out, so that none fails as a bad table."""

import re
from pathlib import Path

from core.errors import InputError, shown
from sweep.reading.formats.listing import Listing
from sweep.reading.opening.xml import root_tag
from sweep.reading.options import Options
from sweep.reading.tables.documents import Document

NAME = "a format that is not read"
ORDER = 75  # after the formats that announce themselves, and before plain tables
_CSV = "Export its links as CSV"
_MAP = "Convert it to GeoJSON or a GeoPackage, as QGIS and ogr2ogr can"
_GRID = "Load it in MATPOWER or pandapower, and save it as a MATPOWER case (.m)"
_GTFS = "a GTFS timetable", "List the pairs of stops that follow each other on a trip, as CSV"
# How a file's bytes begin, what it is, and what to do.
_BINARY = {
    "⛾ gt".encode(): ("a graph-tool file", 'Save it as GraphML, with g.save("x.graphml")'),
    rb"SQLite format 3\0": ("an SQLite database", _CSV),
    rb"MATLAB \d": ("a MATLAB file", "Save a case with savecase, or a matrix as Matrix Market"),
    rb"\x89HDF": ("an HDF5 file", _CSV),
    rb"\x93NUMPY": ("a NumPy file", "Save it with numpy.savetxt, or pass it to sweep.Network"),
    rb"\x80[\x02-\x05]": ("a pickle", "Load it in Python, and use sweep.Network.from_networkx"),
    rb"RD[AX][23]\n|X\n\0\0\0": ("an R data file", "Save its links with write.csv"),
    rb"ARROW1|FEA1": ("an Arrow file", "Save it as Parquet"),
    rb"%PDF": ("a PDF document", _CSV),
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": ("packed by zstd, 7-Zip or RAR", "Unpack it first"),
    rb"(?s)\0\0\0.\n\tOSMHeader": ("an OpenStreetMap extract", _MAP),
    rb"(?s)[\x03\x30\x83].[\x01-\x0c][\x01-\x1f]...\0": (
        "a dBASE table",
        "Name the .shp beside it",
    ),
}
# Likewise for the beginning of a text.
_TEXT = {
    r"(?:strict )?(?:di)?graph\b.*\s*\{$": (
        "a DOT file",
        "Convert it with gv2gml. Or " + _CSV.lower(),
    ),
    r"nodedef>": ("a GDF file", "Open it in Gephi, and export it as GraphML"),
    r"version https://git-lfs": ("a Git LFS pointer", "Fetch the file itself, with git lfs pull"),
    r"[^;\n]*\.(?:edges|edgelist|txt);[^;\n]*;[^;\n]*\.txt$": (
        "a muxViz configuration",
        "Name the files of links that it lists",
    ),
    r"@!IC\b|(?s:[01][ ,]+[\d.]+.*0 */ *end of bus data)|0, *100\.0+ *, *[23]\d\b.*/": (
        "a PSS/E case",
        "Convert it with MATPOWER's psse2mpc",
    ),
    r".*\nBUS DATA FOLLOWS": ("an IEEE common data file", "Convert it with MATPOWER's cdf2mpc"),
    r"(?s:\[TITLE\].*^\[(?:CONDUITS|SUBCATCHMENTS|OUTFALLS)\]|\[TITLE\].*^FLOW_ROUTING)": (
        "an SWMM model",
        "Copy its [CONDUITS] to a CSV file, under the header id,source,target",
    ),
    r"(?=.*\btrip_id\b)(?=.*\bstop_sequence\b)(?=.*\bstop_id\b)": _GTFS,
}
_XML = {"osm": _MAP, "kml": _MAP, "rdf": _GRID, "html": "Fetch the file itself, and not its page"}


def recognises(document: Document) -> bool:
    return _identify(document) is not None


def read(document: Document, options: Options) -> Listing:
    """Raise the error that says what a file is, and what to do."""
    raise _refusal(document.path, *(_identify(document) or (NAME, _CSV)))


def refuse_archive(path: Path, members: list[Path]) -> None:
    """Raise such an error if an archive's members show it to be a format that is not read."""
    if {"stops.txt", "stop_times.txt"} <= {member.name for member in members}:
        raise _refusal(path, *_GTFS)


def _identify(document: Document) -> tuple[str, str] | None:
    for opening, found in _BINARY.items():
        if re.match(opening, document.data):
            return found
    for pattern, found in _TEXT.items():
        if re.match(pattern, document.top, re.IGNORECASE | re.MULTILINE):
            return found
    tag = root_tag(document.top)
    if tag and (document.top.startswith(("<?", "<!")) or f"</{tag}>" in document.text[-200:]):
        advice = _XML.get(tag.lower(), _CSV)
        return f"XML of the kind {shown(tag)}", f"Of XML, expected GraphML or GEXF. {advice}"
    return None


def _refusal(path: Path, what: str, advice: str) -> InputError:
    return InputError(f"{path} is {what}, which is not read. {advice}.")
