"""A loaded run is the same run as the live one."""

import json
import random
import re
from dataclasses import replace
from pathlib import Path

import awkward
import numpy as np
import pytest
from helpers import (
    ROOT,
    SHARED,
    annex_tables,
    cell,
    lay,
    needs_shared,
    noisy_case,
    replay,
    upload_rows,
    write_stock,
)

import vpasuite as v
from vpasuite.cli import main
from vpasuite.runs.answer_file import shortest_answers

pytestmark = pytest.mark.usefixtures("folder")
FIRST_FORMAT = ROOT / "tests/released/0.3.0"
XSA = {"method": "xsa", "xsa.q_independent_of_stock_from": 2, "xsa.q_plateau_age": 4}
CONTACT = {"stock_code": "cod.27.7a", "contact": "group@example.org"}
FEW = v.BootstrapSettings(replicates=12, seed=5)


def run_case(name, *more):
    lay(f"on-the-example/{name}")
    assert main(["COD7AIND.DAT", "--answers", "save.ans"]) == 0
    for index, answers in more:
        assert main([index, "--answers", answers]) == 0


def handed_in(run):
    parts = filter(None, [run, run.replicates, run.msy])
    return [*map(v.report, parts), annex_tables(run), v.standard_graphs(run, **CONTACT)]


def random_steps(rng, files):
    """Each step is a function from a run to a run."""

    def rerun(lines):
        return lambda run: run.revised(result=run.recipe.change(lines).run())

    def bootstrap(**given):
        return lambda run: run.revised(replicates=v.bootstrap(run.result, replace(FEW, **given)))

    def simulate(seed):
        settings = v.MsySettings(b_lim=6000, draws=10, years=60, seed=seed)
        return lambda run: run.revised(msy=v.simulate_msy(run.result, settings))

    def advise(**given):
        return lambda run: run.revised(advice=replace(run.advice_settings, **given))

    def update(run):
        return v.update(run, files[min(run.result.years[-1] + 1, 1991)])

    changes = [{"xsa.shrink_se": 1}, {"fleet.1.years": "1983-"}, {"fbar_ages": "3-4"}, {}]
    kinds = [
        lambda: rerun(rng.choice(changes)),
        lambda: bootstrap(seed=rng.randrange(99), catch_sd=rng.choice([0, 0.1])),
        lambda: simulate(rng.randrange(99)),
        lambda: advise(f_msy=rng.choice([0.3, 0.5]), quotas=[rng.randrange(2000, 6000)]),
        lambda: advise(fbar=v.FMean(range(rng.choice([1, 2]), 4))),
        lambda: update,
    ]
    return [kind() for kind in rng.sample(kinds + rng.sample(kinds, 1), 5)]


@pytest.mark.parametrize("seed", range(8))
def test_saving_and_loading_between_any_two_steps_changes_nothing(seed, cod, cod_fleets):
    files = {year: write_stock(str(year), cod, cod_fleets, year) for year in (1989, 1990, 1991)}
    fit = v.Recipe.read(files[1989]).change(XSA).run()
    agreed = v.AdviceSettings(f_msy=0.35, b_lim=6000, b_trigger=9000, previous_tac=7000)
    live = loaded = v.Run(fit).revised(advice=agreed)
    for step in random_steps(random.Random(seed), files):
        v.save(loaded, "run.json")
        live, loaded = step(live), step(v.load("run.json"))
        assert (loaded.cautions, loaded.steps) == (live.cautions, live.steps)
    v.save(loaded, "run.json")
    assert handed_in(loaded) == handed_in(live) == handed_in(v.load("run.json"))
    assert main(["check", "run.json"]) == 0


