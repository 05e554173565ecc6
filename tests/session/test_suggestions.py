"""What a message tells the user to type is taken out of the message, and typed."""

import re
from dataclasses import replace
from types import SimpleNamespace

import pytest
from helpers import SHARED, XSA, needs_shared, replay, simulate, typed

import vpasuite as v
from legacy_formats.errors import InputError
from vpasuite.analysis.catch_advice.cautions import of_simulated_points
from vpasuite.analysis.means import FMean
from vpasuite.cli import main

pytestmark = pytest.mark.usefixtures("folder")
GUIDE = v.XsaSettings(q_independent_of_stock_from=2, q_plateau_age=4)


@pytest.fixture
def shown(capsys):
    """A function that returns what was printed since it was last called, on one line."""
    return lambda: " ".join("".join(capsys.readouterr()).split())


def suggested(message, after=""):
    """The lines that the message gives for option 12, following those words."""
    lines = re.search(f"{after}, choose option 12 and type (.*?)\\.(?: |$)", message)[1]
    return dict(line.split(" = ") for line in lines.split(", then "))


def option_12(message, after):
    return "menu = 12\n" + "".join(f"{k} = {x}\n" for k, x in suggested(message, after).items())


def recipe(**lines):
    return v.Recipe.read("COD7AIND.DAT").change({"method": "xsa"} | lines)


def test_the_number_that_a_pause_suggests_is_taken_at_that_pause(shown):
    paused = XSA.replace("continue = 100", "continue = Y")
    assert replay(paused) == 0
    said = shown()
    number = re.search(r"from converging. To let the run converge, type (\S+) here", said)[1]
    assert "continue = " not in said
    assert replay(f"{paused}continue = {number}\n") == 0
    assert "XSA converged after" in shown()
    assert replay(paused + option_12(said, "To let it converge")) == 0
    assert "Run 2: XSA converged after" in shown()


def test_a_pause_speaks_of_the_reference_f(shown, cod, cod_fleets):
    assert replay("means = 2\nmeans.f_type.1 = 1\n" + XSA) == 0
    pause = re.search(r"not converged after 30 .*?Continue\?", shown())[0]
    assert "FBARC 3-5" in pause
    assert "FBAR " not in pause
    assert " 0.0%" not in pause
    early, end = (v.xsa(cod, cod_fleets, replace(GUIDE, max_iterations=k)) for k in (3, 500))
    mean = FMean(range(1, 6), "FBARC")
    change = mean.of(cod, end.f)[-1] / mean.of(cod, early.f)[-1] - 1
    assert f"FBARC 1-5 is {abs(change):.1%} " in early.outlook_at_pause(mean)


def test_the_plateau_after_the_exploratory_run_is_taken_at_the_keyboard(shown):
    exploratory = XSA.replace("= 2", "= 6").replace("age = 4", "age = 6")
    assert replay(exploratory) == 0
    lines = suggested(shown(), "one age lower")
    assert lines == {"xsa.q_independent_of_stock_from": "5", "xsa.q_plateau_age": "5"}
    first = ["12", "method = xsa", *(f"{name} = 6" for name in lines), ""]
    second = ["12", *(f"{name} = {age}" for name, age in lines.items()), ""]
    assert typed([*[""] * 6, *first, *second, "0", "y"]) == 0
    said = shown()
    assert "Run 2: XSA" in said
    assert "Error" not in said
    assert said.count("under-determined") == 1


@pytest.mark.parametrize(
    "lines",
    [
        {"xsa.q_plateau_age": 5, "last_age": 5},
        {"xsa.q_independent_of_stock_from": 5, "last_age": 5},
        {"xsa.q_independent_of_stock_from": 5, "xsa.q_plateau_age": 5, "last_age": 5},
        {"xsa.q_independent_of_stock_from": 5, "xsa.q_plateau_age": 3},
        {"xsa.q_plateau_age": 1, "first_age": 2},
    ],
    ids=range(5),
)
def test_a_plateau_that_does_not_fit_names_the_lines_that_mend_it(lines):
    ages = {name: age for name, age in lines.items() if name.startswith("xsa.")}
    wrong = recipe(**ages).change({k: x for k, x in lines.items() if k not in ages})
    with pytest.raises(InputError) as refusal:
        wrong.run()
    mended = dict(re.findall(r"(\S+) = (\d+)", str(refusal.value)))
    assert tuple(mended) == refusal.value.settings
    assert "under-determined" not in " ".join(wrong.change(mended).run().cautions)


