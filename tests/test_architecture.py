import ast
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

import pytest

import deap_tribes

PACKAGE = Path(deap_tribes.__file__).parent
MODULES = [
    path for path in sorted(PACKAGE.rglob("*.py")) if path.parent != PACKAGE or path.stem[0] != "_"
]

# The parts that each part may import. Whatever is not named here is the genetic layer.
ALLOWED = {
    "cli": {"tables", "selection", "scoring", "parallel", "plots", "genetic"},
    "plots": {"selection", "genetic"},
    "selection": {"scoring", "parallel", "genetic"},
    "tables": {"scoring"},
    "scoring": set(),
    "parallel": {"scoring"},
    "genetic": set(),
    "_compat": {"tables", "selection", "scoring", "parallel", "genetic"},
}

ANY_LAYER = {"errors", "_compat", "_version", "__version__"}


@pytest.fixture(scope="module", autouse=True)
def forget_the_syntax_trees():
    """They would slow every later garbage collection."""
    yield
    nodes_of.cache_clear()


def part_of(name):
    return name if name in ALLOWED else "genetic"


@cache
def nodes_of(path):
    return list(ast.walk(ast.parse(path.read_text("utf-8"))))


def imported_names(path):
    package = ".".join(path.relative_to(PACKAGE.parent).parts[:-1])
    for node in nodes_of(path):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("part", ALLOWED)
def test_imports_run_one_way(part):
    for path in MODULES:
        if part_of(path.relative_to(PACKAGE).with_suffix("").parts[0]) == part:
            ours = [name.split(".") for name in imported_names(path) if "deap_tribes." in name]
            used = {part_of(name[1]) for name in ours if name[1] not in ANY_LAYER}
            assert used <= ALLOWED[part] | {part}, path


def test_parallel_does_not_import_the_packages_root():
    names = {name for path in (PACKAGE / "parallel").rglob("*.py") for name in imported_names(path)}
    assert not names & {"deap_tribes", *(f"deap_tribes.{name}" for name in dir(deap_tribes))}


def test_only_public_scikit_learn_is_imported():
    names = {name for path in MODULES for name in imported_names(path) if "sklearn." in name}
    assert names and not [name for name in names if "._" in name]


FINDS_BY_NAME = {"import_module", "__import__", "resolve_name", "run_module", "find_spec"}
# Neither spells out a module of ours.
MAY_FIND_BY_NAME = {
    "tables/formats/refusals.py",  # the optional libraries of a file format
    "parallel/cluster/roles.py",  # a function that another process sent by its name, as pickle does
}


def test_no_module_finds_another_by_a_string():
    """A type checker cannot follow a string, and neither does a search for a module's users."""
    finders, lookups = set(), []
    for path in sorted(PACKAGE.rglob("*.py")):
        file = path.relative_to(PACKAGE).as_posix()
        names = {getattr(node, "id", getattr(node, "attr", None)) for node in nodes_of(path)}
        if names & FINDS_BY_NAME:
            finders.add(file)
        for node in nodes_of(path) if "modules" in names else ():
            if isinstance(node, ast.Call | ast.Subscript | ast.Compare):
                code = ast.unparse(node)
                if "sys.modules" in code and "deap_tribes" in code:
                    lookups.append(f"{file}: {code}")
    assert finders <= MAY_FIND_BY_NAME and not lookups


def test_the_root_has_each_name_that_it_lists_and_no_other():
    assert [
        getattr(deap_tribes, name).__name__ for name in deap_tribes.__all__
    ] == deap_tribes.__all__
    assert set(deap_tribes.__all__) <= set(dir(deap_tribes))
    assert not hasattr(deap_tribes, "missing")
