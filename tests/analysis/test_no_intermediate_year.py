"""Advice for the very next year, for groups whose last catch is for the year of the meeting."""

from dataclasses import replace

import awkward
import numpy as np
import pytest
from helpers import XSA, cell, replay, upload_rows

import vpasuite as v
from vpasuite.cli import main

pytestmark = pytest.mark.usefixtures("folder")
GIVE = "menu = 16\nreport = a.txt\nadvice.fbar = 2-5\nadvice.f_msy = 0.35\nintermediate_year = N\n"


def by_hand(fit, recruits, **changes):
    own = awkward.inputs(fit, (recruits[0], recruits[1], recruits[1]))
    vars(own).update(changes)
    return awkward.forecast(own, intermediate_year=False)


def test_the_example():
    assert replay(XSA + GIVE) == 0
    assert cell("a.txt", "Catch scenarios for 1992", "Advice rule", "Catch") == 4092


def test_the_rule_the_sheet_and_the_upload_file():
    run = awkward.run(
        "files", intermediate_year=False, recruits=(7000, 16_000), target_year="advice"
    )
    own, advised = by_hand(run.result, (7000, 16_000)), run.advice.advised
    assert (run.advice.year, own.fbar < 0.31) == (2020, True)
    figures = advised.catch, advised.fbar, advised.ssb, advised.next_ssb, advised.ssb_change
    change = 100 * (own.ssb / run.result.ssb[-1] - 1)
    assert figures == pytest.approx((own.catch, own.fbar, own.ssb, own.next_ssb, change))
    last_f = run.result.f[-1, awkward.COLUMNS].mean()
    assert run.advice.sheet["F of the intermediate year"].fbar == pytest.approx(last_f)
    text = v.standard_graphs(run, stock_code="a.27.4", contact="a@b.c")
    assert upload_rows(text)[2020] == pytest.approx(
        {"Year": 2020, "Recruitment": 7000, "StockSize": own.ssb}
    )
    assert "<AssessmentYear>2019<" in text


def test_the_risk_is_a_half_where_the_ssb_left_is_b_lim():
    run = awkward.run("files", intermediate_year=False)
    run = run.revised(replicates=v.bootstrap(run.result, v.BootstrapSettings(replicates=200)))
    for year, name in (("advice", "ssb"), ("next", "next_ssb")):
        left = getattr(run.advice.scenarios["F_MSY"], name)
        risks = [
            run.advise(replace(run.advice_settings, b_lim=k * left, target_year=year))
            .scenarios["F_MSY"]
            .risk
            for k in (0.6, 1, 1.6)
        ]
        assert risks == pytest.approx([0, 0.5, 1], abs=0.17)


def test_an_update():
    last = awkward.run("old", 2018, intermediate_year=False, recruits=(7000, 16_000))
    v.save(last, "last.json")
    run = v.update("last.json", awkward.write("new"), recruits=(9000, 5000))
    then, now = by_hand(last.result, (7000, 16_000)), by_hand(run.result, (9000, 5000))
    a_year_on = by_hand(last.result, (16_000, 16_000), n=then.next_n)
    assert run.advice.settings.previous_advice == pytest.approx(then.catch)
    assert next(iter(run.steps.values())) == pytest.approx(a_year_on.catch - then.catch)
    assert sum(run.steps.values()) == pytest.approx(now.catch - then.catch)
    assert not {"intermediate year", "not explained by any step"} & set(run.steps)
    assert np.allclose(run.change.hindsight.totals["SSB (t)"], [then.ssb, run.result.ssb[-1]])
    assert "Advice for 2019, as given" in v.report(run)
    v.save(run, "run.json")
    assert main(["check", "run.json"]) == 0


@pytest.mark.parametrize(
    "line",
    [
        "intermediate_fbar = 0.5",
        "intermediate_catch = 5000",
        "intermediate_weights = files",
        "trigger_year = intermediate",
        "recruits = 1000 2000 3000",
    ],
)
def test_settings_with_no_meaning_are_refused(line, capsys):
    assert replay(f"{XSA}{GIVE}advice.{line}\n") == 2
    error = capsys.readouterr().err
    assert (
        f"advice.{line.split()[0]} needs an intermediate year" in error or "recruits, or 2" in error
    )
