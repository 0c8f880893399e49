"""XML as a tree. No entity is expanded, and no other file or address is opened."""

import re
from io import StringIO
from pathlib import Path
from xml.etree.ElementTree import Element

from core.errors import InputError
from sweep.reading.opening.archives import library_errors

MAX_DEPTH = 100
_PROLOGUE = r"(?:\s*(?:<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(?:\[.*?\]\s*)?>))*+\s*"


def root_tag(text: str) -> str:
    """Return the name of the outermost element, or nothing if a text is not XML."""
    found = re.match(rf"(?i){_PROLOGUE}<(?:[\w-]+:)?([\w-]+)[\s>/]", text, re.DOTALL)
    return found[1] if found else ""


def parse_xml(path: Path, text: str) -> Element:
    """Return the tree. Elements of the root's own namespace lose it, and all others keep theirs."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import iterparse

    depth, namespace = 0, ""
    with library_errors(path, "XML"):
        try:
            for event, element in iterparse(StringIO(text.lstrip()), ("start", "end")):
                if not depth:
                    namespace = element.tag[: element.tag.find("}") + 1]
                depth += 1 if event == "start" else -1
                check_depth(path, depth)
                element.tag = element.tag.removeprefix(namespace)
                if element.tag.rpartition("}")[2] == "include":
                    raise DefusedXmlException
        except DefusedXmlException:
            raise InputError(
                f"{path} declares an XML entity or includes another file, which is never "
                "followed: export it again without"
            ) from None
    return element


def required(path: Path, element: Element, key: str) -> str:
    """Return an attribute that an element must have."""
    if value := element.get(key):
        return value
    raise InputError(f"{path} has an element `{element.tag}` without its {key}: add that")


def check_depth(path: Path, depth: int) -> None:
    """Refuse nesting that is deep enough to exhaust the stack."""
    if depth > MAX_DEPTH:
        raise InputError(f"{path} is nested over {MAX_DEPTH} deep: export it again")
