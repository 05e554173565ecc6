"""What the figures must show."""

from dataclasses import replace

import numpy as np
import pytest
from discarding import AGREED, LANDED, SETTINGS, discarding_fit
from helpers import noisy_case, survey

import vpasuite as v
from vpasuite.reports.annex import Annex
from vpasuite.reports.dossier import Page
from vpasuite.reports.figures import catalogue
from vpasuite.runs.subjects import combine_into_run

pytestmark = pytest.mark.usefixtures("folder")
discarded = pytest.fixture(discarding_fit, scope="module", name="discarded")


def test_the_summary_splits_the_catch_and_equal_points_share_a_line(discarded):
    catch, _, _, ssb = v.plot(v.advise(discarded, AGREED), "summary").axes
    landings, discards = ([bar.get_height() for bar in bars] for bars in catch.containers)
    caught = discarded.stock.catch_numbers * discarded.stock.catch_weights
    assert (landings, discards) == (
        pytest.approx(1.1 * caught @ LANDED),
        pytest.approx(0.5 * caught @ (1 - LANDED)),
    )
    assert [x.get_text() for x in ssb.get_legend().get_texts()] == ["B_trigger, B_pa", "B_lim"]
    lines = v.plot(v.advise(discarded, AGREED), "status").axes[0].lines[2:]
    assert len({(line.get_color(), line.get_linestyle()) for line in lines}) == len(lines) == 4


def test_large_numbers_get_a_larger_unit(cod):
    fit = v.vpa(replace(cod, catch_numbers=1e4 * cod.catch_numbers), v.VpaSettings(final_f=1))
    recruits = v.plot(fit, "summary").axes[1]
    assert "(millions)" in recruits.get_ylabel()
    assert recruits.yaxis.get_major_formatter()(8e7) == "80,000"


def test_fleets_share_a_scale_and_one_age_gets_no_panel():
    truth, fleets = noisy_case()
    young = survey(truth, "Young", noise=0.6, seed=5).select(ages=range(1, 2))
    fit = v.xsa(truth.stock, [*fleets, young], SETTINGS)
    assert [axes.get_title() for axes in v.plot(fit, "catchability").axes] == ["A", "B"]
    areas = [
        v.plot(fit, f"residuals-{k + 1}").axes[0].collections[0].get_sizes().max()
        / np.nanmax(np.abs(fit.diagnostics.fleets[k].residuals))
        for k in (0, 2)
    ]
    assert areas[0] == pytest.approx(areas[1])


def test_runs_say_how_they_differ_and_cohorts_are_named(cod, cod_fleets):
    fit = v.Recipe.read("COD7AIND.DAT").change({"method": "xsa"}).run()
    light = fit.recipe.change({"xsa.shrink_se": 1.5}).run()
    key = v.plot(fit, runs={"light": light}).axes[0].get_legend().get_texts()
    assert key[1].get_text() == "Run light\nxsa.shrink_se = 1.5"
    labels = {x.get_text(): x.get_position() for x in v.plot(fit, "catch-curves").axes[0].texts}
    peak = np.argmax(cod.catch_numbers[:, :6].diagonal(1968 - 1981))
    assert labels["1980"][0] == 1981 + peak


@pytest.mark.parametrize("kind", [Page, Annex])
def test_a_page_gives_its_cautions_once(kind, cod, cod_fleets):
    run = combine_into_run([v.xsa(cod, cod_fleets, v.XsaSettings(max_iterations=5))])
    assert all(each.cautions for each in catalogue.sketches(kind(run)))
    assert not any(each.cautions for each in catalogue.for_page(kind(run)))
