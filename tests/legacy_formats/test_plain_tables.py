"""Plain tables: the shapes that are read, what is said about them, and the cause of a refusal."""

import re
import subprocess
import sys
import time

import numpy as np
import pytest
from helpers import EXAMPLE, ROOT, noted

from legacy_formats.data_file import read_data_file
from legacy_formats.errors import InputError
from legacy_formats.kinds import Kind
from legacy_formats.recognition import is_plain_table
from legacy_formats.text import read_text
from legacy_formats.tuning_file import parse_tuning

CASES = ROOT / "tests/cases/tables"
NAN = np.nan


@pytest.fixture
def save(tmp_path):
    def saver(text):
        """Write a table in which | ends a line."""
        (tmp_path / "t.csv").write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
        return tmp_path / "t.csv"

    return saver


@pytest.fixture
def survey(save):
    return lambda text, **options: parse_tuning(read_text(save(text)), **options)


@pytest.mark.parametrize("path", sorted(CASES.glob("read-*")), ids=lambda path: path.stem)
def test_each_case_gives_the_clean_numbers(path):
    clean = np.loadtxt(CASES / "clean.csv", delimiter=",", skiprows=1)
    file = read_data_file(path, Kind.CATCH_NUMBERS)
    assert (file.header.years, file.header.ages) == (range(2019, 2025), range(1, 5))
    assert np.array_equal(file.values, clean[:, 1:])
    assert file.is_plain_table


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("thousands-commas", "line 2: '1,860' can be read in two ways.* 1860"),
        ("some-thousands-commas", "line 2: '1,790' can be read in two ways.* 1790"),
        ("two-columns-of-values", "line 1: .*'catch' and 'landings'"),
    ],
)
def test_each_faulty_case_is_refused(name, words):
    with pytest.raises(InputError, match=words):
        read_data_file(CASES / f"refuse-{name}.csv", Kind.CATCH_NUMBERS)


# Each is the table 50, 60.5 in 2001 and 70, 80 in 2002, at ages 1 and 2, with a word of its notice.
SHAPES = {
    "Year,1,2|2001,50,60.5|2002,70,80": None,
    "Ár\tAldur 1\tAldur 2+|2001\t50\t60.5|2002\t70\t80": None,
    "Year Age 1 Age 2|2001 50 60.5|2002 70 80": None,
    "Year / Age 1 2|2001 50 60.5|2002 70 80": None,
    "# Year 1 2|2001 50 60.5|2002 70 80": None,
    "Year, 1, 2|2001, 50, 60.5|2002, 70, 80": None,
    "Year 1e+00 2e+00|2.001e+03 5.0e+01 6.05e+01|2.002e+03 7.0e+01 8.0e+01": None,
    "2,1,Year|80,70,2002|60.5,50,2001": None,
    "Year,N1,N2+|2001,50,60.5|2002,70,80": None,
    "Year,X1,X2.|2001,50,60.5|2002,70,80": None,
    "Year,1 yr,>=2|2001,50,60.5|2002,70,80": None,
    '"1" "2"|"2001" 50 60.5|"2002" 70 80': None,
    "Year,X1,X2|2001,50,60.5|2002,70,80": "also uses such labels as column numbers",
    "0\t1\t2|2001\t50\t60.5|2002\t70\t80": "headed 0 but holds years",
    "Year 1 2|2001 50 60,5|2002 70 80": "decimal marks",
    "sep=;|Year;1;2|2001;50;60,5|2002;70;80": "title (lines 1)",
    ",Age,|Year,1,2|2001,50,60.5|2002,70,80": "title (lines 1)",
    "age,1,2|year,,|2001,50,60.5|2002,70,80": "remarks, and are ignored (lines 2)",
    "Year,1,2|,kg,kg|2001,50,60.5|2002,70,80|Source: ICES, 2003": "(lines 2, 5)",
    "Year,1,2,Total|2001,50,60.5,110|2002,70,80,150": "'Total' agree with",
    "Year,1,2,Total|2001,50,60.5,110|2002,70,80,25": "is '25', but the values add up to 150",
    "Year,1,2|2001,50,60.5|2002,70,80|Mean,60,70": "'Mean' holds means",
    "Year,Effort,1,2|2001,3,50,60.5|2002,4,70,80": "'Effort' is not used",
    "Stock,Year,1,2|cod,2001,50,60.5|cod,2002,70,80": "'Stock' has the same entry in every row",
    "Year,1,2|2001,50,60.5,revised|2002,70,80": "taken as a remark",
    "Year,1,2|2001,50,60.5|2002,70,80|2003,,": "2003 has no values",
    '"Year" "1" "2"|"7" 2001 50 60.5|"9" 2002 70 80': "row numbers",
    "Age,X2001,X2002|1,50,70|2,60.5,80|Total,110.5,150": "ages down and years across",
    "Age 2001 2002|Age 1 50 70|Age 2 60.5 80": "ages down and years across",
    "n,Age (years),Year|50,1,2001|60.5,2,2001|70,1,2002|80,2,2002": "one value on each line",
    "yr,age,n|2001,1,50|2001,2,60.5|2001,Total,110.5|2002,1,70|2002,2,80|2002,Total,150": (
        "agree with"
    ),
}


