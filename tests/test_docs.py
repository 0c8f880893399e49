"""The manual: its examples run, print what it shows, and its links lead somewhere.

Each page's blocks run in order, in one folder that starts with the store results/study.

- `sh`, `python` and `sql` blocks run. `sql` asks results/study, and must give rows.
- A block with a title such as title="first.toml" is saved under that name.
- A `toml` block without a title must be a spec that can be planned.
- Each line of a block with title="Output" must be printed by the block before it. Spacing does not
  count, and "..." stands for any text.
- `bash` and other `text` blocks need a cluster, a fresh clone or the reader's own files.
"""

import contextlib
import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest

import sweep
from sweep.cli.commands import app, exit_code
from tests.commands import ROOT, cli, write

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
STUDY = {
    "grid": {"degrees": [4, 6], "c_a": [-0.8, 0, 0.3], "attack": ["random", "targeted"]},
    "curve": {},
    "simulation": {"nodes": 500, "replicates": 3},
}
RUNNABLE = {"toml", "sh", "python", "sql"}


def blocks(page):
    """Return the language, the title and the text of each fenced block."""
    fenced = r'^```(\w+)(?: title="([^"]*)")?\n(.*?)^```'
    return re.findall(fenced, page.read_text(), re.M | re.S)


def has_examples(page):
    return any(language in RUNNABLE for language, _, _ in blocks(page))


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    store = tmp_path_factory.mktemp("study")
    sweep.run(STUDY, store=store, engine="inline")
    return store


def run_shell(code):
    """Run `sweep` lines in this process, which is far quicker, and other blocks in a shell."""
    lines = re.findall(r"""(?:"[^"]*"|'[^']*'|\\\n|#.*|[^\n"'#])+""", code)
    unquoted = re.sub(r""""[^"]*"|'[^']*'|#.*""", "", code)
    if re.search(r"[|&;<*$]|>>", unquoted) or not all(x.startswith("sweep ") for x in lines):
        done = cli(program=["sh", "-e", "-c", code])
        print(done.stdout, done.stderr)
        return
    for line in lines:
        _, *words = shlex.split(line.replace("\\\n", " "), comments=True)
        with contextlib.ExitStack() as stack:
            if ">" in words[-2:]:
                *words, _, name = words
                file = stack.enter_context(Path(name).open("w"))
                stack.enter_context(contextlib.redirect_stdout(file))
            assert exit_code(words) == 0, line


def assert_shown(expected, printed):
    for line in expected.splitlines():
        pattern = ".*".join(re.escape("".join(part.split())) for part in line.split("..."))
        assert re.search(pattern, "".join(printed.split())), f"{line}\nis not in\n{printed}"


@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=lambda page: page.name)
@pytest.mark.long
def test_the_examples_run(page, study, capfd, monkeypatch):
    shutil.copytree(study, "results/study")
    monkeypatch.syspath_prepend(Path.cwd())
    names, printed = {"__name__": "__main__"}, ""
    for language, title, code in blocks(page):
        if title == "Output":
            assert_shown(code, printed)
            continue
        if title:
            write(code, title)
        elif language == "toml":
            sweep.run(write(code), dry_run=True)
        elif language == "sh":
            run_shell(code)
        elif language == "python":
            exec(code, names)
        elif language == "sql":
            assert len(sweep.load("results/study").sql(code)), code
        printed = "".join(capfd.readouterr())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"^```.*?^```", "", page.read_text(), flags=re.M | re.S)
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            anchors = [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
            assert anchor in anchors, f"{name}#{anchor}"


def test_the_reference_has_every_command():
    reference = (ROOT / "docs" / "reference" / "commands.md").read_text()
    names = [each.callback.__name__ for each in app.registered_commands if not each.hidden]
    assert [name for name in names if f"`sweep {name} " not in reference] == []


@pytest.mark.long
def test_the_site_documents_the_public_names_and_loads_nothing_from_elsewhere():
    pytest.importorskip("mkdocs")
    build = ["build", "--strict", "--config-file", ROOT / "mkdocs.yml", "--site-dir"]
    cli(*build, Path("site").absolute(), program=[sys.executable, "-m", "mkdocs"])
    reference = Path("site/reference/python/index.html").read_text()
    assert [name for name in sweep.__all__ if f'id="sweep.{name}"' not in reference] == []
    assert "repair_order" in Path("site/search/search_index.json").read_text()
    for page in Path("site").rglob("*.html"):
        assert not re.search(r"<(script|link|img)\b[^>]*=\"(https?:)?//", page.read_text()), page
