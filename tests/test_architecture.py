"""Imports run one way, and a run loads only what it needs."""

import ast
import re
import subprocess
import sys
from dataclasses import FrozenInstanceError
from graphlib import TopologicalSorter

import pytest
from helpers import ROOT

import vpasuite
from vpasuite.released import MOVED

LAYERS = [
    ("version", "arrays", "arguments", "overview", "units"),
    ("stock", "stock_tables", "plus_group", "fleet", "year_age"),
    ("parsers", "discards", "fleet_files", "reading"),
    ("methods",),
    ("analysis",),
    ("checking", "runs"),
    ("reports",),
    ("session", "output", "saved_runs", "diagnosis"),
    ("example", "repeating"),
    ("cli", "__main__", "released", "__init__"),
]
RANK = {name: rank for rank, names in enumerate(LAYERS) for name in names}
BY_NAME = {"importlib", "pkgutil", "runpy", "__import__", "sys.modules"}


def imported(source):
    """Every module that is imported, or whose name stands in a string."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom):
            assert not node.level
            yield node.module
            yield from (f"vpasuite.{x.name}" for x in node.names if node.module == "vpasuite")
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.Constant) and re.match(r"vpasuite\.[\w.]*$", str(node.value)):
            yield node.value
        elif isinstance(node, ast.Name | ast.Attribute) and ast.unparse(node) in BY_NAME:
            yield ast.unparse(node)


def faults(layer, names):
    for name in names:
        if name.startswith("vpasuite.") and RANK.get(name.split(".")[1], 99) > RANK[layer]:
            yield name
        # A name that is put together at run time cannot be checked, so the lower layers have none.
        if name in BY_NAME and RANK[layer] < RANK["session"]:
            yield name
        files = ("pathlib", "rich", "vpasuite.reading", "legacy_formats.output")
        if layer in ("methods", "analysis") and name in files:
            yield name


def test_import_directions():
    for path in (ROOT / "legacy_formats").rglob("*.py"):
        names = set(imported(path.read_text(encoding="utf-8")))
        assert not any(name.startswith("vpasuite") or name in BY_NAME for name in names), path
    for path in (ROOT / "vpasuite").rglob("*.py"):
        layer = path.relative_to(ROOT / "vpasuite").parts[0].removesuffix(".py")
        names = set(imported(path.read_text(encoding="utf-8")))
        found = set(faults(layer, names)) - ({"vpasuite."} if layer == "released" else set())
        assert not found, path
        old = [name for name in names if name.removeprefix("vpasuite.") in MOVED]
        assert not old, path


@pytest.mark.parametrize(
    "source",
    [
        "from vpasuite.reports import xsa",
        "from vpasuite import reports",
        "from importlib import import_module",
        "later('vpasuite.reports.xsa', 'xsa_report')",
        "__import__(f'vpasuite.{name}')",
    ],
)
def test_each_way_to_a_higher_layer_is_seen(source):
    assert list(faults("runs", imported(source)))


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions count, and so do those that are made only for types."""
    paths = [path for top in ("vpasuite", "legacy_formats") for path in (ROOT / top).rglob("*.py")]
    names = [".".join(path.relative_to(ROOT).with_suffix("").parts) for path in paths]
    modules = dict(zip((name.removesuffix(".__init__") for name in names), paths, strict=True))
    graph = {name: set() for name in modules}
    for name, path in modules.items():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                graph[name] |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                inner = (f"{node.module}.{alias.name}" for alias in node.names)
                graph[name] |= {each if each in modules else node.module for each in inner}
    # A circle raises a CycleError that names its modules.
    order = list(TopologicalSorter(graph).static_order())
    assert order.index("vpasuite.plus_group") < order.index("vpasuite.stock")


def test_only_one_module_knows_numpys_annotations():
    """Arguments are checked, and saved runs decoded, by the names that it gives them."""
    for path in (ROOT / "vpasuite").rglob("*.py"):
        uses = re.search(r"(numpy|np)\._?typing", path.read_text(encoding="utf-8"))
        assert bool(uses) == (path.name == "arrays.py"), path


def test_the_choices_of_a_recipe_are_frozen():
    recipe = vpasuite.Recipe.read(ROOT / "example_data/COD7AIND.DAT")
    with pytest.raises(FrozenInstanceError):
        recipe.data.m_scale = 2


def test_a_replay_leaves_the_heavy_libraries_alone(folder):
    code = "import sys, vpasuite.cli as c; c.main(['--answers', 'xsa.ans']); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    modules = set(loaded.stdout.splitlines()[-1].split())
    assert "vpasuite.methods.xsa" in modules
    assert not modules & {"scipy", "matplotlib", "prompt_toolkit", "rich"}


def test_every_public_name_resolves():
    assert all(callable(getattr(vpasuite, name)) for name in vpasuite.__all__)
    with pytest.raises(AttributeError):
        _ = vpasuite.nothing