def test_the_menus_give_the_same_files_in_one_session_or_in_many():
    visits = [
        "menu = 12\nmethod = xsa\nfleet.1.years = 1983-\nname = run\n",
        "menu = 16\nreport = 1.txt\nadvice.b_lim = 6000\n",
        "menu = 12\nfbar_ages = 2-4\nname = run\n",
        "menu = 17\nreport = 2.txt\nbootstrap.replicates = 20\n",
        "menu = 19\nreport = 3.txt\nmsy.draws = 10\nmsy.years = 60\n",
        "menu = 16\nreport = 4.txt\nadvice.f_msy = 0.3\n",
        "menu = 16\nreport = 5.txt\nadvice.fbar = 1-3\nadvice.quotas = 5000\n",
        "menu = 8\nplots = 8\nsag.stock_code = cod.27.7a\nsag.contact = a@b.c\noutput = 6.txt\n",
    ]
    assert replay("".join(visits)) == 0
    together = [Path(f"{number}.txt").read_text() for number in range(1, 7)]
    for number, visit in enumerate(visits):
        index = f"{number - 1}.json" if number else "COD7AIND.DAT"
        assert replay(f"{visit}menu = 18\noutput = {number}.json\n", index=index) == 0
    assert [Path(f"{number}.txt").read_text() for number in range(1, 7)] == together


def test_limits_for_another_fbar():
    run_case("other-fbar", ("run.json", "load.ans"))
    rows = upload_rows(Path("upload.xml").read_text())
    ends = ("Low_FishingPressure", "FishingPressure", "High_FishingPressure")
    assert [rows[1991][name] for name in ends] == pytest.approx([0.653, 0.788, 1.022], abs=1e-3)
    for year in range(1968, 1992):
        assert rows[year][ends[0]] <= rows[year][ends[1]] <= rows[year][ends[2]]


def test_the_risks_are_kept():
    run_case("risk-lost", ("run.json", "load.ans"))
    assert "P(SSB < B_lim)" in Path("first.txt").read_text()
    assert Path("second.txt").read_text() == Path("first.txt").read_text()


def test_a_bootstraps_caution_stays_with_its_intervals():
    run_case("caution-lost")
    run = v.load("run.json")
    for cautions in (run.cautions, run.advise(v.AdviceSettings()).cautions):
        assert any("28 of 40 replicates failed" in each for each in cautions)
    other = run.revised(result=run.recipe.change({"adapt.errors": 1}).run())
    assert (other.replicates, other.cautions) == (None, [])
    assert "does not keep the bootstrap" in other.notes[0]


def test_advice_from_adjusted_numbers_is_rebuilt_from_them():
    run_case("bias-lost")
    steps = v.update("run.json", "COD7AIND.DAT").steps
    assert list(steps.values()) == pytest.approx([0] * 6, abs=1e-6)
    fit = v.Recipe.read("COD7AIND.DAT").change({"method": "adapt"}).run()
    for subject in (fit.bias_adjusted(), v.advise(fit, v.AdviceSettings(numbers="bias"))):
        v.save(subject, "python.json")
        assert main(["check", "python.json"]) == 0


def test_the_explanation_leads_to_the_advice_that_is_shown():
    v.save(v.update("cod-1991.json", "COD7AIND.DAT"), "run.json")
    run = v.load("run.json")
    v.report(run.advise(replace(run.advice.settings, f_msy=0.7)), "other.txt")
    text = Path("other.txt").read_text()
    start, *steps, end = map(float, re.findall(r" ([-+]?\d+)\n", text.split("Why the")[1])[:9])
    assert (start + sum(steps), end) == (pytest.approx(5637, abs=3), 5637)
    lay("on-the-example/explanation")
    assert main(["run.json", "--answers", "load.ans"]) == 0
    assert v.load("again.json").steps == run.steps != {}


