"""Each rule of the digest, on residuals so regular that its figures can be worked out by hand."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import simulate, survey, threshold
from scipy import stats

import vpasuite as v
from vpasuite.analysis import digest, symptoms
from vpasuite.analysis.checks import Checks
from vpasuite.analysis.index_fits import IndexFit, SourceKind, WeightSource
from vpasuite.analysis.retrospective import Rho
from vpasuite.analysis.symptoms import Symptom
from vpasuite.runs.remedies import remedies
from vpasuite.runs.run import Run

YEARS = np.arange(2000, 2021)
TRUTH = simulate(21, 8, first_age=2, plus_group=True)
FLEETS = [survey(TRUTH, name).select(ages=range(2, 8)) for name in "ABC"]
RESULT = SimpleNamespace(stock=TRUTH.stock, n=TRUTH.n, fleets=FLEETS, settings=v.XsaSettings())
# Signs that have no mean in any year, and no trend.
WAVE = (-1.0) ** np.arange(21)
BOARD = np.outer(WAVE, WAVE[:6])


def critical(freedom):
    return stats.t.isf(0.0005 / 2, freedom)


def index(residuals, name="A", **more):
    ages = [str(age) for age in range(2, 2 + residuals.shape[1])]
    return IndexFit(name, YEARS[-len(residuals) :], ages, residuals, **more)


@pytest.fixture
def found(monkeypatch):
    def find(fault, *fits, shares=None, result=RESULT):
        monkeypatch.setattr(symptoms, "index_fits", lambda _: fits)
        kinds = {kind.value: kind for kind in SourceKind}
        sources = [
            WeightSource(name, kinds.get(name, SourceKind.FLEET), share)
            for name, share in (shares or {}).items()
        ]
        monkeypatch.setattr(symptoms, "weight_sources", lambda _: sources)
        return [each for each in symptoms.symptoms(result) if fault in each.fault]

    return find


def test_a_large_se(found):
    assert threshold(lambda x: found("noise", index(x * BOARD)), 0.1, 1) == 0.5 * (20 / 21) ** 0.5
    for se, words, severity in (
        (
            [0.1, 0.7, 0.1, 0.1, 0.1, 0.1],
            "3. The standard error of log q is 0.70.",
            1.4 * (0.5 + 1 / 6),
        ),
        (
            [0.6, 0.1, 0.1, 0.1, 1.8, 0.9],
            "2, 6-7. The standard error of log q is up to 1.80.",
            3 * (0.5 + 3 / 6),
        ),
        (
            [0.6, 0.6, 0.1, 0.1, 0.1, 0.1],
            "2-3. The standard error of log q is up to 0.60.",
            1.2 * (0.5 + 2 / 6),
        ),
    ):
        fit = index(BOARD, se=np.array(se))
        (one,) = found("noise", fit)
        assert (one.text, one.severity) == (
            f"A: the index is noisy at age {words}",
            pytest.approx(severity),
        )
    (weighed,) = found("noise", fit, shares={"A": np.array([0.1, 0.3])})
    (unweighed,) = found("noise", fit, shares={"B": np.ones(2)})
    assert (weighed.severity, unweighed.severity) == pytest.approx((0.7 * severity, 0.5 * severity))
    off = SimpleNamespace(**vars(RESULT) | {"settings": v.XsaSettings(fleet_weights={"A": 0})})
    assert found("noise", fit, result=off) == []


def test_an_index_that_was_not_fitted_in_logs_is_judged_in_logs():
    log_n = np.log(TRUTH.n[1:, :6])
    fit = index(99 * BOARD[1:], in_logs=False, log_n=log_n, log_index=log_n - 3 + 0.2 * BOARD[1:])
    assert symptoms.log_q_se(fit) == pytest.approx(np.full(6, 0.2 * (20 / 19) ** 0.5))


def test_a_year_effect(found):
    def fires(within, between=0.0):
        means = between * np.r_[WAVE[:10], 0, WAVE[:10][::-1]]
        return lambda x: found(
            "year", index(within * BOARD + np.where(YEARS == 2010, x, means)[:, None])
        )

    assert threshold(fires(0.01), 0, 9) == 0.3
    assert threshold(fires(0.4), 0, 9) == 1.15 * critical(21 * 5) * 0.4 / np.sqrt(5)
    assert threshold(fires(0.01, 0.1), 0.5, 9) == 0.1 + 1.15 * critical(105) * 1.48 * 0.8 * 0.2
    (one,) = fires(0.01)(-0.6)
    assert one.text == (
        "A: year effect in 2010 (the residuals at different ages are high or low together). "
        "The mean residual is -0.60 in 2010."
    )
    assert (one.bad, one.severity, fires(0.01)(3)[0].severity) == ([2010], pytest.approx(2), 4)


@pytest.mark.parametrize(("year", "times"), [(2018, 1), (2019, 1.5), (2020, 1.5)])
def test_a_late_year_effect_counts_for_more_and_a_trend_is_not_one(found, year, times):
    means = 0.04 * (YEARS - 2010) + 0.6 * np.isin(YEARS, [year, 4020 - year])
    means[year - 2000] += 1e-6
    (one,) = found("year", index(0.01 * BOARD + means[:, None]))
    assert (one.bad, one.severity) == ([4020 - year, year], pytest.approx(2 * times, rel=1e-4))
    assert one.text.endswith(f"{means[year - 2000]:+.2f} in {year}.")


def test_a_year_effect_needs_five_years_with_two_ages(found):
    residuals = 0.01 * BOARD[:5, :2] + np.array([0, 0, 2, 0, 0])[:, None]
    assert found("year", index(residuals))
    residuals[0, 0] = np.nan
    assert not found("year", index(residuals))


def test_a_trend(found):
    def fires(noise, years=21):
        return lambda x: found("trend", index((x * (YEARS - 2010) + noise * WAVE)[:years, None]))

    se = stats.linregress(YEARS, 0.2 * WAVE).stderr
    assert threshold(fires(0.001), 0, 1) == 0.3 / 20
    assert threshold(fires(0.2), 0, 1) == critical(19) * se
    (one,) = fires(0.2)(-0.045)
    assert one.text == f"A: catchability has a trend of -4.4% a year (t = {-0.045 / se:.1f})."
    assert (one.severity, fires(0.2)(1)[0].severity) == pytest.approx((1.3 * 3, 1.3 * 4))
    assert (len(fires(0.001, 5)(1)), len(fires(0.001, 4)(1))) == (1, 0)


def test_a_slope(found):
    log_n = np.tile(0.1 * (YEARS[:, None] - 2010), 2)

    def fires(noise, younger=0.0):
        def slopes(x):
            residuals = np.array([younger, x]) * log_n + noise * BOARD[:, :2]
            return found("slope", index(residuals, log_n=log_n, log_index=log_n + residuals))

        return slopes

    se = stats.linregress(log_n[:, 0], 0.3 * WAVE).stderr
    assert threshold(fires(0.001), 0, 2) == 1 / 0.8 - 1
    assert threshold(fires(0.3), 0, 2) == critical(19) * se
    (one,) = fires(0.3, 0.6)(0.8)
    assert one.text == (
        "A: CPUE is not proportional to stock size at age 2-3. "
        f"The slope is 0.56 at age 3, not 1 (t = {0.8 / se:.1f})."
    )
    assert (one.bad, one.severity) == ([2, 3], pytest.approx(0.8 / se / 3))
    own = {"slope": np.array([1.5, 1.1]), "t_value": np.array([-12.0, 20.0])}
    (one,) = found("slope", index(BOARD[:, :2], log_n=log_n, log_index=log_n, **own))
    assert (one.text, one.severity) == (
        "A: CPUE is not proportional to stock size at age 2. "
        "The slope is 1.50 at age 2, not 1 (t = -12.0).",
        3,
    )


def test_a_plus_group(found):
    def fires(older, noise=0.001, before=0.0, ages=6):
        n = np.column_stack([np.ones((21, 6)), np.full((21, 2), np.expm1(older) / 2)])
        result = SimpleNamespace(**vars(RESULT) | {"n": n})

        def jumps(x):
            log_q = np.tile([0, 0, 0, 0, before, before + x], (20, 1))[:, -ages:]
            residuals = noise * BOARD[1:, :ages] + 0.3
            fit = index(residuals, log_n=0 * log_q + 5, log_index=log_q + 5)
            return found("plus", fit, result=result)

        return jumps

    assert threshold(fires(0.2), 0, 9) == 0.18
    assert threshold(fires(1.0), 0, 9) == 0.5
    assert threshold(fires(1.0, before=0.2), 0, 9) == 0.7
    assert threshold(fires(1.0, before=-0.2), 0, 9) == 0.5
    assert threshold(fires(0.2, noise=0.4), 0, 9) == 3.5 * 0.4 * np.sqrt(2 / 19)
    assert threshold(lambda older: fires(older)(1), 0.01, 1) == 0.1
    (one,) = fires(0.2)(np.log(2))
    assert (
        one.text
        == "A: age 7 looks like a plus group, because its catchability is 2.0 times that of age 6."
    )
    assert (one.bad, one.severity) == ([7], pytest.approx(2 + 2 * np.log(2)))
    assert fires(0.2, ages=5)(1) == []


def test_fleets_that_disagree(found):
    def fires(noise):
        late = (YEARS > 2017)[:, None]
        return lambda x: found(
            "conflict",
            *(
                index(np.where(late, share * x, scale * noise * BOARD), name)
                for name, share, scale in (("A", 0.25, 1), ("B", -0.75, 2), ("C", 0, 9))
            ),
        )

    assert threshold(fires(0.001), 0, 9) == 0.3
    assert threshold(fires(0.2), 0, 9) == 4.5 * np.sqrt((0.2**2 + 0.4**2) / 18)
    (one,) = fires(0.01)(np.log(2))
    assert one.text == (
        "Two fleets disagree from 2018 onwards: A indicates 2.0 times as many fish as B."
    )
    assert (one.fleet, one.severity) == ("B", pytest.approx(np.log(2) / 0.3))
    assert fires(0.01)(5)[0].severity == 4


@pytest.mark.parametrize(
    ("levels", "noise", "named"),
    [
        ([1.0, 0.4, -0.2, -0.9], [0.1, 0.1, 0.1, 0.1], "AD"),
        ([1.0, 0.4, -0.2, -0.9], [0.5, 0.1, 0.1, 0.5], "BC"),
        ([0.9, 0.8, 0.1, -0.1], [0.3, 0.1, 0.1, 0.12], "BD"),
        ([-0.1, -0.2, -0.8, -0.9], [0.1, 0.1, 0.1, 0.2], "AC"),
    ],
)
def test_the_fleets_named_are_those_most_standard_errors_apart(found, levels, noise, named):
    late = (YEARS > 2017)[:, None]
    own = zip("ABCD", levels, noise, strict=True)
    fits = [index(np.where(late, level, sd * BOARD), name) for name, level, sd in own]
    result = SimpleNamespace(**vars(RESULT) | {"fleets": [survey(TRUTH, x) for x in "ABCD"]})
    (one,) = found("conflict", *fits, result=result)
    assert one.text.split(": ")[1][0] + one.text[-2] == named


def test_shrinkage_that_rules(found):
    def ruled(to_f, to_mean=(0, 0, 0)):
        shares = {"F shrinkage": np.array(to_f), "P shrinkage": np.array(to_mean)}
        return found("shrinkage", shares=shares)

    assert threshold(lambda x: ruled([0, x, 0]), 0, 1) == 0.5
    assert threshold(lambda x: ruled([0.2, 0, 0], [x, 0, 0]), 0, 0.8) == 2 / 3 - 0.2
    (one,), (two,) = ruled([0.2, 0.1, 0], [0.6, 0, 0]), ruled([0.2, 0, 0.9], [0.6, 0, 0])
    assert (
        one.text == "Shrinkage has more weight than the fleets at age 2 in 2020: "
        "it has 80% of the total weight."
    )
    assert (
        two.text == "Shrinkage has more weight than the fleets at age 2, 4 in 2020: "
        "it has up to 90% of the total weight."
    )
    assert (one.fault, two.fault) == ("population shrinkage", "shrinkage")
    assert two.severity == pytest.approx(0.9 * (1 + 4 * 2 / 3))


@pytest.fixture(scope="module")
def recipe():
    settings = v.XsaSettings(q_independent_of_stock_from=2, shrink_se=0.8)
    return v.Recipe.of(v.xsa(TRUTH.stock, FLEETS, settings))


@pytest.mark.parametrize(
    ("lines", "fault", "bad", "first"),
    [
        ({}, "plus group", [2, 5], ["fleet.2.ages = 3-7"]),
        ({}, "plus group", [6, 7], ["fleet.2.ages = 2-5"]),
        ({}, "plus group", [3, 6], []),
        ({}, "plus group", range(2, 8), ["fleet.2.use = N"]),
        ({}, "plus group", [2, 3, 4, 6, 7], []),
        ({}, "year effect", [2019, 2020], ["fleet.2.skip_years = 2019"]),
        ({}, "slope", [2, 4], ["xsa.q_independent_of_stock_from = 5", "fleet.2.ages = 3-7"]),
        ({}, "slope", [5], []),
        ({"xsa.q_independent_of_stock_from": 4}, "slope", [3], []),
        ({"method": "adapt"}, "slope", [5], ["index.catchability.2 = power"]),
        ({"method": "adapt"}, "trend", [], ["index.catchability.2 = trend", "fleet.2.use = N"]),
        (
            {"method": "adhoc", "adhoc.trend_fleets": 3},
            "trend",
            [],
            ["adhoc.trend_fleets = 2-3", "fleet.2.use = N"],
        ),
        ({"fleet.1.use": "N"}, "conflict", [], ["fleet.2.use = N"]),
        ({"fleet.1.use": "N", "fleet.3.weight": 0}, "conflict", [], []),
        ({"fleet.1.use": "N", "fleet.3.years": "2000-2019"}, "conflict", [], []),
    ],
    ids=str,
)
def test_the_remedies_in_order(recipe, lines, fault, bad, first):
    found = remedies(Symptom(fault, "B", "", 1, bad, range(2, 8)), recipe.change(lines))
    assert [" = ".join(line) for line in found] == [*first, "fleet.2.weight = 0.5"]


def test_the_remedies_for_shrinkage(recipe):
    lines = [
        next(remedies(Symptom(x, "", "", 1), recipe)) for x in ("shrinkage", "population shrinkage")
    ]
    assert lines == [("xsa.shrink_se", "1.6"), ("xsa.shrink_to_population", "N")]


def run(ssb=100.0, fbar=0.5, catch=None, rho=None):
    return SimpleNamespace(
        summary=SimpleNamespace(trends={"SSB": [7, ssb], "Fbar": [7, fbar]}),
        advised_catch=catch,
        has_default_retrospective=rho is not None,
        result=SimpleNamespace(memo={"rho": Rho(rho or 0.0, 0.0, 5)}),
    )


@pytest.mark.parametrize(
    ("after", "size"),
    [(run(80), 0.2), (run(fbar=0.65), 0.3), (run(101, catch=30), 0.25), (run(rho=-0.3), 0.4)],
)
def test_the_size_of_an_effect_is_its_largest_change(after, size):
    assert digest.Effect(run(catch=40, rho=0.1), after).size == pytest.approx(size)


def test_the_limits_of_the_checks():
    def doubts(ssb=100.0, shrinkage=0.0):
        rho = SimpleNamespace(runs=5, is_outside_band=False)
        return Checks(rho, 100.0, {"A": 100.0, "B": ssb}, shrinkage).failed

    def is_major(ssb):
        return not digest.Finding("noise", "", "", "", 1, digest.Effect(run(), run(ssb))).is_minor

    assert threshold(doubts, 100, 1) == 80
    assert threshold(lambda x: doubts(shrinkage=x), 0, 1) == 0.5
    assert threshold(is_major, 100, 200) == 103
    assert digest.Effect(run(), run(catch=5)).advice is None
    assert not replace(digest.Finding("noise", "", "", "", 1), effect=None).is_minor


@pytest.mark.parametrize(
    ("start", "outcomes", "chosen"),
    [
        (True, [True, True], "fleet.2.use = N"),
        (True, [False, True], "fleet.2.weight = 0.5"),
        (True, [None, False], "fleet.2.weight = 0.5"),
        (True, [False, False], "fleet.2.use = N"),
        (False, [False, True], "fleet.2.use = N"),
        (True, [None, None], ""),
    ],
)
def test_the_remedy_is_the_mildest_that_converges(recipe, start, outcomes, chosen):
    def ending(converged):
        return SimpleNamespace(result=SimpleNamespace(converged=converged))

    found = digest.Diagnosis(SimpleNamespace(recipe=recipe))
    effects = (None if x is None else digest.Effect(ending(start), ending(x)) for x in outcomes)
    vars(found).update(start=ending(start), effect_of=lambda _: next(effects))
    assert found._finding(Symptom("conflict", "B", "", 1)).remedy == chosen


def test_only_fleets_that_have_a_say_are_left_out(recipe):
    fit = recipe.change({"fleet.1.weight": 0}).run()
    assert list(digest.Diagnosis(Run(fit)).left_out) == ["B", "C"]


@pytest.mark.parametrize(
    ("effects", "order"),
    [
        ([(0.5, False), (0.2, True)], "ab"),
        ([(0.5, True), (0.2, False)], "ba"),
        ([(0.5, True), (0.2, True)], ""),
        ([(0.5, True), (0.01, False)], "b"),
    ],
)
def test_a_remedy_that_worsens_rho_is_never_first(recipe, monkeypatch, effects, order):
    class Known:
        after = SimpleNamespace(default_retrospective=lambda _: None)

        def __init__(self, size, worsens_rho):
            self.size, self.worsens_rho = size, worsens_rho

    given = [
        digest.Finding("trend", name, name, name, 1, Known(*effect))
        for name, effect in zip("ab", effects, strict=True)
    ]
    monkeypatch.setattr(digest, "symptoms", lambda _: given)
    found = digest.Diagnosis(SimpleNamespace(recipe=recipe, result=None))
    found._finding = lambda finding: finding
    assert "".join(each.remedy for each in found.findings) == order
    assert all(x.remedy or "further outside its accepted range" in x.text for x in found.findings)
