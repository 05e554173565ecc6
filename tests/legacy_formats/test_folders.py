"""The files of a folder get their roles from evidence, and a doubt is asked about or refused."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import EXAMPLE, ROOT, edit, replay, typed

import vpasuite as v
from legacy_formats.errors import InputError
from legacy_formats.folders import folder_roles
from legacy_formats.kinds import Kind
from vpasuite.cli import main

CASES = ROOT / "tests/cases/folders"
XSA = "menu = 12\nmethod = xsa\nmax_iterations = 200\nmenu = 18\noutput = run.json\n"
SSB = 45_948


@pytest.fixture
def clean(case):
    case("folders/clean")


def ssb():
    return v.load("run.json").result.ssb[-1]


def said(capsys):
    return " ".join("".join(capsys.readouterr()).split())


def table(name):
    return np.genfromtxt(name, delimiter=",", skip_header=1)[:, 1:]


def rename(**names):
    for old, new in names.items():
        Path(f"{old}.csv").rename(new if "." in new else f"{new}.csv")


@pytest.mark.parametrize(
    "name",
    [
        "clean",
        "fishing-mortality",
        "two-tables-of-weights",
        "landings-beside-catch",
        "taf-names",
        "stock-name-in-front",
        "survey-with-effort",
    ],
)
def test_each_folder_gives_the_same_stock(case, name):
    case(f"folders/{name}")
    assert replay(XSA, index=".") == 0
    assert ssb() == pytest.approx(SSB, abs=0.5)
    assert main(["check", "."]) == main(["check", "run.json"]) == 0


def test_absent_years_are_missing_catches(case, capsys):
    case("folders/catch-years-absent")
    assert replay(XSA, index=".") != 0
    text = said(capsys)
    assert "1 January of" not in text
    assert np.isnan(v.read_stock(".").catch_numbers).all(axis=1).any()


@pytest.mark.parametrize(
    "names",
    [
        "caa m maa waa survey",
        "canum natmor matprop weca fleet",
        "catch.n.csv M mat stock.wt.csv index",
        "Catch_at_age NaturalMortality MaturityOgive mean-weights cpue",
        "cod_3_M_catch cod_3_M_m cod_3_M_mat cod_3_M_wt cod_3_M_index",
        "catch_her nm_her mo_her weights_her tuning_her",
        "canum_2020 natM matprop_2020 WeightAtAge IBTS_index",
        "landings_at_age mortality proportion_mature landings_weights survey_SW",
        "landings m maturity weights surveyQ1",
        "catch.tsv m.txt maturity.dat weights.txt survey.dat",
    ],
)
def test_other_names(clean, names):
    own = ["catch", "m", "maturity", "weights", "survey"]
    rename(**dict(zip(own, names.split(), strict=True)))
    assert replay(XSA, index=".") == 0
    assert ssb() == pytest.approx(SSB, abs=0.5)


@pytest.mark.parametrize(
    "name",
    [
        *["survey_cv", "surveySE", "surveycv", "index_sd", "survey_times", "survey_weights"],
        *["survey_uncertainty", "survey_logse", "survey_lower", "survey_nhauls", "catch_prop"],
        *["F", "fatage", "natage", "total_mortality", "F_mortality", "discard_mortality"],
        *["catch_sop", "catch_options", "catch_at_length", "stock_numbers", "cod3M_ssb"],
    ],
)
def test_a_table_that_is_no_input_never_gets_a_role(clean, name):
    rename(m="my_natural_mortality", catch="my_catch")
    before = folder_roles(Path()).rows
    shutil.copy("weights.csv", f"{name}.csv")
    roles = folder_roles(Path())
    assert (roles.rows, roles.ties) == (before, {})
    assert f"not used: {name}.csv." in " ".join(roles.remarks)


def test_our_own_reports_in_the_folder_are_not_data(clean):
    answers = "menu = 12\nmethod = xsa\nreport = survey_tuning.csv\n"
    assert replay(answers, index=".") == 0
    assert Path("survey_tuning.csv").exists()
    assert [fleet.name for fleet in v.read_fleets(".")] == ["survey"]


def test_the_shape_tells_tonnes_from_numbers(clean):
    rename(catch="catage")
    years = v.read_stock(".").years
    Path("catch.csv").write_text("Year,Catch\n" + "".join(f"{y},{y - 1000}\n" for y in years))
    stock = v.read_stock(".")
    assert stock.landings.tolist() == [y - 1000 for y in years]
    np.testing.assert_array_equal(stock.catch_numbers, table("catage.csv"))


def test_general_weights_fill_the_role_that_is_left(case):
    case("folders/two-tables-of-weights")
    rename(waa_catch="weights")
    roles = folder_roles(Path()).files
    assert [roles[Kind(k)].name for k in (3, 4)] == ["weights.csv", "waa_stock.csv"]


class TestTwoFilesThatFitEqually:
    @pytest.fixture(autouse=True)
    def tie(self, clean):
        rename(m="mortality_new")
        Path("mortality_old.csv").write_text(Path("mortality_new.csv").read_text())
        edit("mortality_old.csv", "0.", "1.")

    def test_are_refused_away_from_the_keyboard(self, capsys):
        assert replay(XSA, index=".") != 0
        text = said(capsys)
        assert "mortality_new.csv and mortality_old.csv fit the role of natural mortality" in text
        assert "file.5 = mortality_new.csv" in text
        for read in (v.read_stock, v.Recipe.read):
            with pytest.raises(InputError, match="equally well"):
                read(".")

    def test_are_a_problem_for_check(self, capsys):
        assert main(["check", "."]) == 2
        assert "equally well" in said(capsys)

    def test_the_remedy_works(self):
        assert replay("file.5 = mortality_new.csv\n" + XSA, index=".") == 0
        assert ssb() == pytest.approx(SSB, abs=0.5)

    def test_are_asked_about_at_the_keyboard_and_recorded_by_name(self):
        keys = ["", "1", "", "", "", "", "", "", "0"]
        assert typed(keys, "--record", "own.ans", index=".") == 0
        assert "file.5 = mortality_new.csv\n" in Path("own.ans").read_text()

    def test_a_published_name_is_no_tie(self):
        rename(mortality_new="natmort")
        assert folder_roles(Path()).files[Kind.NATURAL_MORTALITY].name == "natmort.csv"


def test_a_tie_in_a_file_that_a_fit_does_not_need_is_refused_too(clean, capsys):
    shutil.copy("maturity.csv", "mat.csv")
    assert replay(XSA, index=".") != 0
    assert "mat.csv and maturity.csv" in said(capsys)


class TestLowestoftFilesWithNoIndex:
    @pytest.fixture(autouse=True)
    def without_index(self, folder):
        Path("COD7AIND.DAT").unlink()

    def assert_is_cod(self, cod):
        stock = v.read_stock(".")
        for name in v.stock.FIELDS.values():
            np.testing.assert_array_equal(getattr(stock, name), getattr(cod, name))
        return stock

    def test_the_headers_decide_whatever_the_names(self, cod, cod_fleets):
        paths = sorted(Path().glob("COD7A*.DAT"))
        misleading = ["m", "sw", "a", "b", "canum", "pf", "mat", "index", "cw", "catch", "z"]
        for path, name in zip(paths, misleading, strict=True):
            path.rename(f"{name}.txt")
        self.assert_is_cod(cod)
        assert [x.name for x in v.read_fleets(".")] == [x.name for x in cod_fleets]

    def test_a_number_that_two_files_share_is_settled_by_their_names(self, cod):
        text = Path("COD7ASW.DAT").read_text().splitlines()
        Path("COD7ASW.DAT").write_text("\n".join([text[0], "1 3", *text[2:]]))
        stock = self.assert_is_cod(cod)
        assert any(
            "of COD7ASW.DAT seems to be wrong, so the file's name" in notice
            for notice in stock.notices
        )

    def test_another_numbering_is_not_believed(self, cod):
        for path in Path().glob("COD7A??.DAT"):
            title, codes, *rest = path.read_text().splitlines()
            number = int(codes.replace(",", " ").split()[1]) % 10 + 1
            path.write_text("\n".join([title, f"1 {number}", *rest]))
        self.assert_is_cod(cod)

    def test_two_versions_of_the_tuning_file_are_not_both_fleets(self, capsys):
        shutil.copy("COD7ATUN.DAT", "first.dat")
        Path("COD7ATUN.DAT").rename("second.dat")
        assert replay(XSA, index=".") != 0
        assert "first.dat and second.dat" in said(capsys)
        assert main(["check", "."]) == 2
        assert replay(XSA.replace("method", "tuning_file = first.dat\nmethod"), index=".") == 0

    def test_a_csv_catch_beside_them_keeps_its_own_set(self):
        for name in ("catch.csv", "m.csv"):
            shutil.copy(CASES / "clean" / name, name)
        roles = folder_roles(Path())
        assert [path.name for _, path in roles.rows] == ["catch.csv", "m.csv"]
        assert "Only the plain tables are read" in roles.remarks[0]


class TestSurveys:
    def test_every_survey_is_a_fleet(self, case):
        case("folders/two-surveys")
        assert replay(XSA, index=".") == 0
        fleets = v.load("run.json").result.fleets
        assert [fleet.name for fleet in fleets] == ["survey_q1", "survey_q4"]
        for fleet in fleets:
            np.testing.assert_array_equal(fleet.cpue, table(f"{fleet.name}.csv"))
        assert main(["check", "run.json"]) == 0

    def test_an_update_finds_the_surveys_of_another_folder(self, case, tmp_path, monkeypatch):
        case("folders/two-surveys")
        assert replay(XSA, index=".") == 0
        last = Path("run.json").resolve()
        shutil.copytree(CASES / "two-surveys", tmp_path / "next")
        shutil.copy(tmp_path / "next/survey_q1.csv", tmp_path / "next/survey_q2.csv")
        names = [fleet.name for fleet in v.update(last, tmp_path / "next").result.fleets]
        assert names == ["survey_q1", "survey_q2", "survey_q4"]

    def test_a_copy_of_a_survey_is_a_caution(self, clean):
        shutil.copy("survey.csv", "survey_copy.csv")
        cautions = v.Recipe.read(".").change({"method": "xsa"}).run().cautions
        assert any("survey and survey_copy have the same" in each for each in cautions)

    def test_a_survey_that_is_named_again_for_adapt_counts_once(self, case):
        case("folders/two-surveys")
        lines = {"method": "adapt", "adapt.more_indices": "survey_q4.csv"}
        assert v.Recipe.read(".").change(lines).fleet_names == ["survey_q1", "survey_q4"]

    def test_a_faulty_survey_is_a_caution_and_a_problem(self, case):
        case("folders/two-surveys")
        Path("survey_q4.csv").write_text("Year,1,2\n2010,1,x\n2011,2,3\n")
        result = v.Recipe.read(".").change({"method": "xsa"}).run()
        assert any("survey_q4.csv, line 2" in each for each in result.cautions)
        assert main(["check", "."]) == 2

    def test_surveytime_names_and_times_the_surveys(self, case):
        case("folders/two-surveys")
        rename(survey_q1="ibts1", survey_q4="ibts4")
        Path("surveytime.csv").write_text('"","ibts1","ibts4"\n"1",0,0.75\n"2",0.25,1\n')
        fleets = v.read_fleets(".")
        assert [(x.name, x.alpha, x.beta) for x in fleets] == [
            ("ibts1", 0, 0.25),
            ("ibts4", 0.75, 1),
        ]
        assert not any("taken to be on 1 January" in notice for notice in fleets.notices)
        assert v.read_fleets("ibts4.csv")[0].alpha == 0.75

    @pytest.mark.parametrize("text", ["survey\n10\n11\n", "survey\n0.5\n0.2\n", "survey,b\n0.1\n"])
    def test_times_that_cannot_be_right_are_refused(self, clean, text):
        Path("surveytime.csv").write_text(text)
        with pytest.raises(InputError, match=r"surveytime\.csv, line"):
            v.read_fleets("survey.csv")

    def test_a_changed_survey_is_noticed(self, case):
        case("folders/two-surveys")
        recipe = v.Recipe.read(".").change({"method": "xsa"})
        with Path("survey_q4.csv").open("a") as file:
            file.write("\n")
        assert [path.name for path in recipe.sources.changed()] == ["survey_q4.csv"]


class TestLandingsAndDiscards:
    @pytest.fixture(autouse=True)
    def split(self, case):
        case("folders/taf-names")
        self.catch = table("catage.csv")
        heading, *rows = Path("catage.csv").read_text().splitlines()
        for name, share in (("latage", 0.75), ("datage", 0.25)):
            cells = [row.split(",") for row in rows]
            lines = [",".join([c[0], *(str(share * float(x)) for x in c[1:])]) for c in cells]
            Path(f"{name}.csv").write_text("\n".join([heading, *lines]))

    @pytest.mark.parametrize("absent", ["latage", "datage", "none"])
    def test_the_catch_is_whole_and_its_share_landed_is_known(self, absent):
        Path(f"{absent}.csv").unlink(missing_ok=True)
        for catch in ("listed", "total"):
            stock = v.read_stock(".", catch=catch)
            np.testing.assert_array_equal(stock.catch_numbers, self.catch)
            np.testing.assert_allclose(stock.landed_fraction, 0.75)

    def test_landings_and_discards_alone_are_added_on_request(self):
        Path("catage.csv").unlink()
        rename(wcatch="wlandings")
        np.testing.assert_allclose(v.read_stock(".").catch_numbers, 0.75 * self.catch)
        np.testing.assert_allclose(v.read_stock(".", catch="total").catch_numbers, self.catch)

    def test_the_catch_weights_serve_for_landings_that_have_none(self):
        Path("catage.csv").unlink()
        edit("wstock.csv", "0.119", "0.05")
        for catch in ("listed", "total"):
            weights = v.read_stock(".", catch=catch).catch_weights
            np.testing.assert_allclose(weights, table("wcatch.csv"))

    def test_a_whole_catch_is_not_said_to_lack_its_discards(self, capsys):
        assert replay("", index=".") == 0
        assert "landings alone" not in said(capsys)

    def test_landings_above_the_catch_are_no_split(self):
        rename(latage="spare", catage="latage")
        rename(spare="catage")
        stock = v.read_stock(".")
        assert stock.landed_fraction is None
        assert any("above the catch" in notice for notice in stock.notices)


def test_a_catch_in_tonnes_at_age_is_not_the_catch_numbers(clean):
    rename(catch="catch_biomass_at_age")
    with pytest.raises(InputError, match="cannot find the catch numbers"):
        v.read_stock(".")


def test_a_long_table_of_cvs_is_no_survey(clean):
    Path("survey.csv").write_text("year,age,cv\n2001,1,0.2\n2002,1,0.3\n")
    with pytest.raises(InputError, match="headed 'cv'"):
        v.read_fleets(".")


def test_percentages_get_one_message(clean):
    Path("maturity.csv").write_text("Year,1,2\n2001,20,100\n2002,25,100\n")
    (notice,) = [x for x in v.read_stock(".").notices if "maturity.csv, line" in x]
    assert "divide them by 100" in notice


def test_the_opening_shows_the_roles(case, capsys):
    case("folders/two-tables-of-weights")
    assert replay("", index=".") == 0
    assert "Catch weights waa_catch.csv Stock weights waa_stock.csv" in said(capsys)


def test_a_folder_with_no_catch_says_what_is_needed(tmp_path):
    shutil.copy(EXAMPLE / "COD7ANM.DAT", tmp_path)
    with pytest.raises(InputError, match=r"says what it holds: catch\.csv"):
        v.read_stock(tmp_path)
