"""Forecasts, reference points and RCT3 against FLash, FLBRP and the R package rct3."""

import csv
import json

import numpy as np
import pytest
from helpers import SHARED, needs_shared

import vpasuite as v

pytestmark = needs_shared
PEERS = SHARED / "peer-results"


@pytest.fixture(scope="module", params=["cod-nsea-2012", "plaice-nsea-2012"])
def peer(request):
    found = json.loads((PEERS / "advice.json").read_text())["stocks"][request.param]
    listed = json.loads((SHARED / "stocks/manifest.json").read_text())[request.param]
    home = SHARED / "stocks" / request.param
    stock = v.read_stock(home / listed["index"]).select(**found["select"])
    settings = v.XsaSettings(max_iterations=200, **found["xsa"])
    first, last = found["fbar_ages"]
    fit = v.xsa(stock, v.read_fleets(home / listed["tuning"]), settings)
    return found, fit, v.FMean(range(first, last + 1))


def test_flash_forecasts(peer):
    found, fit, fbar = peer
    for run in found["flash"]:
        own = {"fbars" if run["quantity"] == "f" else "quotas": [run["value"]]}
        advice = v.advise(fit, v.AdviceSettings(fbar=fbar, recruits=found["gm"], **own))
        between, row = advice.intermediate, list(advice.scenarios.values())[-1]
        assert [between.catch, row.catch] == pytest.approx(run["catch"][:2], rel=1e-4)
        assert [between.fbar, row.fbar] == pytest.approx(run["fbar"][:2], rel=1e-4)
        assert [between.ssb, row.ssb, row.next_ssb] == pytest.approx(run["ssb"], rel=1e-4)


def test_flbrps_default_points(peer):
    found, fit, fbar = peer
    points = v.advise(fit, v.AdviceSettings(fbar=fbar)).reference_points
    for name, theirs in {"F0.1": "f0.1", "Fmax": "fmax", "F30%SPR": "spr.30"}.items():
        expected, f = found["per_recruit_flbrp_defaults"][theirs], points.points[name]
        own = points.fbar[name], points.per_recruit.yield_(f), points.per_recruit.ssb(f)
        assert own == pytest.approx([expected[k] for k in ("fbar", "yield", "ssb")], rel=0.005)


def test_stock_recruit_fits_are_as_good_as_fmles(peer):
    found, pairs = peer[0], peer[0]["sr_pairs"]
    for form, theirs in {"Beverton-Holt": "bevholt", "Ricker": "ricker"}.items():
        curve = v.fit_stock_recruit(pairs["ssb"], pairs["rec"], form)
        if isinstance(curve, v.Undetermined):
            # Their fit is then no better than a line through the origin, or a constant.
            simple = np.log(pairs["rec"]), np.log(np.divide(pairs["rec"], pairs["ssb"]))
            assert found[theirs]["polished_rss"] > 0.92 * min(len(x) * x.var() for x in simple)
        else:
            rss = (np.log(pairs["rec"] / curve(pairs["ssb"])) ** 2).sum()
            assert rss == pytest.approx(found[theirs]["polished_rss"], rel=1e-6)


def test_rct3():
    rows = list(csv.DictReader((PEERS / "rct3/input.csv").read_text().splitlines()))
    series = {
        name: {int(row["yearclass"]): float(row[name]) for row in rows if row[name] != "NA"}
        for name in list(rows[0])[1:]
    }
    recruits = series.pop("recruitment")
    expected = list(csv.DictReader((PEERS / "rct3/predictions.csv").read_text().splitlines()))
    assert len(expected) == 12
    for row in expected:
        year = int(row["yearclass"])
        found = v.rct3(recruits, series, year_classes=[year], shrink=row["shrink"] == "TRUE")[year]
        assert found.value == pytest.approx(float(row["WAP"]), rel=1e-10)
        # The package counts the mean in its s.e. even when it does not shrink to it.
        if row["shrink"] == "TRUE":
            assert found.internal_se == pytest.approx(float(row["int.se"]), rel=1e-10)
