"""Real stocks are read from their folders as they stand, and agree with a separate parse."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import SHARED, needs_shared, typed

import vpasuite as v
from legacy_formats.folders import folder_roles
from legacy_formats.index_file import read_index
from legacy_formats.kinds import STOCK_KINDS
from vpasuite.stock_tables import FIELDS

pytestmark = needs_shared
REAL = SHARED / "real-tables"
# The files of the tables in this order: catch numbers, catch weights, stock weights, M, maturity.
TABLES = ["catch_numbers", "catch_weights", "stock_weights", "natural_mortality", "maturity"]
FOLDERS = {
    "north-sea-cod": "catage wcatch wstock natmort maturity",
    "icelandic-haddock": "catage wcatch wstock - maturity",
    "north-sea-haddock": "catch weights weights natmort maturity",
    "north-sea-cod-spaces": "catage - - natmort -",
    "frasyr-1": "caa waa waa M maa",
    "frasyr-2": "caa waa waa - maa",
}
SURVEYS = {
    "north-sea-cod": ["ibts1", "ibts3"],
    "icelandic-haddock": ["survey_smb", "survey_smh"],
    "north-sea-haddock": ["haddock_survey"],
    "north-sea-cod-spaces": ["nscod_survey"],
}


def parsed(folder, name):
    """A table as pandas reads it, by year and age. A table with no years has the year 0."""
    (path,) = (
        x for x in (REAL / folder).iterdir() if x.stem in (name, f"{x.stem.split('_')[0]}_{name}")
    )
    frame = pd.read_csv(path, sep="," if path.suffix == ".csv" else r"\s+", index_col=False)
    if folder.startswith("frasyr"):
        frame = frame.set_index(frame.columns[0]).T
    elif "Year" in frame:
        frame = frame.set_index("Year")
    frame.columns = [int(str(age).rstrip("+")) for age in frame.columns]
    return frame.set_axis(frame.index.astype(int))


@pytest.mark.parametrize("folder", FOLDERS)
def test_the_tables_agree_with_pandas(folder):
    stock = v.Recipe.read(REAL / folder).stock
    for field, name in zip(TABLES, FOLDERS[folder].split(), strict=True):
        own = getattr(stock, field)
        if name == "-":
            assert own is None or np.isnan(own).all()
            continue
        frame = parsed(folder, name)
        rows = list(stock.years) if len(frame) > 1 else [0] * len(stock.years)
        np.testing.assert_allclose(own, frame.reindex(rows)[list(stock.ages)], rtol=1e-14)


@pytest.mark.parametrize("folder", SURVEYS)
def test_the_surveys_agree_with_pandas(folder):
    fleets = v.read_fleets(REAL / folder)
    assert [fleet.name for fleet in fleets] == SURVEYS[folder]
    for fleet in fleets:
        frame = parsed(folder, fleet.name).dropna(axis=1, how="all").reindex(fleet.years)
        assert list(frame.columns) == list(fleet.ages)[: len(frame.columns)]
        own = np.nan_to_num(fleet.cpue[:, : len(frame.columns)])
        np.testing.assert_allclose(own, frame.clip(lower=0).fillna(0), rtol=1e-14)


def test_north_sea_cod_has_its_timing_and_its_split():
    folder = REAL / "north-sea-cod"
    assert [(x.alpha, x.beta) for x in v.read_fleets(folder)] == [(0, 0.25), (0.5, 0.75)]
    stock = v.read_stock(folder)
    landed = stock.catch_numbers * stock.landed_fraction
    np.testing.assert_allclose(landed, parsed(folder.name, "latage"), rtol=1e-3)
    tonnes = pd.read_csv(folder / "catch_sop.csv")["Landings"]
    np.testing.assert_allclose((landed * stock.landings_weights).sum(axis=1), tonnes, rtol=1e-3)


def test_frasyrs_index_has_no_ages():
    fleets = v.read_fleets(REAL / "frasyr-1")
    assert [fleet.is_biomass for fleet in fleets] == [True]
    np.testing.assert_allclose(fleets[0].cpue, parsed("frasyr-1", "index"), rtol=1e-14)


def test_celtic_sea_sole_needs_no_index():
    folder = REAL / "celtic-sea-sole"
    stock = v.read_stock(folder)
    for kind, name in zip(
        STOCK_KINDS, ["la", "ln", "lw", "sw", "nm", "mo", "pf", "pm"], strict=True
    ):
        rows = [
            x.split() for x in (folder / f"{name}.txt").read_text().splitlines()[5:] if x.strip()
        ]
        own = getattr(stock, FIELDS[kind]).reshape(len(stock.years), -1)
        expected = np.array([row[: own.shape[1]] for row in rows[: len(own)]], dtype=float)
        np.testing.assert_array_equal(own, np.broadcast_to(expected, own.shape))


def indexed_stocks():
    path = SHARED / "stocks/manifest.json"
    listed = json.loads(path.read_text()) if path.exists() else {}
    return [(name, own["index"]) for name, own in listed.items() if own["index"] != "."]


@pytest.mark.parametrize(("name", "index"), indexed_stocks())
def test_a_folder_gives_its_files_the_roles_that_its_index_does(name, index):
    folder = SHARED / "stocks" / name
    roles, listed = folder_roles(folder), read_index(folder / index)
    # These folders hold both the landings and the whole catch, and an index chooses between them.
    has_both = name in ("herring-nsea-2012-flr-written", "cod-nsea-2012", "bluewhiting-2024")
    kinds = STOCK_KINDS[3:] if has_both else STOCK_KINDS[1:]
    for kind in kinds:
        if kind in listed.entries:
            assert roles.files[kind].name == listed.file(kind).name, kind


def test_icelandic_haddock_goes_to_a_result_from_the_prompts_alone(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(REAL / "icelandic-haddock", tmp_path / "own"))
    opening = ["", "", "", "", "10", "", "g", "", "0.2", "", "", "0.2", "0.8", ""]
    keys = [*opening, "12", "method = xsa", "", "18", "", "run.json", "0"]
    assert typed(keys, index=".") == 0
    stock = v.load("run.json").result.stock
    grams = parsed("icelandic-haddock", "wstock").loc[stock.years[-1], 5]
    assert stock.stock_weights[-1, stock.ages.index(5)] == pytest.approx(grams / 1000)
