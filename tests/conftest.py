import os
import shutil

import pytest
from helpers import EXAMPLE, ROOT
from hypothesis import HealthCheck, settings

import vpasuite

# The workers inherit this. Each has a core, so more threads would only fight over them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def cod():
    return vpasuite.read_stock(EXAMPLE / "COD7AIND.DAT")


@pytest.fixture(scope="session")
def cod_fleets():
    return vpasuite.read_fleets(EXAMPLE / "COD7ATUN.DAT")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A working folder holding a copy of the example, with the clock fixed."""
    shutil.copytree(EXAMPLE, tmp_path / "work")
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "746877300")
    return tmp_path / "work"


@pytest.fixture
def case(tmp_path, monkeypatch):
    """Go into a copy of one of the folders in tests/cases."""
    return lambda name: monkeypatch.chdir(
        shutil.copytree(ROOT / "tests/cases" / name, tmp_path / name)
    )