@pytest.mark.parametrize("text", SHAPES)
def test_ordinary_shapes_are_read_and_what_is_dropped_is_said(save, text):
    file = read_data_file(save(text), Kind.CATCH_NUMBERS)
    assert (file.header.years, file.header.ages) == (range(2001, 2003), range(1, 3))
    assert file.values.tolist() == [[50, 60.5], [70, 80]]
    assert noted(file, SHAPES[text]) if SHAPES[text] else not file.notices


REFUSALS = {
    "Cohort,1,2|2001,5,6|2002,7,8": "1: 'Cohort' shows that this table is arranged by year class",
    "Year class 1 2|2001 5 6|2002 7 8": "1: 'Year class' shows",
    "yearclass,age,n|2001,1,6|2002,1,8": "1: 'yearclass' shows",
    "Length,2001,2002|10,5,6|11,7,8": "1: 'Length' shows that this table is arranged by length",
    "Year,L10,L11|2001,5,6|2002,7,8": "1: 'L10' seems to be a length",
    "Year,Q1,Q2|2001,5,6|2002,7,8": "1: 'Q1' seems to be a quarter",
    ",Quarter,|Year,1,2|2001,5,6|2002,7,8": "1: 'Quarter' shows",
    "Year,Quarter,1,2|2001,1,5,6|2001,2,7,8": "1: 'Quarter' shows",
    "Year,1,2|2019/20,5,6|2020/21,7,8": "2: '2019/20' spans two years",
    "Age,2019/20,2020/21|1,5,6|2,7,8": "1: '2019/20' spans two years",
    "Year,V1,V2|2001,5,6|2002,7,8": "1: 'V1' looks like a column number",
    "Year,S1,S2|2001,5,6|2002,7,8": "1: it is not clear that 'S1' is an age",
    "Year,Sex,1,2|2001,F,5,6|2001,M,7,8": "3: the column 'Sex' has both 'F' and 'M'",
    "fleet,year,age,n|1,2001,1,5|2,2002,1,7": "3: the column 'fleet' has both '1' and '2'",
    "Fleet,2001,2002|1,5,6|2,7,8": "1: the table's rows are labelled by 'Fleet'",
    "Year,1,2,Tonnes|2001,5,6,90|2002,7,8,80": "1: the column 'Tonnes' .* not a single age",
    "Year,1,,2|2001,5,3,6|2002,7,4,8": "1: column 3 cannot be used, because it has no heading",
    "Year,1,2,3-5|2001,5,6,0|2002,7,8,0": "1: the column '3-5' .* not a single age",
    "Year,1,2|2001,5,6|2002,7,8|Total,12,24": "4: the total in 'Total' is '24'.* add up to 14",
    "Year,1,2|2001,5,6|2001,7,8": "3: the year '2001' is given twice",
    "Year,1,1|2001,5,6|2002,7,8": "1: the age '1' is given twice",
    "Year,1,2|01,5,6|02,7,8": "2: '01' is not a year",
    "Year,1,2|2001,5,6|2O02,7,8": "3: '2O02' is not a year",
    "Year,1,2|2001,5,6|,7,8": "3: this row has values, but no year",
    "Year,1,2|2001,5,6||Year,1,2|2001,7,8": "4: 'Year' starts a second table",
    "1,2,3|2001,5,6|2002,7,8": "1: '1' stands above the first column",
    "1,2,3|4,5,6|7,8,9": "1: the table has several rows, but no years",
    "Year,1,2": "1: the table has a heading, but no rows",
    "2001,5,6|2002,7,8": "1: the table has no row of ages",
    "Year,1,2|2001,5|2002,7,8": "2: this row has too few values: it has 1, .* for 2",
    "Year,1,2,3|2001,5,6|2002,7,8": "2: this row has too few values: it has 2, .* for 3",
    "Year 1 2|2001 5 6|2002 1 700 8": "3: this row has more cells than the heading",
    "Year,1,2,Note|2001,5,6,|2002,1,700,8,": "3: the number '8' is in the column 'Note'",
    "Year\t1\t2|2001\t1,860\t2,790|2002\t1,290\t2,480": "2: '1,860' can be read in two ways",
    "Year;1;2|2001;860;1,790|2002;990;950": "2: '1,790' can be read in two ways",
    "Year;1;2|2001;8,5;1.790|2002;9,25;950": "2: '1.790' and '8,5' on line 2 have different",
    "Year;1;2|2001;860;1.790|2002;1290;1.480": "2: '1.790' can be read in two ways",
    "0,Catch|2001,5|2002,7": "1: '0' stands above the first column",
    "Year,1,2|2001": "1: the table has labels, but no values",
    "year,age,n": "1: the table has a heading, but no rows",
    "Year;1;2|2001;860;1 790|2002;990;950": "2: '1 790' has a thousands separator",
    'Year,1,2|2001,8.5,"1,790.5"|2002,9,9': "2: '1,790.5' has a thousands separator",
    "Year,1,2|2001,5,-|2002,7,8": "2: '-' is not a number. Write 0 if it means none",
    "Age,2001,2002|1,5,6|2,7,6x|3,6x,1": "3: '6x' is not a number",
    "Age,2001,2002|1,5,6|two,7,8|3,1,1": "3: 'two' is not an age",
    "Year,Catch|2001,5|2002,7": "2: has one value for each year, but .* cannot have that form",
}


