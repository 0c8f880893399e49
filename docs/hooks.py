"""Two things that MkDocs cannot do alone: show a notebook, and pass over links to the source."""

import posixpath
import re
from pathlib import Path

import nbformat
from mkdocs.structure.files import File

_LINK = re.compile(r"\[([^\]]+)\]\((?!\w+:)([^)#]+)(#[^)]*)?\)")


def on_files(files, config):
    """Add a page beside each notebook. The notebook itself stays, to be downloaded."""
    for file in list(files):
        if file.src_uri.endswith(".ipynb"):
            name = file.src_uri.removesuffix(".ipynb") + ".md"
            files.append(File.generated(config, name, content=_page_of(Path(file.abs_src_path))))
    return files


def on_page_markdown(markdown, page, **_):
    """Lead links to a notebook to its page, and keep only the words of links that leave docs/."""

    def mended(link):
        words, target = link[1], link[2]
        path = posixpath.normpath(posixpath.join(posixpath.dirname(page.file.src_uri), target))
        if path.startswith("../"):
            return words
        if path.endswith(".ipynb") and not page.file.generated_by:
            return f"[{words}]({target.removesuffix('.ipynb')}.md)"
        return link[0]

    return _LINK.sub(mended, markdown)


def _page_of(notebook):
    parts = []
    for cell in nbformat.read(notebook, as_version=4).cells:
        if cell.cell_type == "code":
            parts += [f"```python\n{cell.source}\n```", *map(_shown, cell.outputs)]
        else:
            parts.append(cell.source)
    parts.append(f"This page is a notebook, which you can [download]({notebook.name}) and run.")
    return "\n\n".join(parts)


def _shown(output):
    data = output.get("data", {})
    if "image/png" in data:
        picture = "".join(data["image/png"].split())
        return f"![The figure that this cell draws](data:image/png;base64,{picture})"
    text = output.get("text") or data.get("text/plain", "")
    return f'```text title="Output"\n{text.rstrip()}\n```'
