"""What makes an annex fit its printed pages."""

import re

import numpy as np
import pytest
from helpers import annex_tables

import vpasuite as v
from legacy_formats.document import Table, row, text
from legacy_formats.markup import render_html
from vpasuite.reports.figures.canvas import bubble_panels, bubbles
from vpasuite.reports.figures.lettering import Label
from vpasuite.reports.figures.mosaic import Mosaic


def test_equal_years_share_a_row_and_empty_rows_are_summed_up(cod, cod_fleets):
    shown = annex_tables(v.Run(v.xsa(cod, cod_fleets)))
    assert re.search(r"Table 4 .*\nYears, by age +1 +2 .*\n-+\n1968-1991( +0.2000){7}\n", shown)
    assert re.search(r"Table 1 .*\n.*\nAGE +1968 +1969 ", shown)
    assert "No data for this fleet" not in shown
    assert "Fleet : NI Trawl fleet (dem\nThis table has no row for age 1. " in shown


def test_digits_are_grouped_but_not_those_of_years_or_decimals():
    table = Table(
        "T", "Year", ["a", "b", "c"], [row(20110, [1728710, 1991, 0.123456], [".0f", "d", "g"])]
    )
    page = render_html([table, text("SSB 1728710 t in 1991, seed 123456.")])
    assert re.findall(r"<td>(.*?)<", page) == ["20110", "1,728,710", "1991", "0.123456"]
    assert "SSB 1,728,710 t in 1991, seed 123456." in page


@pytest.mark.parametrize(("rows", "short"), [(30, 2), (31, 0)])
def test_short_tables_stay_whole_and_wide_ones_are_broken_up(rows, short):
    table = Table("T", "", list("abcdefghij"), [row("x" * 60, [1e8] * 10, ".0f")] * rows)
    page = render_html([table], 12)
    assert (page.count("<table>"), page.count('class="short"')) == (2, short)
    assert page.count('class="long"') == 2 * rows


def labels_of(figure):
    return [each for each in figure.findobj(Label) if each.get_text()]


def test_a_bubble_key_has_round_numbers():
    figure, (axes,) = bubble_panels("T", 2)
    bubbles(axes, [1, 2], ["a", "b"], np.array([[0.9, -0.1], [0.2, 0.3]]), "Log units")
    assert {"0.9", "0.2", "-0.2"} <= {each.get_text() for each in labels_of(figure)}


def test_the_years_of_neighbouring_panels_do_not_meet():
    years = np.arange(1999.5, 2021)[:, None] + np.zeros(6)
    figure = Mosaic("T", list("abcdef"), years, years - 2010, ("Year", "y")).figure
    places = sorted(
        x.get_position()[0]
        for x in labels_of(figure)
        if len(x.get_text()) == 4 and x.get_text().isdigit()
    )
    assert (len(places) >= 6, np.diff(places).min() > 0.34) == (True, True)
