"""Options 12 and 14, recipes, provenance and resuming."""

import shutil
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest
from helpers import TABLES, XSA, assert_f, cell, edit, replay, typed

import vpasuite as v
from vpasuite.cli import main
from vpasuite.methods import registry
from vpasuite.runs.settings.setting import Setting, field, number

pytestmark = pytest.mark.usefixtures("folder")
UK, NI = "UK Trawl fleet", "NI Trawl fleet (dem"
OPENING = [""] * 6
SIDE = "Side\n1 20\n1968 1992\n1 7\n2\n.5 .4 .3 .35 .4 .5 .6\n"


def index(**options):
    return {"indices": {NI: v.IndexOptions(**options)}}


def side():
    return v.read_table("side.dat")


# For each method: its function, and its starting lines and settings.
METHODS = {
    "xsa": (v.xsa, "", v.XsaSettings(max_iterations=500)),
    "adhoc": (v.adhoc, "", v.AdHocSettings(max_iterations=500)),
    "adapt": (v.adapt, "", v.AdaptSettings()),
    "separable": (
        lambda stock, _, settings: v.separable(stock, settings),
        "separable.reference_age = 3\nseparable.terminal_f = 1\n",
        v.SeparableSettings(reference_age=3, terminal_f=1),
    ),
    "vpa": (
        lambda stock, _, settings: v.vpa(stock, settings),
        "final_f.values = 1\noldest_f.ages = 3\n",
        v.VpaSettings(final_f=1.0),
    ),
}
SHARED = {
    "taper.power = 1": {"taper_power": 1},
    "taper.years = 8": {"taper_years": 8},
    "tuning.first_year = 1984": {"first_tuning_year": 1984},
    "max_iterations = 3": {"max_iterations": 3},
    "continue = 3": {"max_iterations": 3},
    "fleet.2.weight = 0.3": {"fleet_weights": {NI: 0.3}},
}
OLDEST = {
    "oldest_f.ratio = 1.3": {"oldest_f": v.MeanOfYounger(3, 1.3)},
    "oldest_f.ages = 2": {"oldest_f": v.MeanOfYounger(2)},
    "oldest_f.values = 0.4": {"oldest_f": 0.4},
    "oldest_f.file = old.dat": {"oldest_f": 0.6},
    "exact = 2": {"exact": False},
}
CHANGES = {
    "xsa": SHARED
    | {
        "tuning.last_year = 1990": {"last_tuning_year": 1990},
        "xsa.q_independent_of_stock_from = 1": {"q_independent_of_stock_from": 1},
        "xsa.q_plateau_age = 3": {"q_plateau_age": 3},
        "xsa.taper = N": {"taper_years": None},
        "xsa.regression = P": {"regression": "predictive"},
        "xsa.min_points = 10": {"min_points": 10},
        "xsa.path = flxsa\nmax_iterations = 9": {"path": "flxsa", "max_iterations": 9},
        "xsa.pauses = 7\nmax_iterations = 9": {"pauses": [7], "max_iterations": 9},
        "xsa.shrink_to_population = N": {"shrink_to_population": False},
        "xsa.shrink_to_f = N": {"shrink_to_f": False},
        "xsa.shrink_years = 2": {"shrink_years": 2},
        "xsa.shrink_ages = 2": {"shrink_ages": 2},
        "xsa.shrink_final_year = N": {"shrink_final_year": False},
        "xsa.shrink_oldest_years = 1970-1980": {"shrink_oldest_years": range(1970, 1981)},
        "xsa.shrink_se = 1.5": {"shrink_se": 1.5},
        "xsa.min_se = 0.1": {"min_se": 0.1},
        "xsa.fleet_weights = 0.5 1": {"fleet_weights": {UK: 0.5}},
    },
    "adhoc": SHARED
    | OLDEST
    | {
        "tuning.first_year = 1982\ntuning.last_year = 1991": {"first_tuning_year": 1982},
        "adhoc.time_weights = none": {"taper_years": None},
        "adhoc.year_weights = 0 0 0 1 1 1 1 1 1 1 1": {"year_weights": [1] * 8},
        "adhoc.method = 1\nadhoc.trend_fleets = 1": {"trend_fleets": [UK]},
        "adhoc.min_points = 9": {"min_points": 9},
        "adhoc.shrink_se = 0.1": {"shrink_se": 0.1},
        "adhoc.shrink = N\nfleet.1.weight = 0\nadhoc.untuned_f.1 = 0.1": {
            "shrink": False,
            "fleet_weights": {UK: 0},
            "untuned_f": {1: 0.1},
        },
    },
    "vpa": OLDEST
    | {
        "final_f.values = .1 .2 .3 .4 .5": {"final_f": [0.1, 0.2, 0.3, 0.4, 0.5]},
    },
    "separable": {
        "separable.year_weights = 1": {"year_weights": [1] * 23},
        "separable.age_weights = 1": {"age_weights": [1] * 5},
        "separable.reference_age = 2": {"reference_age": 2},
        "separable.terminal_f = 0.5": {"terminal_f": 0.5},
        "separable.terminal_s = 0.5": {"terminal_s": 0.5},
        "separable.solver = exact": {"solver": "exact"},
        "exact = cohort": {"exact": False},
    },
    "adapt": {
        "adapt.estimate_ages = 3-5": {"estimate_ages": [3, 4, 5]},
        "adapt.oldest_f_ages = 4 5\nadapt.oldest_f_ratios = 1 0.8": {
            "oldest_f_ages": [4, 5],
            "oldest_f_ratios": [1, 0.8],
        },
        "adapt.assign = 1992 2 4000": {"assign": {(1992, 2): 4000}},
        "adapt.estimate = 1988 6 40": {"estimate": {(1988, 6): 40}},
        "adapt.estimate_oldest_years = 1989": {"estimate_oldest_years": [1989]},
        "adapt.f_mean = 2\nadapt.links = 1 2 0.2": {
            "links": {1: v.Link([2], 0.2, "weighted")},
            "oldest_f_mean": "weighted",
        },
        "adapt.estimate_ages = 3-6\nadapt.selectivity_years = 1": {
            "estimate_ages": range(3, 7),
            "selectivity_years": 1,
        },
        "exact = 2": {"exact": False},
        "adapt.plus_method = fratio\nadapt.f_ratios = 1980-1991 0.8 N": {
            "plus_method": "fratio",
            "f_ratios": [v.RatioBlock(range(1980, 1992), 0.8)],
        },
        "adapt.plus_method = 4\nadapt.sigma_f = 0.1\nadapt.sigma_plus = 0.05": {
            "plus_method": "consistent",
            "sigma_f": 0.1,
            "sigma_plus": 0.05,
        },
        "adapt.m_blocks = 1968-1991 1 0.5 N": {
            "m_blocks": [v.MBlock(ages=[1], value=0.5, estimate=False)]
        },
        "adapt.errors = normal\nadapt.weighting = 3": {
            "errors": "normal",
            "weighting": "likelihood",
        },
        "stock_recruit.sd = 0.2\nstock_recruit.rho = 0.1\nstock_recruit.years = 1975-1991": {
            "stock_recruit": v.StockRecruitPenalty(sd=0.2, rho=0.1, years=range(1975, 1992))
        },
        "adapt.stock_recruit = Y": {"stock_recruit": v.StockRecruitPenalty()},
        "adapt.f_trend = Y\nf_trend.years = 3\nf_trend.weight = 9\nf_trend.age_weights = 2": {
            "f_trend": v.FTrendPenalty(years=3, weight=18)
        },
        "adapt.common_n = 1992 5-6": {"common_n": [v.CommonN([1992], [5, 6])]},
        "adapt.oldest_f_blocks = 1968-1979 4-5 0.7 weighted, 1991 3 1 plain": {
            "oldest_f_blocks": [
                v.OldestFBlock(range(1968, 1980), v.Link([4, 5], 0.7, "weighted")),
                v.OldestFBlock([1991], v.Link([3])),
            ]
        },
        "index.catchability_at.2 = 2 power, 5 trend": index(
            catchability_at={2: "power", 5: "trend"}
        ),
        "adapt.start_factor = 9\nadapt.starts = 1\nmax_iterations = 2": {
            "start_factor": 9,
            "max_iterations": 2,
        },
        "max_iterations = 1": {"max_iterations": 1},
        "continue = 1": {"max_iterations": 1},
        "fleet.2.weight = 4": index(weight=4),
        "index.weight.2 = 4": index(weight=4),
        "index.ages.2 = 3-5\nindex.catchability.2 = trend": index(
            ages=[3, 4, 5], catchability="trend"
        ),
        "index.summed.2 = Y\nindex.selectivity.2 = partial": index(
            summed=True, selectivity="partial"
        ),
        "index.selectivity.2 = 3\nindex.selectivity_file.2 = side.dat\n"
        "index.summed.2 = Y": lambda: index(
            summed=True, selectivity="given", given_selectivity=side()
        ),
        "index.summed.2 = Y\nindex.selectivity.2 = 2\nindex.catch_file.2 = side.dat": lambda: index(
            summed=True, selectivity="partial", fleet_catch=side()
        ),
        "index.summed.2 = Y\nindex.measure.2 = ssb\nindex.weights_file.2 = side.dat\n"
        "index.maturity_file.2 = side.dat": lambda: index(
            summed=True, measure="ssb", weights=side(), maturity=side()
        ),
        "adapt.weighting = 2\nindex.se.1 = 0.5\nindex.se.2 = side.dat": lambda: {
            "weighting": "variance",
            "indices": {UK: v.IndexOptions(se=0.5), NI: v.IndexOptions(se=side())},
        },
    },
}
# These change no F, or are checked by the tests further down.
ELSEWHERE = """method first_year last_year first_age last_age plus_group fbar_ages catch
missing_catch tuning_file use ages years skip_years xsa.long_report xsa.print_cpue
separable.print_tables final_f.file adapt.more_indices adapt.count_catchabilities index.plus_group
adapt.result adapt.adjust_years adapt.first_recruit_year adhoc.untuned_f adapt.adjust_replicates
adapt.bias bootstrap.replicates bootstrap.seed bootstrap.resampling adapt.listing adapt.year_means
adapt.sigma_scan adapt.sigma_starts
catch_weights stock_weights weights_in numbers_in
natural_mortality maturity f_before_spawning m_before_spawning timing"""