@needs_shared
def test_icelandic_haddock_settles_with_the_lines_of_its_caution():
    lines = {"natural_mortality": 0.2, "weights_in": "g", "method": "xsa"}
    start = v.Recipe.read(SHARED / "real-tables/icelandic-haddock").change(lines)
    # The prompts of option 4 fix the plateau, so it does not follow the last age.
    start = start.change({"xsa.q_plateau_age": 12})
    assert start.change(suggested(start.run().unsettled, "first step")).run().cautions == ()


@pytest.mark.parametrize(
    "lines",
    [
        {"xsa.shrink_to_f": "N"},
        {"xsa.shrink_se": 2},
        {"method": "adhoc", "adhoc.shrink": "N"},
        {"method": "adhoc"},
    ],
    ids=range(4),
)
def test_the_shrinkage_for_an_unsettled_run_is_taken_and_is_stronger(lines):
    start = recipe(**lines)
    before = start.run()
    after = start.change(suggested(before._remedy(at_pause=False), "first step")).run()
    assert after.recipe != start
    assert after.settings.shrink_se <= before.settings.shrink_se
    assert "option 12" not in before._remedy(at_pause=True)


def test_an_age_that_is_left_out_has_its_own_reason():
    start = recipe(**{"taper.years": 5, "fleet.1.years": "1982-1988"})
    (note,) = (x for x in start.run().notes if "left out" in x)
    assert "the taper gives them too little weight" in note
    assert not any("left out" in x for x in start.change(suggested(note)).run().notes)
    (note,) = (x for x in recipe(**{"fleet.1.years": "1991"}).run().notes if "left out" in x)
    assert re.search(r"ages \d-\d are left out. XSA needs at least two tuning years", note)


def test_a_run_with_no_fleet_gets_the_remedy_for_its_cause():
    early = {"fleet.1.years": "1982-1990", "fleet.2.years": "1984-1990"}
    with pytest.raises(InputError, match="Use XSA"):
        recipe(method="adhoc", **early).run()
    assert recipe(**early).run().iterations
    for method in ("xsa", "adhoc"):
        with pytest.raises(InputError, match="a weight above zero"):
            recipe(method=method, **{"fleet.1.weight": 0, "fleet.2.weight": 0}).run()


@needs_shared
def test_check_sends_a_biomass_index_to_adapt(shown):
    folder = SHARED / "real-tables/frasyr-1"
    assert main(["check", str(folder)]) == 0
    said = shown()
    assert "Use ADAPT" in said
    assert "taper" not in said
    assert v.Recipe.read(folder).change({"method": "adapt"}).run().converged


def test_option_16_asks_for_f_msy_before_it_runs(shown):
    start = XSA + "menu = 16\nreport = a.txt\n"
    assert replay(start) == 0
    said = shown()
    (line,) = re.findall(r"in the form (.*?)\. ", said)
    assert said.index(line) < said.index("Wrote a.txt")
    assert replay(f"{start}{line}\nmenu = 16\nreport = b.txt\n") == 0
    said = shown()
    assert "Advice for" in said
    assert said.count("in the form") == 1


def test_the_mean_of_simulated_points_can_be_typed_when_the_reference_f_is_weighted(shown):
    origin = SimpleNamespace(cautions=(), fbar=FMean(range(3, 6)))
    settings = SimpleNamespace(simulated=origin, from_simulation=["F_MSY"])
    caution = next(of_simulated_points(settings, FMean(range(3, 6), "FBARC")))
    (line,) = re.findall(r"type (.*)\.$", caution)
    assert replay(f"means = 2\nmeans.f_type.1 = 1\n{XSA}menu = 16\nreport = a.txt\n{line}\n") == 0
    assert "uses FBAR 3-5 as its mean F, but the run's tables use FBARC 3-5." in shown()


def test_a_table_with_a_singular_name_fits_its_sentence():
    stock = simulate().stock
    m = stock.natural_mortality.copy()
    m[4, 2] *= 10
    (finding,) = (x for x in v.screen(replace(stock, natural_mortality=m)) if x.kind == "value")
    assert finding.sentence.startswith("The values of natural mortality are far from")
