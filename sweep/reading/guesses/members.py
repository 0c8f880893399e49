"""Which of an archive's files, or of a workbook's sheets, holds what. Their names tell."""

import re
from pathlib import Path

from core.errors import InputError
from sweep.reading.wording import listed

_NO_DATA = (
    r"(?:^|/)(?:__macosx/|\.[^/]|[^/]*(?:read_?me|licen[cs]e|copying|citation|changelog)[^/]*$"
    r"|meta\.[^/]*$|gprops\.csv$|(?:about|notes?|info|metadata)(?:\.\w+)?$)"
    r"|\.(?:md|pdf|png|jpe?g|svg|html?|bib|docx?|rtf|py|r|m|ipynb|ini|db)$"
    r"|\.(?:dbf|shx|prj|cpg|qpj|qix|qmd|sbn|sbx|shp\.xml)$"  # these go with a shapefile
)
# In the order in which they are tried.
_KINDS = {
    "links": r"edge|(?<![a-z])(?:links?|arcs?|lines|ties)(?![a-z])|^out\.|_net\.tntp$"
    r"|\.(?:graphml|gml|gexf|net|paj|mtx|dl|mpx)$",
    "nodes": r"(?:nodes?|vertices|buses|actors)[ _-]?(?:list|table)?(?:\.\w+)?$",
    "layers": r"(?:^|[^a-z])layers(?:\.\w+)?$",
    "dependencies": r"depend|interdep|needs",
    "scenarios": r"scenario",
}


def stem(path: Path) -> str:
    """Return a file's name without suffixes such as .csv.gz."""
    return re.sub(r"(?i)(?:\.[^.]*)?(?:\.(?:gz|bz2|xz|zip))?$", "", path.name) or path.name


class Members:
    """The paths in an archive, without read-me files, pictures and the like."""

    def __init__(self, archive: Path, paths: list[Path]) -> None:
        self.archive = archive
        self.paths = [x for x in paths if not re.search(_NO_DATA, self.name(x).lower())]
        self.paths = self.paths or [x for x in paths if x.suffix == ".m"] or paths

    def name(self, path: Path) -> str:
        """Return a member's path within the archive."""
        return path.relative_to(self.archive).as_posix()

    def of_kind(self, kind: str | None) -> list[Path]:
        """Return the members whose names say that they hold a kind of table, or say nothing."""
        return [path for path in self.paths if _kind(path) == kind]

    def only(self, kind: str) -> Path:
        """Return the one member of a kind, or else the one of no known kind."""
        found = self.of_kind(kind) or self.of_kind(None) or self.paths
        if not found:
            raise InputError(f"{self.archive} is empty: expected a file of {kind} in it")
        if found[1:]:
            layers = ", or name those that are layers in `layers`" if kind == "links" else ""
            raise InputError(
                f"{self.archive} holds {listed(map(self.name, found), 20)}: say which has the "
                f"{kind}, as in {self.archive.name}/{self.name(found[0])}{layers}"
            )
        return found[0]

    def called(self, names: tuple[str, ...]) -> dict[str, Path]:
        """Return the member of each name, with or without its suffix; none unless all are there."""
        found = {
            name: [x for x in self.paths if name in (stem(x), x.name, self.name(x))]
            for name in names
        }
        if self.paths[1:] and all(len(paths) == 1 for paths in found.values()):
            return {name: paths[0] for name, paths in found.items()}
        return {}


def _kind(path: Path) -> str | None:
    name = re.sub(r"\.(?:gz|bz2|xz|zip)$", "", path.name.lower())
    return next((kind for kind, words in _KINDS.items() if re.search(words, name)), None)