@pytest.mark.parametrize(
    ("method", "lines"), [(method, lines) for method in CHANGES for lines in CHANGES[method]]
)
def test_a_setting_gives_what_python_does(method, lines, cod, cod_fleets):
    Path("side.dat").write_text(SIDE)
    Path("old.dat").write_text("F\n1 9\n1968 1991\n1 7\n5\n24*0.6\n")
    function, start, settings = METHODS[method]
    answers = f"menu = 12\nmethod = {method}\n{start}menu = 12\n{lines}\n"
    assert replay(answers + TABLES) == 0
    change = CHANGES[method][lines]
    expected = function(
        cod, cod_fleets, replace(settings, **(change() if callable(change) else change))
    )
    assert np.abs(expected.f - function(cod, cod_fleets, settings).f).max() > 1e-4
    assert_f(expected)


@pytest.mark.parametrize("method", METHODS)
def test_that_list_is_complete_and_recipes_read_back(method):
    blank = v.Recipe.read("COD7AIND.DAT")
    recipe = blank.change({"method": method})
    tested = "".join(CHANGES[method]) + ELSEWHERE + " m_scale name"
    for setting in recipe.declared():
        stem = setting.name.rstrip("0123456789.")
        assert (stem.split(".")[-1] if stem.startswith("fleet.") else stem) in tested
    Path("side.dat").write_text(SIDE)
    Path("old.dat").write_text("F\n1 9\n1968 1991\n1 7\n5\n24*0.6\n")
    for lines in CHANGES[method]:
        given = dict(line.split(" = ") for line in f"{METHODS[method][1]}{lines}".splitlines())
        changed = recipe.change(given)
        assert changed != recipe
        assert blank.change(changed.values()) == changed


