"""Imports run one way, and a run loads only what it needs."""

import ast
import subprocess
import sys

import pytest
from helpers import ROOT

import vpasuite

LAYERS = [
    ("version", "arrays", "arguments", "overview", "stock", "fleet", "year_age"),
    ("parsers", "discards", "reading"),
    ("methods",),
    ("analysis",),
    ("checking",),
    ("reports",),
    ("runs",),
    ("session", "output", "keeping"),
    ("example",),
    ("cli", "__main__", "__init__"),
]
RANK = {name: rank for rank, names in enumerate(LAYERS) for name in names}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield node.module
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_import_directions():
    for path in (ROOT / "legacy_formats").rglob("*.py"):
        assert not any(name.startswith("vpasuite") for name in imported(path)), path
    for path in (ROOT / "vpasuite").rglob("*.py"):
        layer = path.relative_to(ROOT / "vpasuite").parts[0].removesuffix(".py")
        for name in imported(path):
            if name.startswith("vpasuite."):
                assert RANK[name.split(".")[1]] <= RANK[layer], (path, name)
            if layer in ("methods", "analysis"):
                assert name not in (
                    "pathlib",
                    "rich",
                    "vpasuite.reading",
                    "legacy_formats.output",
                ), path


def test_a_replay_leaves_the_heavy_libraries_alone(folder):
    code = "import sys, vpasuite.cli as c; c.main(['--answers', 'xsa.ans']); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    modules = set(loaded.stdout.splitlines()[-1].split())
    assert "vpasuite.methods.xsa" in modules
    assert not modules & {"scipy", "matplotlib", "prompt_toolkit", "rich", "vpasuite.methods.adapt"}


def test_every_public_name_resolves():
    assert all(callable(getattr(vpasuite, name)) for name in vpasuite.__all__)
    with pytest.raises(AttributeError):
        _ = vpasuite.nothing
