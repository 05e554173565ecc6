"""A run too large for memory is refused before the work starts."""

import numpy as np
import pytest
from helpers import XSA, replay, simulate, survey

import vpasuite as v


@pytest.mark.parametrize(
    "answers", [XSA, "menu = 3\nreport = a.txt\n", "menu = 12\nmethod = xsa\nreport = a.txt\n"]
)
def test_a_tuning_report(answers, folder, monkeypatch, capsys):
    monkeypatch.setattr("vpasuite.reports.tuning.MAX_REPORTED", 2 * 24 * 7 - 1)
    assert replay(answers) == 2
    assert "2 fleets x 24 years x 7 ages is 336, over the limit" in capsys.readouterr().err


def test_adapt_at_the_largest_range():
    truth = simulate(500, 150, m=0.01, f=np.full((500, 150), 0.02))
    with pytest.raises(v.InputError, match="over ADAPT's limit"):
        v.adapt(truth.stock, [survey(truth)])
