"""F shrinkage in part, and the other rules that the original's published reports show."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import replay

import vpasuite as v
from vpasuite.cli import main
from vpasuite.reports.original.adhoc import adhoc_printout
from vpasuite.reports.original.xsa import xsa_printout
from vpasuite.runs.saved import writing
from vpasuite.runs.saved.versions import Versions

# With so small an s.e., a shrunk cohort takes its mean F whatever the fleets say.
FORCED = v.XsaSettings(shrink_se=1e-4, shrink_ages=3, max_iterations=500, tolerance=1e-9)
PARTIAL = {"method": "xsa", "xsa.shrink_final_year": "N", "xsa.shrink_oldest_years": "1968-1985"}


def is_at_mean(f, mean):
    """XSA aims at the mean by the exact catch equation, but reports Pope's F."""
    return np.abs(f / mean - 1) < 0.025


def test_the_last_year_is_left_to_the_fleets_but_the_oldest_age_is_not(cod, cod_fleets):
    both = v.xsa(cod, cod_fleets, FORCED).f
    assert is_at_mean(both[-1, :5], both[-6:-1, :5].mean(axis=0)).all()
    fit = v.xsa(cod, cod_fleets, replace(FORCED, shrink_final_year=False))
    assert is_at_mean(fit.f[:, 5], fit.f[:, 2:5].mean(axis=1)).all()
    weights = fit.diagnostics.survivors.scaled_weight[-2]
    assert (weights[:5] == 0).all()
    assert weights[5] > 0.99


def test_the_oldest_age_is_shrunk_in_the_chosen_years_only(cod, cod_fleets):
    settings = replace(FORCED, shrink_oldest_years=range(1968, 1981))
    fit = v.xsa(cod, cod_fleets, settings)
    at_mean = is_at_mean(fit.f[:, 5], fit.f[:, 2:5].mean(axis=1))
    assert at_mean[:13].all()
    assert at_mean[13:].mean() < 0.5
    # The first cohorts end on the oldest age in 1968-1980, and the last five end in 1991.
    assert fit.problem.f_shrinkage.cohort.tolist() == [*range(13), *range(24, 29)]


def test_retrospectives_and_bootstraps_respect_the_settings(folder):
    fit = v.Recipe.read("COD7AIND.DAT").change(PARTIAL).run()
    peel = v.retrospective(fit.stock, fit.fleets, fit.settings, last_terminal_year=1990).runs[-1]
    peel = peel.result
    alone = v.xsa(fit.stock.select(last_year=peel.years[-1]), fit.fleets, fit.settings)
    np.testing.assert_allclose(peel.f, alone.f)
    assert peel.problem.f_shrinkage.cohort.max() == 17
    # The s.e. of shrinkage would widen the last year's errors, if that year were shrunk.
    few = v.BootstrapSettings(replicates=20, seed=1)
    draws = [
        v.bootstrap(v.xsa(fit.stock, fit.fleets, replace(fit.settings, **own)), few)
        for own in ({}, {"shrink_years": 2})
    ]
    np.testing.assert_allclose(draws[0].ssb, draws[1].ssb)


@pytest.mark.parametrize(("given", "later"), [("1968-1985", 1985), ("1970-1990", 1991)])
def test_they_are_saved_and_an_update_keeps_them(folder, given, later):
    lines = PARTIAL | {"xsa.shrink_oldest_years": given, "last_year": 1990}
    v.save(v.Recipe.read("COD7AIND.DAT").change(lines).run(), "run.json")
    assert main(["check", "run.json"]) == 0
    settings = v.update("run.json", "COD7AIND.DAT").result.settings
    assert (settings.shrink_final_year, settings.shrink_oldest_years[-1]) == (False, later)


