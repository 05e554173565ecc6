"""The graphs of ADAPT 2.1's template show the right values, and are on ADAPT's page alone."""

import awkward
import numpy as np
import pytest

import vpasuite as v
from vpasuite.reports.dossier import Page
from vpasuite.reports.figures import mosaic
from vpasuite.reports.figures.catalogue import for_page, sketches

NAMES = {"maturity", "summed-indices", "mean-residuals", "age-composition"}
NAMES |= {"index-at-age-1", "index-at-age-2"}


@pytest.fixture(scope="module")
def recipe(tmp_path_factory):
    return v.Recipe.read(awkward.write(tmp_path_factory.mktemp("stock"))).change(awkward.LINES)


@pytest.fixture(scope="module")
def fit(recipe):
    return recipe.change({"method": "adapt"}).run()


def areas(figure):
    sizes = figure.axes[0].collections[0].get_sizes()
    return sizes / sizes.mean()


def points(fit, name, monkeypatch):
    """The values that a figure of small panels was given, by year and fleet."""
    given = []
    monkeypatch.setattr(mosaic.Mosaic, "points", lambda self, x, y: given.append((x, y)))
    v.plot(fit, name)
    ((years, values),) = given
    assert years[:, 1].tolist() == list(awkward.YEARS)
    return values


def test_maturity(fit):
    lines = v.plot(fit, "maturity").axes[0].lines
    assert pytest.approx(awkward.TABLES["mo"]) == np.array([line.get_ydata() for line in lines]).T


def test_bubbles_are_values_over_their_ages_mean(fit):
    autumn = awkward.FLEETS[1].catch / awkward.FLEETS[1].effort[:, None]
    for name, values in (("index-at-age-2", autumn), ("age-composition", fit.n)):
        assert areas(v.plot(fit, name)) == pytest.approx((values / values.mean(axis=0)).ravel())


def test_summed_indices(fit, monkeypatch):
    sums = np.array([each.catch.sum(axis=1) / each.effort for each in awkward.FLEETS]).T
    assert points(fit, "summed-indices", monkeypatch) == pytest.approx(sums / sums.mean(axis=0))


def test_mean_residuals(fit, monkeypatch):
    found, z = points(fit, "mean-residuals", monkeypatch), fit.f + awkward.TABLES["nm"]
    for k, each in enumerate(awkward.FLEETS):
        start, end = np.exp(-each.alpha * z), np.exp(-each.beta * z)
        log_q = np.log(each.cpue / (fit.n * (start - end) / z)[:, :6])
        assert found[:, k] == pytest.approx((log_q - log_q.mean(axis=0)).mean(axis=1), abs=1e-5)


def test_any_run_has_them_but_only_adapts_page_shows_them(recipe, fit):
    for result, on_page in ((fit, NAMES), (recipe.run(), set())):
        page = Page(v.Run(result))
        assert {each.name for each in sketches(page)} >= NAMES
        assert NAMES & {each.name for each in for_page(page)} == on_page