def test_a_part_is_kept_only_while_its_inputs_are_the_same():
    fit = v.Recipe.read("COD7AIND.DAT").change(XSA).run()
    points = v.simulate_msy(fit, v.MsySettings(b_lim=6000, draws=10, years=60))
    plain = v.Run(fit).revised(advice=v.AdviceSettings(f_msy=0.3, b_lim=6000), msy=points)
    run = plain.revised(replicates=v.bootstrap(fit, FEW))
    assert (plain.advice.advised.risk, run.advice.advised.risk is None) == (None, False)
    same = run.revised(result=fit.recipe.run())
    assert (same.replicates, same.msy) == (run.replicates, points)
    assert (same.advice.forecast, same.advice.run) == (run.advice.forecast, same)
    other = run.revised(result=fit.recipe.change({"xsa.shrink_se": 2}).run())
    assert (other.replicates, other.msy, other.advice.advised.risk) == (None, None, None)
    assert other.advised_catch == v.advise(other.result, run.advice.settings).advised.catch
    assert "bootstrap (option 17) and the simulated reference points" in other.notes[0]


def test_intervals_without_a_seed_serve_only_their_own_fbar(caplog):
    run = v.load(FIRST_FORMAT / "accepted.json")
    assert run.revised(advice=run.advice_settings).advice.advised.risk == 0.17
    assert "Low_FishingPressure" in upload_rows(v.standard_graphs(run, **CONTACT))[1991]
    v.save(run.revised(advice=replace(run.advice_settings, fbar=v.FMean(range(1, 4)))), "new.json")
    other = v.load("new.json")
    row = upload_rows(v.standard_graphs(other, **CONTACT))[1991]
    assert ("Low_FishingPressure" in row, "Low_StockSize" in row) == (False, True)
    assert "no confidence limits for FBAR 1-3, because the bootstrap was saved" in caplog.text
    assert "without its random seed" in caplog.text
    assert other.advice.advised.risk is None
    assert "risks of SSB below B_lim are not shown" in other.advice.notices[0]
    assert other.steps == {}
    assert "last year's advice to this year's are left out" in v.report(other)


def repeated(run):
    """The run that the annex's answer file makes, and what that file says it cannot repeat."""
    answers = shortest_answers(run)
    screens = answers[: answers.index("menu = 8")]
    assert replay(f"{screens}menu = 18\noutput = repeated.json\n", index=None) == 0
    return v.load("repeated.json"), re.findall(r"cannot repeat (.*):", answers)


def shown(run):
    return re.sub(r"(?s)Input files.*?\n\n", "", annex_tables(run))


def test_the_answer_file_of_a_loaded_runs_annex():
    run_case("annex-answers", ("run.json", "load.ans"))
    answers = re.search(r"(?s)<pre>(.*)</pre>", Path("an.html").read_text())[1]
    assert replay(answers, index=None) == 0
    first, second = (Path(x).read_text() for x in ("an.html", "annex-repeated.html"))
    assert first == second
    assert cell("bootstrap.txt", "Bootstrap: SSB", "1991", "5%") == cell(
        "b.txt", "Bootstrap: SSB", "1991", "5%"
    )


@pytest.mark.parametrize(
    "answers",
    [
        "menu = 18\nsaved = 3\nsaved.file = cod-1991.json\nmenu = 12\nfleet.2.use = N\n",
        "means = 3\nmeans.f_count = 2\nmeans.f_type.1 = 1\nmeans.f_first_year.1 = 1980\n"
        "menu = 12\nmethod = adhoc\nlast_year = 1990\n",
    ],
    ids=["an update", "other means"],
)
def test_the_answer_file_repeats_all_that_the_annex_shows(answers, monkeypatch):
    runs = []
    monkeypatch.setattr("vpasuite.session.screens.saved.saved_text", lambda x: runs.append(x) or "")
    more = "menu = 17\nreport = b\nbootstrap.replicates = 12\nbootstrap.resampling = 3\n"
    more += "menu = 19\nreport = m\nmsy.b_lim = 6000\nmsy.draws = 10\nmsy.years = 60\n"
    more += "menu = 16\nreport = a\nadvice.points = simulated\nadvice.previous_tac = none\n"
    with monkeypatch.context():
        assert replay(f"{answers}{more}menu = 18\noutput = x\n") == 0
    monkeypatch.setattr("vpasuite.session.screens.saved.saved_text", v.saved_runs.saved_text)
    again, lost = repeated(runs[0])
    assert (lost, shown(again)) == ([], shown(runs[0]))