@pytest.mark.parametrize("text", REFUSALS)
def test_a_refusal_names_the_line_and_the_real_cause(save, text):
    with pytest.raises(InputError, match=f"t.csv, line {REFUSALS[text]}") as error:
        read_data_file(save(text), Kind.CATCH_NUMBERS)
    assert not re.search("header|1 January|DFI", str(error.value))


def test_the_remedies_for_a_comma_give_the_value_that_was_meant(save):
    for cells, value in (("1860,2790", 1860), ("1.8600,2.7900", 1.86)):
        assert read_data_file(save(f"Year,1,2|2001,{cells}")).values[0, 0] == value
    # Until every comma is gone, the others are not taken for decimal marks.
    for text in ('Year,1,2|2001,1860,"2,790"', "Year;1;2|2001;1860;2,791"):
        with pytest.raises(InputError, match="two ways"):
            read_data_file(save(text))


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("Year;1;2|2001;1,125;2,375", Kind.CATCH_NUMBERS),
        ("Year\t1\t2|2001\t1,125\t2,375", Kind.STOCK_WEIGHTS),
        ('Year,1,2|2001,"1,125","2,375"', Kind.NATURAL_MORTALITY),
    ],
)
def test_three_decimals_after_a_comma(save, text, kind):
    assert read_data_file(save(text), kind).values.tolist() == [[1.125, 2.375]]


