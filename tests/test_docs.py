"""The manual's examples. Blocks marked toml, sh, python and sql run; bash and text need a cluster,
a fresh clone or the reader's own files.
"""

import re

import pytest

import sweep
from tests.commands import ROOT, cli, write

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
STUDY = {
    "grid": {"degrees": [4, 6], "c_a": [-0.8, 0, 0.3], "attack": ["random", "targeted"]},
    "curve": {},
    "simulation": {"nodes": 500, "replicates": 3},
}


def examples(page):
    return re.findall(r"^```(toml|sh|python|sql)\n(.*?)^```", page.read_text(), re.M | re.S)


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
@pytest.mark.long
def test_the_examples_run(page, capsys):
    study, names = sweep.run(STUDY, store="results/study"), {}
    for language, code in examples(page):
        if language == "toml":
            sweep.run(write(code), dry_run=True)
            assert "planned" in capsys.readouterr().out
        elif language == "sh":
            cli(program=["sh", "-e", "-c", code])
        elif language == "python":
            exec(code, names)
        else:
            assert len(study.sql(code)), code


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