def test_the_answer_file_says_what_it_cannot_repeat():
    fit = v.Recipe.read("COD7AIND.DAT").change(XSA).run()
    drawn = v.bootstrap(fit, replace(FEW, resampling="parametric", catch_sd=0.2))
    again, lost = repeated(v.Run(fit).revised(replicates=drawn))
    assert (again.replicates, lost) == (None, ["the bootstrap, or the risks"])
    assert repeated(v.update(fit, "COD7AIND.DAT"))[1] == ["the change since last year"]
    assert repeated(v.load(FIRST_FORMAT / "accepted.json"))[1] == ["the bootstrap"]
    truth, fleets = noisy_case()
    assert "cannot repeat the run: some of its data" in shortest_answers(
        v.Run(v.xsa(truth.stock, fleets))
    )


def test_intervals_lie_around_the_numbers_that_are_kept():
    fit = v.Recipe.read("COD7AIND.DAT").change({"method": "adapt"}).run()
    run = v.Run(fit.bias_adjusted()).revised(replicates=v.bootstrap(fit, FEW))
    assert np.array_equal(run.replicates.fit.ssb, run.result.ssb)


@needs_shared
@pytest.mark.parametrize("stock", ["herring-irishsea/2020", "herring-nsea/2011"])
def test_real_stocks_are_saved_loaded_and_checked(stock, capsys):
    home = SHARED / "successive-years" / stock
    answers = (home / "first.ans").read_text()
    answers = answers.replace("intervals.txt\n", "intervals.txt\nbootstrap.replicates = 30\n")
    answers = answers.replace("points.txt\n", "points.txt\nmsy.draws = 30\n")
    assert replay(answers, index=str(home / "index.txt")) == 0
    assert main(["check", "run.json"]) == 0
    assert "Differences: none" in capsys.readouterr().out
    assert v.report(v.load("run.json")) == Path("advice.txt").read_text()


def test_a_loaded_run_prints_and_makes_its_retrospective_again(tmp_path):
    run = awkward.run(tmp_path / "stock")
    drawn = v.bootstrap(run.result, v.BootstrapSettings(replicates=12))
    points = v.simulate_msy(run.result, v.MsySettings(b_lim=5000, draws=10, years=60))
    v.save(run, tmp_path / "run.json", drawn, run.make_retrospective(2), points)
    again = v.load(tmp_path / "run.json")
    low, high = v.intervals(drawn)["SSB"][:, -1]
    assert re.search(rf"2019 +{low:.0f} +{high:.0f}", repr(again.replicates))
    assert re.search(r"B_pa +7000", repr(again.msy))
    assert re.search(rf"Advice rule +{run.advised_catch:.0f}", repr(again))
    earlier = awkward.run(tmp_path / "old", 2017).result
    assert list(again.retrospective.trends) == [2019, 2018, 2017]
    assert again.retrospective.trends[2017]["SSB"] == pytest.approx(earlier.ssb, rel=1e-3)


def test_a_caution_of_the_fit_is_saved_once(cod, cod_fleets, tmp_path):
    fit = v.xsa(cod, cod_fleets, v.XsaSettings(max_iterations=3))
    drawn = v.bootstrap(fit, v.BootstrapSettings(replicates=12))
    points = v.simulate_msy(fit, v.MsySettings(b_lim=6000, draws=10, years=60))
    v.save(v.advise(fit, replicates=drawn), tmp_path / "run.json", points)
    content = json.loads((tmp_path / "run.json").read_text())
    parts = ("result", "bootstrap", "msy", "advice")
    assert [x for x in parts if fit.cautions[0] in content[x]["cautions"]] == ["result"]
    assert [v.report(x).count(fit.cautions[0]) for x in (drawn, points)] == [1, 1]
