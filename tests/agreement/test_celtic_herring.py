"""ICES's published catch tables for Celtic Sea herring, through the menus."""

import csv

import pytest
from helpers import (
    SHARED,
    cell,
    needs_shared,
    replay,
)

import vpasuite as v

AUTUMN = {"trigger_year": "intermediate", "target_year": "advice"}


@needs_shared
@pytest.mark.parametrize(
    ("year", "recruits", "catch"), [(2016, 537_900, 18_590), (2017, 496_445, 15_817)]
)
def test_the_official_tables_of_the_celtic_herring(year, recruits, catch, folder, capsys):
    home = SHARED / f"celtic-herring/{year}"
    _, *official = csv.reader((home / "official-scenarios.csv").read_text().splitlines())
    by_f = {f"Fbar = {float(x[4]):.10g}": x for x in official if x[0].startswith("Fbar")}
    by_catch = {f"Catch = {float(x[5]):.10g}": x for x in official if "TAC" in x[0]}
    lines = ["menu = 12", "method = given", "fbar_ages = 2-5", "menu = 16", "report = a.txt"]
    given = {"recruits": recruits, "intermediate_catch": catch, "f_msy": 0.26, **AUTUMN}
    given |= {"b_trigger": 54_000, "b_lim": 33_000}
    for name, rows in (("fbars", by_f), ("quotas", by_catch)):
        given[name] = " ".join(label.split()[-1] for label in rows)
    lines += [f"advice.{name} = {value}" for name, value in given.items()]
    assert replay("\n".join(lines), index=str(home / "index.txt")) == 0
    for label, row in {"Zero": official[0], **by_f, **by_catch}.items():
        found = [
            cell("a.txt", "Catch scenarios", label, x)
            for x in ("FBAR 2-5", "Catch", f"SSB {year + 1}")
        ]
        assert found[0] == pytest.approx(float(row[4]), abs=5e-5)
        assert found[1:] == pytest.approx([float(x) for x in row[5:7]], abs=0.5)
    assert (
        cell("a.txt", "Catch scenarios", "Advice rule", "Catch") == {2016: 16_145, 2017: 5445}[year]
    )
    assert "Caution" not in capsys.readouterr().err


def given(truth, stock=None, f=1.0, n=1.0):
    tables = (v.YearAge(truth.stock.years, truth.stock.ages, x) for x in (truth.f * f, truth.n * n))
    return v.given(stock or truth.stock, v.GivenSettings(**dict(zip("fn", tables, strict=True))))