def test_data_choices_equal_edited_files(cod, cod_fleets):
    lines = "first_year = 1975\nlast_year = 1990\nfirst_age = 2\nlast_age = 6\nfbar_ages = 2-4\n"
    lines += "fleet.1.ages = 2-4\nfleet.1.years = 1983-1990\nfleet.2.skip_years = 1986 1988\n"
    assert replay(XSA + "menu = 12\n" + lines + TABLES) == 0
    first, second = cod_fleets
    holes = second.catch * np.where(np.isin(second.years, [1986, 1988]), 0, 1)[:, None]
    fleets = [
        v.Fleet(name="A", years=range(1983, 1991), ages=range(2, 5), catch=first.cpue[2:-1, 1:4]),
        replace(second, catch=holes),
    ]
    catch = np.column_stack([cod.catch_numbers[7:-1, 1:5], cod.catch_numbers[7:-1, 5:].sum(axis=1)])
    stock = v.Stock(
        years=range(1975, 1991), ages=range(2, 7), catch_numbers=catch, natural_mortality=0.2
    )
    settings = v.XsaSettings(q_independent_of_stock_from=2, q_plateau_age=4, max_iterations=500)
    expected = v.xsa(stock, fleets, settings)
    assert_f(expected)
    assert cell("f.csv", "Table 8", "FBAR 2-4", "1990") == pytest.approx(
        expected.f[-1, :3].mean(), abs=5e-5
    )


