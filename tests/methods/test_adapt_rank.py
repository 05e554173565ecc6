"""ADAPT refuses a fit that the data do not determine, and no other."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import SHARED, lay, needs_shared, noisy_case, real_stocks, simulate, survey

import vpasuite as v
from vpasuite.cli import main
from vpasuite.methods.adapt.rank import _undetermined, check_solution

PARTIAL = {"method": "adapt", "index.summed.1": "Y", "index.selectivity.1": 2}
AGE_1 = r"N age 2 in 1992 \(age 1 in 1991\) cannot be estimated: the data do not determine this"


@pytest.fixture
def unchecked(monkeypatch):
    monkeypatch.setattr("vpasuite.methods.adapt.fit.check_solution", lambda *_: None)


def run(**more):
    lines = {f"adapt.{name}": value for name, value in more.items()}
    return v.Recipe.read("COD7AIND.DAT").change(PARTIAL | lines).run()


@pytest.mark.parametrize("answers", ["1.ans", "2.ans"])
def test_no_advice_comes_from_a_fit_that_is_not_determined(folder, answers, capsys):
    lay("on-the-example/adapt-undetermined")
    assert main(["COD7AIND.DAT", "--answers", answers]) == 2
    assert "(age 1 in 1991) cannot be estimated" in capsys.readouterr().err
    assert not Path("run.json").exists()


def test_that_age_alone_can_take_very_different_values(folder, unchecked):
    first, second = (run(assign=f"1992 2 {n}") for n in (3000, 30_000))
    assert first.objective == pytest.approx(second.objective, rel=1e-8)
    assert first.n[-1, 1:] == pytest.approx(second.n[-1, 1:], rel=1e-3)


def test_a_rival_that_fits_exactly_as_well_is_a_caution_too(folder, unchecked):
    (caution,) = run(start_factor=0.5).cautions
    assert "(objective 3.24901 against 3.24901)" in caution
    assert "In that other solution, N at age 1 in 1991" in caution


@pytest.mark.parametrize("starts", [1, 24])
@pytest.mark.parametrize("factor", [0.3, 0.5, 1, 2])
def test_it_is_refused_from_any_start(folder, factor, starts):
    with pytest.raises(v.InputError, match=f"^{AGE_1}"):
        run(start_factor=factor, starts=starts)


@pytest.mark.parametrize("remedy", [{"estimate_ages": "3-6"}, {"assign": "1992 2 5000"}])
def test_each_remedy_gives_one_answer_from_any_start(folder, remedy):
    first, second = (run(start_factor=factor, **remedy) for factor in (1, 0.5))
    assert first.cautions == second.cautions == ()
    assert first.n == pytest.approx(second.n, rel=1e-3)


def test_a_fit_at_the_edge_of_the_flat_or_at_its_bound_is_refused(folder, unchecked):
    fit = run()
    model, theta = fit.model, fit.uncertainty.theta[:5].copy()

    def is_largest(log_n):
        population = model.evaluate(np.array([log_n, *theta[1:]])[:, None]).population
        return model.margins(population)[(model.year == 23) & (model.age == 0)].item() == 0

    low, high = np.log([10, 10_000])
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if is_largest(middle) else (low, middle)
    for log_n in (low - 1e-4, np.log(model.parameters[0].upper)):
        with pytest.raises(v.InputError, match=AGE_1):
            check_solution(model, np.array([log_n, *theta[1:]]))
    check_solution(model, np.array([low - 0.1, *theta[1:]]))


def test_parameters_that_only_move_together_are_all_named():
    random = np.random.default_rng(0)
    jacobian, residuals = random.standard_normal((30, 5)), random.standard_normal(30)
    assert not _undetermined(jacobian * [1, 1e4, 1e-3, 1, 1], residuals, 1e-5).any()
    jacobian[:, 3] = jacobian[:, 0] - 2 * jacobian[:, 1]
    assert _undetermined(jacobian, residuals, 1e-5).tolist() == [True, True, False, True, False]
    jacobian[:, 4] *= 1e-6
    assert _undetermined(jacobian, residuals, 1e-5).tolist() == [True, True, False, True, True]


def test_the_size_of_the_errors_and_the_units_of_an_index_do_not_matter():
    truth = simulate()
    for noise, q in ((0, 1e-3), (1.5, 1e-3), (0.3, 1e-9), (0.3, 1e6)):
        for errors in ("lognormal", "normal"):
            fleets = [survey(truth, noise=noise, q=q)]
            assert v.adapt(truth.stock, fleets, v.AdaptSettings(errors=errors)).converged


def test_an_index_too_small_to_count_determines_nothing():
    """With normal errors, the only index of age 1 is lost in the rounding of the other."""
    truth, (young, old) = noisy_case()
    fleets = [young.select(ages=range(1, 2)), old.select(ages=range(2, 8))]
    settings = v.AdaptSettings(errors="normal")
    assert v.adapt(truth.stock, fleets, settings).converged
    fleets[0] = replace(fleets[0], catch=1e-5 * fleets[0].catch)
    with pytest.raises(v.InputError, match=r"^N age 2 in 2015 \(age 1 in 2014\) cannot be"):
        v.adapt(truth.stock, fleets, settings)


@needs_shared
@pytest.mark.parametrize(
    "lines",
    [{}, {"adapt.weighting": "likelihood"}, {"adapt.stock_recruit": "Y", "adapt.starts": 1}],
    ids=["plain", "likelihood", "penalty"],
)
def test_real_stocks_with_an_index_of_each_age_are_determined(lines):
    tuned = [(index, tuning) for _, index, tuning in real_stocks() if tuning]
    tuned.append((home := SHARED / "more-stocks/cod-faroe", home / "survey.dat"))
    assert len(tuned) == 13
    for index, tuning in tuned:
        recipe = v.Recipe.read(index)
        years, ages = recipe.stock.years, recipe.stock.ages
        data = {"first_year": years[-18:][0], "last_age": min(ages[-1], 10), "tuning_file": tuning}
        fit = recipe.change({"method": "adapt"} | data | lines).run()
        # A flat direction would have an s.e. of over 10,000.
        assert fit.uncertainty.se.max() < 1000, index
