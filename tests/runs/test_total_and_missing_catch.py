"""Assessing the total catch, and bridging missing catches."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import SHARED, cell, edit, needs_shared, noted, replay, simulate, survey

import vpasuite as v

CONVERGED = v.XsaSettings(max_iterations=200)
SUMMARY = "menu = 9\ntables = 16\noutput = t.txt\n"


@pytest.mark.parametrize("unlisted", ["", "\ndn.dat", "\ncn.dat"])
def test_discards_are_added(case, unlisted):
    case("discards-left-out")
    edit("index.txt", unlisted, "")
    assert noted(v.read_stock("index.txt"), "option 12 (rerun) and type catch = total")
    assert replay("menu = 12\nmethod = xsa\ncatch = total\n" + SUMMARY, index="index.txt") == 0
    found = [
        cell("t.txt", "Table 16", "2016", name) for name in ("FBAR 3-5", "TOTSPBIO", "RECRUITS")
    ]
    assert found == [0.4198, 11_743, 12_338]
    stock = v.read_stock("index.txt", catch="total")
    assert stock.landed_fraction[0] == pytest.approx([0.1, 0.4, 0.7, 0.9, 1, 1, 1])
    discards = [689.4, 1071.84, 536.43, 108.9] @ stock.catch_weights[0, :4]
    assert stock.landings[0] == pytest.approx(4103.85 + discards)


def test_the_split_of_a_sam_folder_survives_a_lower_last_age(case):
    case("landings-fraction")
    stock = v.read_stock(".")
    catch = stock.catch_numbers[0, 2:]
    landed = catch * [0.7, 0.9, 1, 1, 1]
    cut = stock.select(last_age=3)
    assert cut.landed_fraction[0] == pytest.approx([0.1, 0.4, landed.sum() / catch.sum()])
    assert cut.landings_weights[0, -1] == pytest.approx(
        landed @ stock.landings_weights[0, 2:] / landed.sum()
    )


@needs_shared
def test_real_discards():
    home = SHARED / "stocks/plaice-nsea-2012"
    index = home / "index_IV_VIId_raised_only.txt"
    listed, total = (v.read_stock(index, catch=c).select(2000) for c in ("listed", "total"))
    assert total.catch_numbers[0, 0] - listed.catch_numbers[0, 0] == 103_468
    weights = (listed.catch_numbers * listed.catch_weights)[0, 0] + 103_468 * total.discard_weights[
        0, 0
    ]
    assert total.catch_weights[0, 0] * total.catch_numbers[0, 0] == pytest.approx(weights)
    with pytest.raises(v.InputError, match=r"discards_raised_only.txt: .* missing in 1957-1999"):
        v.read_stock(index, catch="total").require_catches()


def test_the_missing_catch_case(case, capsys):
    case("missing-catch-year")
    assert replay("menu = 4\n", index="index.txt") == 2
    assert "type missing_catch = bridge" in capsys.readouterr().err
    answers = "menu = 12\nmissing_catch = bridge\nmenu = 4\nreport = x\ncontinue = 200\n"
    more = "menu = 10\nreport = s\nscan.shrink_se = 1\nretro.last_terminal_year = 2009\n"
    assert replay(answers + SUMMARY + more, index="index.txt") == 0
    f = [cell("t.txt", "Table 8", "3", year) for year in ("2009", "2010", "2011")]
    assert f[1] == pytest.approx((f[0] + f[2]) / 2, abs=2e-4)
    assert cell("t.txt", "Table 16", "2016", "TOTSPBIO") == pytest.approx(11_743, rel=0.02)
    assert "Caution: The missing catches (2010) were filled" in capsys.readouterr().err


@pytest.mark.parametrize("gap", [[7], [6, 7]])
@pytest.mark.parametrize("method", ["vpa", "adhoc", "xsa", "adapt"])
def test_bridging_recovers_a_truth_whose_f_is_a_straight_line(method, gap):
    f = np.outer(np.linspace(0.3, 0.8, 15), [0.2, 0.6, 1, 1, 1, 1, 1])
    truth = simulate(f=f, plus_group=True, pope=method == "xsa")
    catch = truth.stock.catch_numbers.copy()
    catch[gap] = np.nan
    stock, fleets = (
        replace(truth.stock, catch_numbers=catch, missing_catch="bridge"),
        [survey(truth)],
    )
    unshrunk = v.XsaSettings(
        q_independent_of_stock_from=1, shrink_ages=3, shrink_se=3, max_iterations=900
    )
    fit = {
        "vpa": lambda: v.vpa(stock, v.VpaSettings(final_f=f[-1])),
        "adhoc": lambda: v.adhoc(stock, fleets, v.AdHocSettings(shrink=False, max_iterations=99)),
        "xsa": lambda: v.xsa(stock, fleets, unshrunk),
        "adapt": lambda: v.adapt(stock, fleets),
    }[method]()
    np.testing.assert_allclose(fit.stock.catch_numbers, truth.stock.catch_numbers, rtol=0.02)
    np.testing.assert_allclose(fit.f, f, rtol=0.02)
    assert len(fit.cautions) == 1


def test_a_gap_at_the_end_cannot_be_bridged(cod):
    catch = cod.catch_numbers.copy()
    catch[-1, 2] = np.nan
    stock = replace(cod, catch_numbers=catch).select(missing_catch="bridge")
    with pytest.raises(v.InputError, match="1991 cannot be bridged"):
        v.vpa(stock, v.VpaSettings(final_f=1.0))
