"""What is in view at 80 x 24: the menu, the notes, whole tables, and the pager."""

import re
from pathlib import Path

import pytest
from emulator import Screen, posix
from helpers import XSA, edit, replay, write_fleets
from prompt_toolkit.input import DummyInput
from prompt_toolkit.output import DummyOutput

import vpasuite as v
from vpasuite.session.options import RETVPA, SUITE, menu_columns, menu_help
from vpasuite.session.pager import Pager

pytestmark = pytest.mark.usefixtures("folder")
WHOLE_XSA = XSA + "xsa.print_cpue = N\n"
YEARS = [str(year) for year in range(1968, 1992)]


def is_asked(word, line):
    return word in line and "Tuning file" not in line


def until(screen, prompt, **answers):
    """Answer up to this prompt, by a word of each question or with its default.

    Returns each screen that waited for a key.
    """
    shown = [screen.text]
    while prompt not in (line := screen.screen.display[screen.screen.cursor.y]):
        assert len(shown) < 40, screen.text
        screen.enter(next((keys for word, keys in answers.items() if is_asked(word, line)), ""))
        shown.append(screen.text)
    return shown


def opened(option, command="main"):
    screen = Screen("COD7AIND.DAT", command=command)
    screen.see("Way of reading <1>")
    until(screen, "Option:")
    screen.enter(option)
    return screen


def in_view(words, screens):
    return any(words in " ".join(text.split()) for text in screens)


def test_the_originals_options_come_first_and_the_others_stand_apart():
    left, right = menu_columns(SUITE, ())
    assert [line.split()[0] for line in left] == list("123490")
    others = sorted(map(int, re.findall(r"\d+", " ".join(right))))
    assert others == [5, 6, 7, 8, *range(10, 20)]


@pytest.mark.parametrize("options", [SUITE, RETVPA])
def test_the_menu_fits_its_frame_when_everything_has_been_run(options):
    left, right = menu_columns(options, set(options))
    assert max(map(len, left)) + 2 + max(map(len, right)) <= 76
    assert max(len(left), len(right)) <= 6
    assert max(len(f"Next: {each.next}") for each in options.values()) <= 74
    assert "".join(left + right).count("*") == len(options)


def test_after_any_method_the_hint_names_option_9_first():
    hints = [each.next for each in SUITE.values() if each.is_method]
    assert [re.search(r"\d+", hint)[0] for hint in hints] == ["9"] * 5


@posix
def test_the_menu_takes_eight_lines_and_its_help_fits_the_screen():
    screen = Screen.resumed(WHOLE_XSA)
    lines = screen.screen.display
    top = max(k for k, line in enumerate(lines) if "Central menu" in line)
    assert "Next: option 9 " in lines[top + 7]
    assert lines[top + 8].startswith("Option:")
    screen.enter("?")
    numbers = [int(x) for x in re.findall(r"(?m)^ ?(\d+) [a-z]+ +[A-Z].*\. *$", screen.text)]
    assert numbers == [*range(1, 20), 0]
    assert re.search(r"(?m)^ 6 .*use option 16.*\n 7 .*use option 19", menu_help(SUITE))
    screen.child.close(force=True)


@posix
def test_separables_warning_of_zero_catches_is_in_view():
    edit("COD7ACN.DAT", "163     52     19", "163 0 19")
    screen = opened("2")
    shown = until(screen, "Option:", Reference="3", Terminal="1", file="s.txt")
    assert in_view("zero catches are replaced", shown)
    screen.child.close(force=True)


@posix
def test_the_note_of_an_se_set_to_99_99_is_in_view_at_the_menu(cod, cod_fleets):
    flat = v.Fleet(name="Flat", years=cod.years, ages=range(1, 2), catch=5.0, beta=0.0)
    write_fleets("COD7ATUN.DAT", [*cod_fleets, flat])
    screen = opened("4")
    assert in_view("99.99", until(screen, "Option:", file="x.txt", Continue="100")[-1:])
    screen.child.close(force=True)