def test_choices_with_no_method_hold_for_the_next_option(cod, cod_fleets, capsys):
    assert replay("menu = 12\nplus_group = N\nfleet.1.use = N\n" + XSA + TABLES + XSA) == 0
    settings = v.XsaSettings(q_independent_of_stock_from=2, q_plateau_age=4, max_iterations=100)
    assert_f(v.xsa(cod.select(plus_group=False), cod_fleets[1:], settings))
    shown, notes = capsys.readouterr()
    assert "option 12 can change them: fleet.1.use = N" in notes
    assert " ".join(shown.split()).count("settings of the current run, use option 12") == 1


def test_files_and_adjustments(cod, cod_fleets):
    Path("eggs.txt").write_text("\t7+\n1985.2\t90\n1987.2\t70\n1989.2\t110\n1991.2\t40\n")
    shutil.copy("COD7ATUN.DAT", "other.dat")
    edit("other.dat", "626.000", "900")
    lines = "method = adapt\ntuning_file = other.dat\nadapt.more_indices = eggs.txt\n"
    lines += "index.plus_group.3 = Y\nadapt.count_catchabilities = Y\nreport = a.txt\n"
    assert replay(f"menu = 12\n{lines}adapt.result = bias\n{TABLES}") == 0
    fleets = [*v.read_fleets("other.dat"), *v.read_fleets("eggs.txt")]
    settings = v.AdaptSettings(
        indices={"eggs": v.IndexOptions(plus_group=True)}, count_catchabilities=True
    )
    fit = v.adapt(cod, fleets, settings)
    assert_f(fit.bias_adjusted())
    assert "eggs, age 7" in Path("a.txt").read_text()
    retro = "adapt.result = 3\nadapt.adjust_years = 2\nadapt.first_recruit_year = 1980\n"
    assert replay(f"menu = 12\n{lines}menu = 12\n{retro}{TABLES}") == 0
    assert_f(v.retrospective_adjustment(fit, 2, 1980).result)
    assert replay(f"menu = 12\nmethod = vpa\nfinal_f.file = COD7AFN.DAT\n{TABLES}") == 0
    assert cell("f.csv", "Table 8", "2", "1991") == pytest.approx(1.039, abs=1e-3)


