"""Finding a stock's files, telling which is which, and lining them up."""

from pathlib import Path

import numpy as np
import pytest
from helpers import edit, noted

import vpasuite
from vpasuite import InputError
from vpasuite.stock_tables import FIELDS

NAMES = [f"COD7A{code}.DAT" for code in ("LA", "CN", "CW", "SW", "NM", "MO", "PF", "PM")]
pytestmark = pytest.mark.usefixtures("folder")


def read(names):
    Path("index.txt").write_text("\n".join(["Title", "1", *names]))
    return vpasuite.read_stock("index.txt")


def assert_same(stock, cod, lacking=()):
    for name in FIELDS.values():
        np.testing.assert_array_equal(
            getattr(stock, name), None if name in lacking else getattr(cod, name)
        )


def rewrite(name, title=None, number=None):
    lines = Path(name).read_text().split("\n")
    lines[0], lines[1] = title or lines[0], f"1 {number}" if number else lines[1]
    Path(name).write_text("\n".join(lines))


@pytest.mark.parametrize(
    "form",
    [
        "{}",
        "A:\\DATA\\{}",
        "/home/x/{}",
        "./{}",
        '"{}",,',
        " {}  # a remark",
        "{}   catch file",
        "A:{}",
        "{}\n",
    ],
)
def test_names_from_other_machines(cod, form):
    assert_same(read([form.format(name.lower()) for name in NAMES]), cod)


def test_names_with_spaces(cod):
    Path(NAMES[1]).rename("catch at age.txt")
    assert_same(read([NAMES[0], "C:\\My data\\Catch at Age.TXT", *NAMES[2:]]), cod)


@pytest.mark.parametrize("placeholder", ["*", "************", "####", "", " "])
def test_placeholders(cod, placeholder):
    stock = read([placeholder, *NAMES[1:5], placeholder, *NAMES[6:]])
    assert_same(stock, cod, lacking=("landings", "maturity"))
    assert not stock.notices


def test_right_numbers_in_wrong_positions(cod):
    stock = read(NAMES[::-1])
    assert_same(stock, cod)
    assert noted(stock, "4 stock weights: COD7ASW.DAT")
    assert_same(read(NAMES[1:]), cod, lacking=("landings",))
    assert_same(read([*NAMES[:2], NAMES[3], NAMES[2], *NAMES[4:]]), cod)


@pytest.mark.parametrize("title", [None, "No clue"])
def test_wrong_numbers_in_right_positions(cod, title):
    for name, number in zip(NAMES, (1, 4, 11, 12, 13, 14, 15, 16), strict=True):
        rewrite(name, title, number)
    stock = read(NAMES)
    assert_same(stock, cod)
    assert noted(stock, "their positions")


def test_a_default_header_number_does_not_make_landings(cod):
    Path(NAMES[6]).write_text("Auto generated\n1 1\n1968 1991\n1 7\n1\n" + "7*0.2\n" * 24)
    assert_same(read(["****", *NAMES[1:]]), cod, lacking=("landings",))


def test_an_index_may_list_adapt_tables(cod):
    rows = [
        "\t".join(map(str, [year + half, *(catch / 2)]))
        for year, catch in zip(cod.years, cod.catch_numbers, strict=True)
        for half in (0, 0.5)
    ]
    Path("catch.txt").write_text("\n".join(["\t1\t2\t3\t4\t5\t6\t7+", *rows]))
    stock = read([NAMES[0], "catch.txt", *NAMES[2:]])
    assert_same(stock, cod)
    assert noted(stock, "Only ADAPT")
    assert stock.select(last_year=1990, last_age=5).seasons.catch[-1, 1, -1] == (70 + 23 + 7) / 2


def test_titles_settle_swapped_numbers(cod):
    rewrite(NAMES[2], number=4)
    rewrite(NAMES[3], number=3)
    assert_same(read(NAMES), cod)


def test_one_file_for_both_weights(cod):
    stock = read([*NAMES[:3], NAMES[2], *NAMES[4:]])
    np.testing.assert_array_equal(stock.stock_weights, cod.catch_weights)


