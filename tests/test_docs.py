import inspect
import re
from pathlib import Path

import pytest

import deap_tribes
from deap_tribes import plots

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
PUBLIC = {name: getattr(deap_tribes, name) for name in deap_tribes.__all__}
PUBLIC |= {name: getattr(plots, name) for name in plots.__all__}


def code_of(page):
    return "\n".join(re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.M | re.S))


@pytest.mark.parametrize("page", list(filter(code_of, PAGES)), ids=lambda page: page.name)
def test_the_code_on_a_page_runs(page, tmp_path, monkeypatch, own_creator, few_trees):
    monkeypatch.chdir(tmp_path)
    exec(compile(code_of(page), page.name, "exec"), {"__name__": "__main__"})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")
    ):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_architecture_names_real_files():
    named = re.findall(r"`([\w/]+(?:\.py|/))`", (DOCS / "architecture.md").read_text("utf-8"))
    folders = ROOT, ROOT / "deap_tribes", ROOT / "deap_tribes" / "selection"
    assert named
    assert [name for name in named if not any((each / name).exists() for each in folders)] == []


@pytest.mark.parametrize("name", PUBLIC)
def test_every_public_name_has_an_example(name):
    assert ">>>" in inspect.getdoc(PUBLIC[name])


def test_the_reference_lists_exactly_the_public_names():
    rows = re.findall(r"^\|.*", (DOCS / "api.md").read_text("utf-8"), re.M)
    assert sorted(re.findall(r"`(\w+)`", "".join(rows))) == sorted(PUBLIC)
