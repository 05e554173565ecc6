"""Both layouts state every setting of XSA, so that a new one cannot be left out in silence."""

from dataclasses import fields, replace

import pytest

import vpasuite as v
from legacy_formats.facts import ORIGINAL_FACTS, facts
from legacy_formats.original.printout import Printout
from legacy_formats.render import render_text
from vpasuite.reports import xsa as our_layout
from vpasuite.reports.original import xsa as original_layout

# For each setting that the block states, a value other than its default.
STATED = {
    "taper_years": 15,
    "taper_power": 2,
    "q_independent_of_stock_from": 2,
    "q_plateau_age": 4,
    "regression": "predictive",
    "min_points": 6,
    "shrink_to_population": False,
    "shrink_to_f": False,
    "shrink_years": 3,
    "shrink_ages": 2,
    "shrink_se": 0.9,
    "shrink_final_year": False,
    "shrink_oldest_years": range(1980, 1990),
    "min_se": 0.2,
    "fleet_weights": None,  # It needs a fleet's name, so the test fills it in.
}
# The original's block has no line for these. Each has the reason why that does no harm.
NOT_STATED = {
    "first_tuning_year": "The table of fleets shows the years.",
    "last_tuning_year": "The table of fleets shows the years.",
    "max_iterations": "The line on convergence gives the iterations.",
    "tolerance": "The line on convergence says whether it was met.",
    "pauses": "They follow from the iterations.",
    "path": "The original has only one path. The recipe lists it.",
    "empty_survivors": "It only repeats a run of version 0.5.0. The recipe lists it.",
}


def blocks(result):
    """Return the block of settings in our layout and in the original's."""
    printout = Printout()
    original_layout._catchability_options(printout, result)
    original_layout._terminal_options(printout, result)
    return render_text(our_layout._options(result)), printout.text(csv=False)


@pytest.fixture(scope="module")
def fit(cod, cod_fleets):
    return v.xsa(cod, cod_fleets)


def test_each_setting_is_stated_or_has_a_reason():
    """If this fails, state the new setting in both layouts, and add it to STATED."""
    assert {each.name for each in fields(v.XsaSettings)} == {*STATED, *NOT_STATED}


@pytest.mark.parametrize("name", STATED)
def test_both_layouts_state_a_setting_alike(fit, name):
    value = {fit.fleets[0].name: 0.5} if name == "fleet_weights" else STATED[name]
    changed = blocks(replace(fit, settings=replace(fit.settings, **{name: value})))
    assert [new != old for new, old in zip(changed, blocks(fit), strict=True)] == [True, True]
    ours, original = (facts([" ".join(block.split())], ORIGINAL_FACTS) for block in changed)
    shared = ours.keys() & original.keys()
    assert len(shared) > 8
    assert {key: ours[key].lstrip("0") for key in shared} == {
        key: original[key].lstrip("0") for key in shared
    }
