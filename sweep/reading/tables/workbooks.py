"""The sheets of a workbook (xlsx, xls, xlsb or ods), which python-calamine reads."""

import datetime
import re
import zipfile
from io import BytesIO

from sweep.reading.opening.archives import File, library_errors
from sweep.reading.table import NO_VALUE, Row
from sweep.reading.wording import spelt

_OLE = b"\xd0\xcf\x11\xe0"  # how xls, and every other old Office file, begins
_FORMULA_ALONE = re.compile(
    rb'<c\b(?![^>]*t="str")[^>]*?( r="\w+")[^>]*><f\b(?:[^>]*/>|[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')


def is_workbook(data: bytes, members: list[File] | None) -> bool:
    """Return whether a file, with these members if it is an archive, is a workbook."""
    if members is None:
        return data.startswith(_OLE) and "Workbook".encode("utf-16-le") in data
    names = {member.path.name for member in members}
    is_ods = "content.xml" in names and b"opendocument.spreadsheet" in data[:200]
    is_excel = "[Content_Types].xml" in names and bool(names & {"workbook.xml", "workbook.bin"})
    return is_ods or is_excel


def read_sheets(file: File, data: bytes, members: list[File] | None) -> dict[str, dict[int, Row]]:
    """Return the sheets that are not empty, each as its filled rows by their numbers."""
    from python_calamine import CalamineWorkbook

    sheets = {}
    with library_errors(file.path, "a workbook"):
        book = CalamineWorkbook.from_filelike(BytesIO(_repacked(file, members) or data))
        for name in book.sheet_names:
            cells = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            rows = {number: tuple(map(_text, row)) for number, row in enumerate(cells, 1)}
            sheets[name] = {number: row for number, row in rows.items() if any(row)}
    return {name: rows for name, rows in sheets.items() if rows}


def _text(cell: object) -> str:
    if type(cell) is datetime.date:  # a workbook has no dates without times
        cell = datetime.datetime.combine(cell, datetime.time())
    return spelt(cell)


def _repacked(file: File, members: list[File] | None) -> bytes:
    """Return a zipped workbook within the limits on size, and with its failures as text.

    calamine would give an empty cell both for an error and for a formula without a value.
    """
    if members is None:
        return b""
    packed, size = BytesIO(), 0
    with zipfile.ZipFile(packed, "w") as archive:
        for member in members:
            content = member.load()
            file.check_size(size := size + len(content))
            if member.path.parent.name == "worksheets":
                _check_extent(file, content)
                content = re.sub(rb'(<(?:\w+:)?c [^>]*?\bt=)"e"', rb'\1"str"', content)
                marked = rb'<c\1 t="str"><v>%s</v></c>' % NO_VALUE.encode()
                content = _FORMULA_ALONE.sub(marked, content)
            archive.writestr(member.path.relative_to(file.path).as_posix(), content)
    return packed.getvalue()


def _check_extent(file: File, sheet: bytes) -> None:
    """Refuse a sheet with cells so far apart that the rectangle around them fills the memory."""
    cells = _FILLED_CELL.findall(sheet)
    letters = max((column for column, _ in cells), key=lambda x: (len(x), x), default=b"")
    columns = sum((letter - 64) * 26**at for at, letter in enumerate(reversed(letters)))
    file.check_size(columns * max((int(row) for _, row in cells), default=0))