@pytest.mark.parametrize(
    "text",
    [
        "Age,Maturity|1,0|2,0.5|3,1",
        "Maturity Age|1 3|0.5 2|0 1",
        "Age,Maturity,Note|1,0,a|2,0.5,b|3,1,",
        "1,2,3|0,0.5,1",
        "Age,1,2,3+|Mature,0,0.5,1",
        "Year,1,2,3|all,0,0.5,1",
        '"","age","mat"|"1",1,0|"2",2,0.5|"3",3,1',
    ],
)
def test_tables_by_age_only(save, text):
    file = read_data_file(save(text), Kind.MATURITY)
    assert file.cut(range(1990, 1992), range(1, 4)).tolist() == [[0, 0.5, 1]] * 2


def test_a_constant_rate_is_not_dropped_for_a_column_that_varies(save):
    with pytest.raises(InputError, match="'M' and 'F'"):
        read_data_file(save("year,age,M,F|2001,1,0.2,0.3|2001,2,0.2,0.5"), Kind.NATURAL_MORTALITY)
    flr = "age,year,unit,iter,data|1,2001,unique,1,0.2|2,2001,unique,1,0.2"
    assert read_data_file(save(flr), Kind.NATURAL_MORTALITY).values.tolist() == [[0.2, 0.2]]


@pytest.mark.parametrize(
    "text",
    [
        "Year,Landings|2001,1500|2002,2002",
        "Year,Total landings (t)|2002,2002|2001,1500",
        "2001,2002|1500,2002",
        "Year,2001,2002|Landings,1500,2002",
        "age,year,data|all,2001,1500|all,2002,2002",
        "Year,Landings,Discards,Catch|2001,1400,100,1500|2002,1802,200,2002",
    ],
)
def test_tables_by_year_only(save, text):
    file = read_data_file(save(text), Kind.LANDINGS)
    assert (file.header.years, file.header.dfi) == (range(2001, 2003), 5)
    assert file.values.tolist() == [[1500], [2002]]


def test_landings_are_one_series(save):
    path = save("Year,Landings,Discards|2001,1400,100|2002,1800,200")
    assert read_data_file(path, Kind.LANDINGS, series="discards").values.tolist() == [[100], [200]]
    with pytest.raises(InputError, match="'Landings' and 'Discards'"):
        read_data_file(path, Kind.LANDINGS)
    with pytest.raises(InputError, match="ages 1-2, so it is not the total landings"):
        read_data_file(save("Year,1,2|2001,5,6|2002,7,8"), Kind.LANDINGS)


def test_absent_years_are_rows_of_na(save):
    absent = read_data_file(save("Year,1,2|2001,5,6|2004,7,8"), Kind.CATCH_NUMBERS)
    empty = read_data_file(save("Year,1,2|2001,5,6|2002,NA,NA|2003,,|2004,7,8"), Kind.CATCH_NUMBERS)
    assert (absent.header, absent.steps) == (empty.header, None)
    assert np.array_equal(absent.values, empty.values, equal_nan=True)
    assert noted(absent, "no values for 2002-2003")


def test_a_bad_value_has_its_own_line_in_any_shape(save):
    for text, line in (("Age,2001,2002|1,0,0|2,1,7", 3), ("Age,Mat|1,0|2,1|3,7", 4)):
        with pytest.raises(InputError, match=f"line {line}: the proportion mature is 7"):
            read_data_file(save(text), Kind.MATURITY)
    assert read_data_file(save("Age,2001,2002|1,0,0|2,1,7")).line_of(2001, 2) == 3