def test_refusal_when_nothing_settles_it():
    for name in NAMES:
        rewrite(name, "No clue", 2)
    with pytest.raises(InputError, match=r"index.txt, line \d+: it is not clear which file"):
        read(NAMES[::-1])


def test_discards_are_noticed(cod):
    Path("dn.dat").write_text(Path(NAMES[1]).read_text().replace("364", "9"))
    rewrite("dn.dat", "Discards in numbers")
    stock = read(["dn.dat", *NAMES])
    assert_same(stock, cod)
    assert noted(stock, "dn.dat is listed but not used: discards")


def test_missing_files():
    with pytest.raises(
        InputError, match=r"line 4: the catch numbers file 'gone\.dat' was not found"
    ):
        read([NAMES[0], "gone.dat", *NAMES[2:]])
    with pytest.raises(InputError, match="names no file of natural mortality"):
        read(NAMES[:4])
    with pytest.raises(InputError, match="looks like a data or tuning file"):
        vpasuite.read_stock(NAMES[1])


def test_folder_of_sam_names(cod):
    Path("sam").mkdir()
    with pytest.raises(InputError, match=r"cannot find the catch numbers"):
        vpasuite.read_stock("sam")
    for name in NAMES[1:]:
        Path(name).rename(f"sam/{name[5:].lower()}")
    assert_same(vpasuite.read_stock("sam"), cod, lacking=("landings",))


def test_dfi_4_takes_the_catch_weights(cod):
    Path(NAMES[3]).write_text("Stock weights\n1 4\n1968 1991\n1 7\n4\n")
    np.testing.assert_array_equal(read(NAMES).stock_weights, cod.catch_weights)


def test_wider_files_are_aligned():
    rows = [" ".join(f"0.{year % 100}{age}" for age in range(9)) for year in range(1966, 1994)]
    Path(NAMES[4]).write_text("\n".join(["M", "1 5", "1966 1993", "0 8", "1", *rows]))
    stock = read(NAMES)
    assert stock.natural_mortality[[0, -1], [0, -1]].tolist() == [0.681, 0.917]
    assert noted(stock, "covers 1966-1993")


def test_ranges_that_disagree_give_a_table():
    edit(NAMES[4], "1968 1991", "1940 1960")
    with pytest.raises(InputError, match=r"COD7ANM.DAT, line 3(.|\n)*1940 +1960 +1 +7 +short"):
        read(NAMES)


def test_a_short_file_stops_only_a_run_that_needs_its_years(cod, cod_fleets):
    edit(NAMES[4], "1968 1991", "1970 1991")
    stock = read(NAMES)
    with pytest.raises(InputError, match=r"COD7ANM.DAT, line 3: .* at age 1-7 in 1968-1969"):
        vpasuite.xsa(stock, cod_fleets)
    runs = [vpasuite.xsa(each.select(first_year=1970), cod_fleets) for each in (stock, cod)]
    assert np.array_equal(runs[0].f, runs[1].f)


def test_missing_catches_name_the_years_that_work(cod_fleets):
    edit(NAMES[1], "1317", "-1")
    stock = read(NAMES)
    with pytest.raises(InputError, match=r"COD7ACN.DAT, line 8: .*1968-1969, 1971-1991"):
        vpasuite.xsa(stock, cod_fleets)
    assert vpasuite.xsa(stock.select(first_year=1971), cod_fleets).f.shape == (21, 7)


def test_plus_group_is_summed_and_weighted_by_catch(cod):
    stock = cod.select(first_year=1991, last_age=5, plus_group=False)
    assert stock.plus_group
    assert stock.catch_numbers.tolist() == [[1972, 1361, 392, 117, 87 + 14 + 7]]
    assert stock.stock_weights[0, -1] == pytest.approx((87 * 6.473 + 14 * 7.966 + 7 * 9.784) / 108)
    assert stock.catch_weights[0, -1] == pytest.approx((87 * 6.943 + 14 * 8.371 + 7 * 10.087) / 108)
    assert not cod.select(plus_group=False).plus_group
    with pytest.raises(ValueError, match="read-only"):
        stock.catch_numbers[0, 0] = 1
    with pytest.raises(InputError, match="1968-1991"):
        cod.select(last_year=1992)