@pytest.mark.parametrize("menu", ["1", "3\nreport = r\ncontinue = 99", "5\nreport = r", XSA[7:-1]])
def test_a_classic_run_repeats_from_its_recipe(menu, capsys):
    assert replay(f"menu = {menu}\n{TABLES}menu = 12\n{TABLES.replace('f.csv', 'g.csv')}") == 0
    assert Path("f.csv").read_bytes() == Path("g.csv").read_bytes()
    assert "The settings are the same" in capsys.readouterr().out


def test_a_rerun_converges_and_says_what_changed(capsys):
    assert replay(XSA.replace("100", "N") + "menu = 12\nxsa.min_se = 0.4\n") == 0
    shown = " ".join(capsys.readouterr().out.split())
    for words in (
        "stopped after 30",
        "Run 2: XSA converged",
        "xsa.min_se 0.3 -> 0.4",
        "Change %",
    ):
        assert words in shown


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (
            "xsa.shrinkse = 1",
            "line 8: xsa.shrinkse: there is no such setting. The nearest is xsa.shrink_se",
        ),
        ("adhoc.shrink = N", "this is a setting of adhoc"),
        ("fleet.1.ages = 2-9", "line 8: fleet.1.ages: '9' is not a whole number in 1-6"),
        ("catch = total", "needs a file of discard numbers"),
    ],
)
def test_refusals_in_a_replay(line, words, capsys):
    assert replay(f"{XSA}menu = 12\n{line}\n") == 2
    assert words in capsys.readouterr().err


def test_slips_at_the_keyboard_lose_nothing(cod, cod_fleets, capsys):
    keys = [*OPENING, "12", "xsa.min_se = 0.1", "method = xsa", "xsa.shrink_se = x", "? xsa.min_se"]
    keys += ["fleet.1.use = N", "fleet.2.use = n", "", "fleet.2.use =", "", "9", "8", "f.csv", "0"]
    assert typed(keys, "--record", "r.ans") == 0
    assert_f(v.xsa(cod, cod_fleets[1:], v.XsaSettings(min_se=0.1, max_iterations=500)))
    shown, errors = capsys.readouterr()
    assert "Minimum standard error" in shown
    assert "every fleet is switched off" in errors
    assert (
        "menu = 12\nxsa.min_se = 0.1\nmethod = xsa\nfleet.1.use = N\nmenu = 9"
        in Path("r.ans").read_text()
    )


SESSION = f"""{XSA}menu = 12
xsa.shrink_se = 1.5
name = light
menu = 12
method = adhoc
last_year = 1990
menu = 14
report = runs.txt
runs.current = 2
menu = 9
tables = 16
output = t.txt
menu = 7
report = p.txt
"""


def test_comparing_runs_and_replaying_byte_for_byte(cod, cod_fleets):
    assert replay(SESSION, "--record", "r.ans") == 0
    settings = v.XsaSettings(q_independent_of_stock_from=2, q_plateau_age=4, max_iterations=500)
    first, light = (v.xsa(cod, cod_fleets, replace(settings, shrink_se=se)) for se in (0.5, 1.5))
    rho = v.retrospective(cod, cod_fleets, light.settings).rho["SSB"].value
    for row, value, error in [
        ("F at age 2", light.f[-1, 1], 5e-5),
        ("SSB (t)", light.ssb[-1], 0.5),
        ("SSB change % in 1990", 100 * (light.ssb[-2] / first.ssb[-2] - 1), 0.05),
        ("Rho SSB", rho, 5e-4),
    ]:
        assert cell("runs.txt", "In the last year", row, "2 light") == pytest.approx(
            value, abs=error
        )
    assert cell("runs.txt", "Settings that differ", "last_year", "3") == 1990
    assert cell("t.txt", "Table 16", "1991", "TOTSPBIO") == pytest.approx(light.ssb[-1], abs=0.5)
    names = [Path(name) for name in ("runs.txt", "t.txt", "p.txt")]
    assert all("  xsa.shrink_se = 1.5\n" in path.read_text() for path in names[1:])
    before = [path.read_bytes() for path in names]
    for path in names:
        path.unlink()
    assert main(["--answers", "r.ans", "--record", "again.ans"]) == 0
    assert [path.read_bytes() for path in names] == before
    assert Path("again.ans").read_bytes() == Path("r.ans").read_bytes()