@pytest.mark.parametrize(
    "text",
    [
        "Year,Effort (h),1,2|2001,2,10,20|2003,4,40,80",
        "Age,2001,2003|1,10,40|2,20,80|Effort,2,4",
        "year,age,effort,catch|2001,1,2,10|2001,2,2,20|2003,1,4,40|2003,2,4,80",
        "year,age,effort,cpue|2001,1,2,5|2001,2,2,10|2003,1,4,10|2003,2,4,20",
    ],
)
def test_effort_is_the_fleets_effort(survey, text):
    (fleet,) = survey(text).fleets
    cpue = fleet.catch / fleet.effort[:, None]
    assert np.array_equal(cpue, [[5, 10], [NAN, NAN], [10, 20]], equal_nan=True)
    assert not fleet.is_timed


def test_effort_that_is_not_clear_is_refused(survey):
    with pytest.raises(InputError, match="whether 'index' is already divided"):
        survey("year,effort,index|2001,2,10|2002,4,40")
    with pytest.raises(InputError, match="line 3: the effort is '3' here, but '2' on line 2"):
        survey("year,age,effort,catch|2001,1,2,10|2001,2,3,20")


def test_only_all_the_rows_of_a_survey_may_be_short(survey):
    file = survey("Year,0,1,2,3+|2001,5,6|2002,7,8")
    assert (file.fleets[0].ages, file.fleets[0].plus_group) == (range(2), False)
    assert noted(file, "read as ages 0 to 1")
    with pytest.raises(InputError, match="line 3: this row has too few values"):
        survey("Year,0,1,2|2001,5,6,1|2002,7,8")


def test_the_number_of_an_index_is_not_an_age(survey):
    with pytest.raises(InputError, match=r"line 2: the only row is labelled '1'.*'Age 3'.*'All'"):
        survey(",2001,2002|1,5,6")
    assert survey(",2001,2002|Age 3,5,6").fleets[0].ages == range(3, 4)
    assert survey(",2001,2002|All,5,6").fleets[0].ages == range(-1, 0)
    file = survey(",2001,2002|1,5,6|2,NA,8", rows_are_indices=True)
    assert [(x.name, x.ages) for x in file.fleets] == [("t 1", range(-1, 0)), ("t 2", range(-1, 0))]
    assert np.array_equal(file.fleets[1].catch, [[NAN], [8]], equal_nan=True)
    assert noted(file, "Only ADAPT")
    for by_age in ("Age,2001,2002|1,5,6|2,7,8", "Year,1,2|2001,5,7|2002,6,8"):
        assert survey(by_age, rows_are_indices=True).fleets[0].ages == range(1, 3)


@pytest.mark.parametrize("name", ["COD7ACN.DAT", "COD7ANM.DAT", "COD7ATUN.DAT"])
@pytest.mark.parametrize("line", range(5))
def test_a_damaged_lowestoft_file_is_not_a_plain_table(save, name, line):
    lines = (EXAMPLE / name).read_text().splitlines()
    for damage in ([], ["oops"], [lines[line]] * 2):
        assert not is_plain_table(
            read_text(save("|".join(lines[:line] + damage + lines[line + 1 :])))
        )


def test_a_lowestoft_file_does_not_load_the_reader_of_tables():
    code = "import sys, pathlib, legacy_formats.tuning_file, legacy_formats.data_file as d\n"
    code += "d.read_data_file(pathlib.Path(sys.argv[1])); print(*sys.modules)"
    command = [sys.executable, "-c", code, str(EXAMPLE / "COD7ACN.DAT")]
    assert (
        "sheets" not in subprocess.run(command, capture_output=True, text=True, check=True).stdout
    )


def test_the_limits_hold_and_large_tables_are_quick(save):
    started = time.process_time()
    lines = [f"{year},{age},2" for year in range(1501, 2001) for age in range(150)]
    assert read_data_file(save("|".join(["year,age,n", *lines]))).values.sum() == 150_000
    ages = ",".join(map(str, range(151)))
    for text in (
        "|".join(["year,age,n", *lines, "2000,150,2"]),
        f"Year,{ages}|2001,{ages}",
        "Year,1|1400,5|2001,5",
        "Year" + ",1" * 100_000 + "|2001" * 10_000,
    ):
        with pytest.raises(InputError, match="over the limit"):
            read_data_file(save(text))
    assert time.process_time() - started < 20
