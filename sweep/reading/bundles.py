"""Which of an archive's files, or of a workbook's sheets, holds what."""

import re
from pathlib import Path

from core.errors import InputError
from sweep.reading.archives import Member
from sweep.reading.listing import listed

_JUNK = (
    r"(?:^|/)(?:__macosx/|\.[^/]|[^/]*(?:read_?me|licen[cs]e|copying|citation|changelog)[^/]*$"
    r"|meta\.[^/]*$|gprops\.csv$|(?:about|notes?|info|metadata)(?:\.\w+)?$)"
    r"|\.(?:md|pdf|png|jpe?g|svg|html?|bib|docx?|rtf|py|r|m|ipynb|ini|db)$"
)
# A file's kind by its name, in the order in which they are tried.
_KINDS = {
    "links": r"edge|(?<![a-z])(?:links?|arcs?|lines|ties)(?![a-z])|^out\."
    r"|\.(?:graphml|gml|gexf|net|paj|mtx|dl|mpx)$",
    "nodes": r"(?:nodes?|vertices|buses|actors)[ _-]?(?:list|table)?(?:\.\w+)?$",
    "layers": r"(?:^|[^a-z])layers(?:\.\w+)?$",
    "dependencies": r"depend|interdep|needs",
}


def stem(path: Path) -> str:
    """The name without suffixes such as .csv.gz."""
    return re.sub(r"(?i)(?:\.[^.]*)?(?:\.(?:gz|bz2|xz|zip))?$", "", path.name) or path.name


class Bundle:
    def __init__(self, path: Path, members: list[Member]) -> None:
        self.path, self.all = path, members
        self.members = [x for x in members if not re.search(_JUNK, self.name(x).lower())] or members

    def name(self, member: Member) -> str:
        return member.path.relative_to(self.path).as_posix()

    def of_kind(self, kind: str | None) -> list[Member]:
        return [member for member in self.members if _kind(member.path) == kind]

    def only(self, kind: str) -> Member:
        """The one member of a kind, or else the one of no known kind."""
        found = self.of_kind(kind) or self.of_kind(None) or self.members
        if not found:
            raise InputError(f"{self.path} is empty: expected a file of {kind} in it")
        if found[1:]:
            layers = ", or name those that are layers in `layers`" * (kind == "links")
            raise InputError(
                f"{self.path} holds {listed(map(self.name, found), 20)}: say which has the {kind}, "
                f"as in {self.path.name}/{self.name(found[0])}{layers}"
            )
        return found[0]

    def called(self, names: tuple[str, ...]) -> dict[str, Member]:
        """The member of each name, with or without its suffix; none unless all are there."""
        found = {
            name: [x for x in self.members if name in (stem(x.path), x.path.name, self.name(x))]
            for name in names
        }
        every = all(len(members) == 1 for members in found.values()) and self.members[1:]
        return {name: members[0] for name, members in found.items()} if every else {}


def _kind(path: Path) -> str | None:
    name = re.sub(r"\.(?:gz|bz2|xz|zip)$", "", path.name.lower())
    return next((kind for kind, words in _KINDS.items() if re.search(words, name)), None)
