"""F and N from another model."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import (
    cell,
    noted,
    replay,
    simulate,
    threshold,
)

import vpasuite as v


def known(**changes):
    truth = simulate(plus_group=True)
    return v.Assessment(method="Truth", stock=replace(truth.stock, **changes), f=truth.f, n=truth.n)


def advise(fit, **given):
    return v.advise(fit, v.AdviceSettings(**{"recruits": 9000, "f_msy": 0.4, **given}))


def given(truth, stock=None, f=1.0, n=1.0):
    tables = (v.YearAge(truth.stock.years, truth.stock.ages, x) for x in (truth.f * f, truth.n * n))
    return v.given(stock or truth.stock, v.GivenSettings(**dict(zip("fn", tables, strict=True))))


def test_given_tables_are_checked():
    truth = simulate(30, plus_group=True)
    assert given(truth).notices == ()
    one = np.ones(truth.n.shape)
    one[5, 0] = 2
    for words, fit in {
        "on average at age": given(truth, replace(truth.stock, natural_mortality=0.25)),
        "at age 2 in 2006. Check": given(truth, n=one),
        "imply catches that are 1e+03 times the catch": given(truth, n=1000),
    }.items():
        assert [words in each for each in fit.cautions] == [True]
    noisy = given(truth, n=np.exp(0.05 * np.random.default_rng(1).standard_normal(one.shape)))
    assert (noisy.cautions, noted(noisy, "process error")) == ((), True)
    with pytest.raises(v.InputError, match="swapped"):
        given(truth, f=truth.n)
    with pytest.raises(v.InputError, match="F is as high as 500"):
        given(truth, f=np.where(one == 2, 500 / truth.f, 1))
    joined = given(truth, truth.stock.select(last_age=5))
    assert joined.next_n[-1] == pytest.approx(truth.next_n[4:].sum())


def test_where_each_check_of_given_tables_starts():
    truth = simulate(31, plus_group=True)
    young, wave = np.eye(1, 7), (-1.0) ** np.arange(31)[:, None]

    def doubts(words, n=1.0, **changes):
        fit = given(truth, replace(truth.stock, **changes), n=n)
        return [each for each in fit.cautions if words in each]

    def bias(noise):
        return lambda x: doubts("on average", n=np.exp(young * (noise * wave - x)))

    def wild(noise):
        def fires(x):
            logs = noise * wave * np.eye(1, 7, 0) + noise * wave * np.isin(range(7), [2, 4])
            logs[-1, 3] += x
            return doubts("far from", n=np.exp(logs))

        return fires

    assert threshold(bias(0), 0, 1) == 0.02
    assert threshold(bias(0.1), 0, 1) == 4 * 0.1 / np.sqrt(29)
    assert (
        "N at age 2 differs from the survivors of the year before, by +20% on average at age 2"
        in (bias(0)(np.log(1.2))[0])
    )
    assert threshold(wild(0), 0, 0.5) == 0.1
    assert threshold(wild(0.01), 0, 0.5) == 8 * 1.48 * 0.01 - 0.01
    catch = truth.stock.catch_numbers
    assert threshold(lambda x: doubts("imply", catch_numbers=catch / x), 1, 2) == 1.25
    assert threshold(lambda x: doubts("imply", catch_numbers=catch / x), 1, 0.1) == 0.8
    assert (
        threshold(lambda x: given(truth, n=np.exp(young * x * wave)).notes, 0, 0.09)
        == 0.02 * 6**0.5
    )
    assert noted(given(truth, n=np.exp(young * wave * 0.04 * 6**0.5)), "by about 4%")


def test_small_whole_numbers_may_have_been_rounded():
    truth = simulate(plus_group=True, recruits=40)
    tables = (v.YearAge(truth.stock.years, truth.stock.ages, x) for x in (truth.f, truth.n.round()))
    assert (
        v.given(truth.stock, v.GivenSettings(**dict(zip("fn", tables, strict=True)))).notices == ()
    )


def test_exported_f_and_n_give_the_same_advice(folder):
    advice = "menu = 16\nreport = {}\nadvice.f_msy = 0.3\n"
    export = "menu = 1\nmenu = 8\nplots = 6\n" + advice.format("a.txt")
    again = "menu = 12\nmethod = given\ngiven.f = f.dat\ngiven.n = n.dat\nreport = g.txt\n"
    assert replay(export + again + advice.format("b.txt")) == 0
    assert (
        len({cell(x, "Catch scenarios", "Advice rule", "Catch") for x in ("a.txt", "b.txt")}) == 1
    )
    assert replay("menu = 12\nmethod = given\n") == 2


def test_a_result_built_in_python_prints_its_reports(tmp_path, monkeypatch):
    monkeypatch.setattr("vpasuite.reports.figures.html.pictures", lambda *_: [])
    fit = known()
    assert "Table 16" in v.report(fit)
    assert "Advice for 2016" in v.html_report(advise(fit))
    assert "F0.1" in v.report(v.reference_points(fit))
    assert v.plot(fit).axes[3].lines[0].get_ydata()[-1] == fit.ssb[-1]
    v.save(advise(fit), tmp_path / "a.json")
    assert np.array_equal(v.load(tmp_path / "a.json").recipe.run().n, fit.n)