@posix
def test_retvpas_table_of_runs_stands_above_the_menu():
    screen = opened("4", "retvpa_main")
    shown = until(screen, "Option:", Prefix="COD", Continue="100")
    assert in_view("Every fleet is present in the runs that end in 1988 or later", shown)
    assert in_view("drops out", shown)
    assert re.search(r"\n1991 .*\n1987 .*\nMohn's rho .*\nWith every fleet .*menu", shown[-1], re.S)
    screen.child.close(force=True)


def test_rho_of_the_example_with_and_without_the_runs_that_lack_a_fleet(cod, cod_fleets):
    """The figures in docs/original.md, from separate fits."""
    own = v.XsaSettings(q_independent_of_stock_from=2, q_plateau_age=4, max_iterations=100)
    full = v.xsa(cod, cod_fleets, own).ssb

    def error(year):
        fleets = [x.between(0, year) for x in cod_fleets if year - x.years[0] >= 4]
        return v.xsa(cod.select(last_year=year), fleets, own).ssb[-1] / full[year - 1968] - 1

    errors = [error(year) for year in range(1990, 1985, -1)]
    series = v.retrospective(cod, cod_fleets, own)
    found = series.rho["SSB"].value, series.with_every_fleet.rho["SSB"].value
    assert found == pytest.approx((sum(errors) / 5, sum(errors[:3]) / 3))
    assert found == pytest.approx((0.04, 0.13), abs=0.005)


def test_table_8_on_screen_has_every_year_and_its_file_keeps_ten_to_a_block(capsys):
    to = "menu = 9\ntables = 8\noutput = {}\n".format
    assert replay(XSA + to("t.txt") + to("-")) == 0
    shown = capsys.readouterr().out
    heads = [line for line in shown.splitlines() if line.startswith("AGE")]
    assert re.findall(r"\d{4}", " ".join(heads)) == YEARS
    assert "FBAR 89-91" in heads[-1]
    assert max(map(len, shown.splitlines())) <= 80
    assert re.search(r"(?m)^AGE +1982( +\d{4}){9} +FBAR", Path("t.txt").read_text())


@pytest.mark.parametrize(
    "name", sorted({"advice", "laurec-shepherd", "meeting", "separable", "xsa"})
)
def test_every_report_and_table_fits_80_columns(name, capsys):
    answers = re.sub(r"(?m)^(report|output) = .*", r"\1 = -", Path(f"{name}.ans").read_text())
    more = "menu = 9\ntables = 18 19\noutput = -\n"
    assert replay(answers.replace("menu = 0\n", more), index=None) == 0
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) > 400
    assert [line for line in lines if len(line) > 80] == []


@posix
def test_the_pager_searches_and_keeps_headings():
    screen = Screen.resumed(WHOLE_XSA)
    screen.see("Diagnose <1>", "15\r")
    screen.see("^Digest:", "3\r")
    screen.see("^Fleet +Estimated Survivors.*Scaled Weights +Estimated F", "/estimated surv\r")
    screen.see("Not found: zzz", "/zzz\r")
    screen.see("Option: *(\n|$)", "q")
    screen.see("Tables:", "9\r")
    screen.see("Output file", "16\r")
    screen.see("search", "-\r")
    screen.see(r"^Table 8[^\n]*\nAGE[^\n]* 1991 +FBAR 89-91", "/FBAR 89\r")
    screen.see(
        r"^Table 16[^\n]*\nYEAR +RECRUITS[^\n]*\n-+ *\n1985 .*Arith. mean", "/Table 16\r/1985\r"
    )
    screen.child.close(force=True)


def test_the_pager_marks_each_cut_line_and_keeps_the_labels_when_it_scrolls():
    cells = "".join(f"{k:6d}" for k in range(1, 11))
    pager = Pager(
        f"Title\nAge  {cells}\n{'-' * 65}\n+gp  {cells}\n\nShort",
        output=DummyOutput(),
        input=DummyInput(),
    )

    def shown():
        return ["".join(text for text, _ in line) for line in pager.draw(40, 10)][:6]

    assert shown()[3] == f"+gp  {cells}"[:39] + ">"
    assert shown()[5] == "Short"
    pager.press("right")
    assert re.fullmatch(r"\+gp <[ \d]{34}>", shown()[3])
    pager.press("right")
    assert [shown()[1][:5], shown()[3][-8:]] == ["Age <", " 9    10"]
