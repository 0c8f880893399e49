"""An opened file or sheet, which gives its bytes, text, table or members as they are asked for."""

import json
import re
from functools import cached_property
from pathlib import Path
from typing import Any

from core.errors import InputError
from sweep.reading.guesses.members import Members
from sweep.reading.opening.archives import File, library_errors, members_of, on_disk, unpacked
from sweep.reading.opening.text import decode_text
from sweep.reading.options import Options
from sweep.reading.table import Origin, Row, Table
from sweep.reading.tables.delimited import read_delimited
from sweep.reading.tables.parquet import is_parquet, read_parquet
from sweep.reading.tables.workbooks import is_workbook, read_sheets
from sweep.reading.wording import listed, normalised

_XML_ENCODING = rb"""\s*<\?xml[^>]{0,100}encoding=["'](?!(?i:utf))([\w-]+)"""
_TOP = 20_000  # letters by which a format is recognised


class Document(Origin):
    """A file, or a sheet of a workbook. Nothing is unpacked or decoded before it is needed."""

    def __init__(
        self, file: File, options: Options, notes: list[str], sheet: dict[int, Row] | None = None
    ) -> None:
        super().__init__(file.path, notes, "line" if sheet is None else "row")
        self._file, self._options, self._sheet = file, options, sheet

    @cached_property
    def data(self) -> bytes:
        """The content, out of any gzip, bzip2 and xz. A sheet has none."""
        self._file, data = unpacked(self._file)
        return data

    @cached_property
    def text(self) -> str:
        """The content as text, with one kind of line ending and one spelling of each letter."""
        declared = re.match(_XML_ENCODING, self.data)
        encoding = self._options.encoding or (declared[1].decode() if declared else None)
        text, note = decode_text(self.path, self.data, encoding)
        if note:
            self.notes.append(f"{note} Set `encoding` if that is wrong.")
            self.advice = ". If its letters look wrong, set `encoding`"
        return normalised(text)

    @cached_property
    def top(self) -> str:
        """The beginning of the text, without blank space. It is empty if this is not text."""
        try:
            return "" if is_parquet(self.data) else self.text[:_TOP].lstrip()
        except InputError:
            return ""

    @cached_property
    def lines(self) -> list[str]:
        """The lines of the text. The one that messages call line 1 comes first."""
        return self.text.split("\n")

    @cached_property
    def json(self) -> Any:
        """The text as JSON."""
        with library_errors(self.path, "JSON"):
            return json.loads(self.text)

    @cached_property
    def table(self) -> Table:
        """The content as a table."""
        if self._sheet is not None:
            return Table.of_rows(self, list(self._sheet.values()), list(self._sheet))
        if is_parquet(self.data):
            return read_parquet(Origin(self.path, self.notes, "row"), self._file, self.data)
        return read_delimited(self, self.text, self.separator, self.data)

    @property
    def separator(self) -> str | None:
        """The separator that the options give, unless it is meant for another of the files."""
        given = self._options.separator
        return given if given == " " or (given and given in self.text) else None

    @cached_property
    def members(self) -> "list[Document] | None":
        """The files of an archive or the sheets of a workbook, or None if this is neither."""
        data, options = self.data, self._options
        files = members_of(self._file, data)
        if is_workbook(data, files):
            sheets = read_sheets(self._file, data, files).items()
            return [
                Document(self._file.inside(name, bytes), options, self.notes, rows)
                for name, rows in sheets
            ]
        if files and {file.path.name for file in files} & {"[Content_Types].xml", "mimetype"}:
            raise InputError(f"{self.path} is an office document: save its table as xlsx or CSV")
        return None if files is None else [Document(file, options, self.notes) for file in files]

    def line(self, number: int) -> str:
        if self._sheet is not None:
            return ",".join(self._sheet[number]).rstrip(",")
        first = self.text[:_TOP].split("\n")[:-1] if "lines" not in vars(self) else []
        return (first if number <= len(first) else self.lines)[number - 1].strip()

    def beside(self, name: str) -> "Document | None":
        """Return the file of this name in the same folder or archive, if there is one."""
        file = self._file.beside(name)
        return None if file is None else Document(file, self._options, self.notes)

    def holding(self, kind: str) -> "Document":
        """Return this document or, if it has members, the one that holds a kind of table."""
        if self.members is None:
            return self
        members = {member.path: member for member in self.members}
        return members[Members(self.path, list(members)).only(kind)].holding(kind)


def open_document(path: Path, options: Options, notes: list[str]) -> Document:
    """Return the document at a path, which may lead into archives and workbooks."""
    document = Document(on_disk(path), options, notes)
    while document.path != path:
        members = [member for member in document.members or () if member.path != document.path]
        inner = [member for member in members if path.is_relative_to(member.path)]
        if not inner:
            names = (member.path.relative_to(document.path).as_posix() for member in members)
            holds = f"holds {listed(names, 20)}" if members else "is not an archive or a folder"
            raise InputError(f"{path} does not exist: {document.path} {holds}")
        document = inner[0]
    return document