def test_resuming(cod, cod_fleets):
    old = Path("xsa.ans").read_text()
    keys = ["12", "xsa.min_se = 0.1", "", "9", "8", "f.csv", "0"]
    assert typed(keys, "--resume", "xsa.ans", index=None) == 0
    added = "menu = 12\nxsa.min_se = 0.1\nmenu = 9\ntables = 8\noutput = f.csv\n"
    assert Path("xsa.ans").read_text() == old.replace("menu = 0", added + "menu = 0")
    assert typed(["14", "", "", "1", "0"], "--resume", "xsa.ans", index=None) == 0
    assert added + "menu = 14" in Path("xsa.ans").read_text()
    edit("xsa.ans", "menu = 14", "menu = 44")
    broken = Path("xsa.ans").read_text()
    assert typed([], "--resume", "xsa.ans", index=None) == typed([], "--resume", "xsa.key") == 2
    assert Path("xsa.ans").read_text() == broken


def test_a_sixth_method_needs_only_its_registration(monkeypatch, capsys):
    @dataclass(frozen=True)
    class ToySettings(registry.FleetSettings):
        level: float = 1.0

    def toy(stock, fleets, settings):
        fit = v.vpa(stock, v.VpaSettings(final_f=settings.level))
        return v.Assessment(
            method="Toy", stock=stock, fleets=fleets, settings=settings, f=fit.f, n=fit.n
        )

    level = Setting("toy.level", "Level", number(), "Last-year F.", field("level"))
    monkeypatch.setitem(registry.METHODS, "toy", None)
    registry.register(
        registry.Method(name="toy", function=toy, settings=ToySettings, declare=lambda _: [level])
    )
    assert (
        replay("menu = 12\nmethod = toy\nmenu = 12\ntoy.level = 0.5\nmenu = 14\nreport = r.txt\n")
        == 0
    )
    assert cell("r.txt", "Settings that differ", "toy.level", "2") == 0.5
    full = toy(v.read_stock("COD7AIND.DAT"), [], ToySettings(0.5)).f[-6:-1, 2:5].mean(axis=1)
    assert cell("r.txt", "In the last year", "Rho Fbar", "2") == pytest.approx(
        np.mean(0.5 / full - 1), abs=5e-4
    )
    later = (
        "menu = 6\nreport = p.txt\nmenu = 7\nreport = b.txt\nmenu = 9\ntables = 8\noutput = f.csv\n"
        "menu = 11\nreport = l.txt\nmenu = 15\nmenu = 16\nreport = a.txt\nf_msy = 0.3\n"
        "menu = 19\nreport = m.txt\nb_lim = 6000\ndraws = 10\nmenu = 8\nplots = 5\n"
        "menu = 18\noutput = toy.json\n"
    )
    assert replay("menu = 12\nmethod = toy\nlevel = 0.5\n" + later) == 0
    assert "show no problem" not in capsys.readouterr().out
    saved = v.load("toy.json")
    assert_f(saved.result)
    assert (saved.result.settings, saved.advice.advised.fbar) == (ToySettings(0.5), 0.3)


def test_m_scale_equals_an_edited_file(cod, cod_fleets):
    assert replay(XSA + "menu = 12\nm_scale = 1.5\n" + TABLES) == 0
    settings = v.XsaSettings(q_independent_of_stock_from=2, q_plateau_age=4, max_iterations=500)
    assert_f(v.xsa(replace(cod, natural_mortality=0.3), cod_fleets, settings))
