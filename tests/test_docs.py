import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import deap_tribes
from deap_tribes import plots

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PUBLIC = {name: getattr(deap_tribes, name) for name in deap_tribes.__all__}
PUBLIC |= {name: getattr(plots, name) for name in plots.__all__}


def code_of(page):
    return "\n".join(re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.M | re.S))


@pytest.mark.parametrize("page", list(filter(code_of, PAGES)), ids=lambda page: page.name)
def test_the_code_on_a_page_runs(page, tmp_path):
    script = [sys.executable, "-c", code_of(page)]
    ran = subprocess.run(script, cwd=tmp_path, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr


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


@pytest.mark.parametrize("name", PUBLIC)
def test_every_public_name_has_an_example_and_a_place_in_the_reference(name):
    assert ">>>" in inspect.getdoc(PUBLIC[name])
    assert f"`{name}" in (ROOT / "docs" / "api.md").read_text("utf-8")


def documented_signatures():
    return re.findall(
        r"^\| `(\w+)\((.*?)\)` \|", (ROOT / "docs" / "api.md").read_text("utf-8"), re.M
    )


@pytest.mark.parametrize(("name", "arguments"), documented_signatures())
def test_the_reference_gives_true_signatures(name, arguments):
    is_cut_short = arguments.endswith(", ...")
    stub = eval(f"lambda {arguments.removesuffix(', ...')}: None", dict(PUBLIC))
    documented = list(inspect.signature(stub).parameters.values())
    real = [
        argument.replace(annotation=argument.empty)
        for argument in inspect.signature(PUBLIC[name]).parameters.values()
        if argument.name not in ("rng", "min_size", "max_size")  # the page gives these once
    ]
    assert documented == (real[: len(documented)] if is_cut_short else real)
