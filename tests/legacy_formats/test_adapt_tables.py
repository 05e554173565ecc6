"""What the reader of ADAPT 2.1's tables refuses, and where it says the fault is."""

import pytest

import vpasuite as v
from legacy_formats.tabbed_file import parse_tabbed
from legacy_formats.text import read_text

HEAD = "\t1\t2\n"
MONTHS = "".join(f"{2000 + k / 13:.3f}\t1\t2\n" for k in range(13))


def catch(path):
    return v.read_adapt_catch(path, 0.2)


def weights(path):
    return parse_tabbed(read_text(path)).by_year(summed=False)


@pytest.mark.parametrize(
    ("read", "text", "line", "words"),
    [
        (catch, HEAD + "2000\t1\t2\n2001.5\t1\t2\n", 2, "1 January of 2001"),
        (weights, HEAD + "2000\t1\t2\n2000.5\t1\t2\n", 2, "several rows for one year"),
        (lambda path: parse_tabbed(read_text(path)), "2000\t1\t2\n", 1, "no row of ages"),
        (catch, "\t1\t3\n2000\t1\t2\n2001\t1\t2\n", 1, "steps of one"),
        (catch, HEAD + "2000\t1.234\t25.100\n2001\t3.456\t120\n", 2, "1.234"),
        (catch, "Year,1,2\n2000,1,2\n2001,1,234,5\n", 3, "more cells than the heading"),
        (catch, HEAD + "2001.5\t1\t2\n2001.0\t1\t2\n", 3, "Correct the year, .* four digits"),
        (catch, HEAD + MONTHS, 14, "12 rows in one year"),
        (catch, HEAD + "2000\t1\t2\n2600\t1\t2\n", 3, "500 years"),
        (catch, HEAD + "2000\t1\t2\n2001\t1\n", 3, "too few values"),
        (catch, HEAD + "2000\t1\t2\n2001\t1\tmany\n", 3, "many"),
        (catch, HEAD + "2000\t1\t2\n2001\t1\t1e999\n", 3, "1e999"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_refusals(read, text, line, words, tmp_path):
    (tmp_path / "t.txt").write_text(text)
    with pytest.raises(v.InputError, match=f"t.txt, line {line}: .*{words}"):
        read(tmp_path / "t.txt")


def test_what_it_forgives_is_noted(tmp_path):
    (tmp_path / "t.txt").write_text(HEAD + "2000\t1,5\t2\t9\n2001\t1\t2,25\n")
    stock = catch(tmp_path / "t.txt")
    assert stock.catch_numbers.tolist() == [[1.5, 2], [1, 2.25]]
    assert all(x in " ".join(stock.notices) for x in ("decimal marks", "beyond the last age"))