@pytest.mark.parametrize("layout", ["vpasuite", "original"])
@pytest.mark.parametrize("final", ["Y", "N"])
def test_both_layouts_state_them_and_repeat_reads_them(folder, layout, final, capsys):
    lines = PARTIAL | {"xsa.shrink_final_year": final, "xsa.shrink_ages": 3, "report": "r.txt"}
    answers = "menu = 12\n" + "".join(f"{name} = {x}\n" for name, x in lines.items())
    assert replay(answers, "--layout", layout) == 0
    text = Path("r.txt").read_text().split("Recipe of this run")[0]
    assert "years 1968 to 1985 shrunk towards 1.000 * the mean F of ages 3 - 5" in text
    assert ("year survivor estimates not shrunk" in text) == (final == "N")
    Path("r.txt").write_text(text)
    capsys.readouterr()
    assert main(["repeat", "r.txt", "COD7AIND.DAT"]) == 0
    assert "xsa.shrink_oldest_years = 1968-1985" in capsys.readouterr().out


def test_the_t_value_takes_the_sign_of_a_calibration_slope(cod, cod_fleets):
    fleet = cod_fleets[0]
    upside_down = replace(fleet, name="Inverse", catch=1 / fleet.cpue, effort=1.0)
    settings = v.XsaSettings(fleet_weights={"Inverse": 0.0})
    own = v.xsa(cod, [fleet, upside_down], settings).diagnostics.fleets[1]
    assert (own.slope < 0).all()
    assert (own.t_value < 0).all()


@pytest.fixture
def no_recruits(cod, cod_fleets):
    """The last year class has no catch and no index."""
    catch = cod.catch_numbers.copy()
    catch[-1, 0] = 0
    fleets = [fleet.select(ages=range(2, 7)) for fleet in cod_fleets]
    return replace(cod, catch_numbers=catch, landings=None), fleets


@pytest.mark.parametrize(("path", "survivors"), [("original", 1e-6), ("flxsa", 1.0)])
def test_an_empty_cohort(no_recruits, path, survivors):
    fit = v.xsa(*no_recruits, v.XsaSettings(q_independent_of_stock_from=1, path=path))
    assert fit.n[-1, 0] == pytest.approx(survivors * np.exp(0.2))


class TestARunSavedUnderTheOldRule:
    @pytest.fixture(autouse=True)
    def saved(self, no_recruits, folder, monkeypatch):
        with monkeypatch.context() as patch:
            patch.setitem(v.methods.xsa.settings.EMPTY_SURVIVORS, "original", 1.0)
            patch.setattr(writing.Versions, "here", lambda: Versions("0.5.0", "3", "2", "1"))
            v.save(v.xsa(*no_recruits, v.XsaSettings(q_independent_of_stock_from=1)), "old.json")

    def test_passes_with_a_note_on_the_correction(self, capsys):
        assert main(["check", "old.json"]) == 0
        assert "corrected one rule of XSA" in " ".join(capsys.readouterr().err.split())

    def test_still_gives_its_diagnostics_and_a_rerun_is_corrected(self):
        run = v.load("old.json")
        assert run.result.diagnostics.taper_mean_n[0] > 1000
        assert run.recipe.run().n[-1, 0] < 1e-5

    def test_fails_if_it_was_edited(self):
        content = json.loads(Path("old.json").read_text())
        content["result"]["n"][3][2] *= 1.1
        Path("old.json").write_text(json.dumps(content))
        assert main(["check", "old.json"]) == 1


def test_the_originals_narrow_fields(cod, cod_fleets):
    fit = v.adhoc(cod, cod_fleets)
    fit.catchability.raised_f[0, :2] = 13.5408, 9.5408
    fit.combined.external_se[1:3] = 0.05471, 1.166
    text = adhoc_printout(fit).text(csv=True).replace(" ", "")
    for field in (",******,", ",9.5408,", ",5.47E-02,", ",1.17,"):
        assert field in text
    assert "13.5408" not in text
    fit = v.xsa(cod, cod_fleets)
    fit.diagnostics.fleets[0].intercept[:2] = -144.77, -26.26
    text = xsa_printout(fit).text(csv=True)
    assert ",    ******," in text
    assert ",    -26.26," in text
