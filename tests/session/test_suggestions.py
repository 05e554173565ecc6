"""What a message tells the user to type is taken out of the message, and typed."""

import re
from dataclasses import replace

import pytest
from helpers import XSA, replay

import vpasuite as v
from vpasuite.analysis.means import FMean

pytestmark = pytest.mark.usefixtures("folder")
GUIDE = v.XsaSettings(q_independent_of_stock_from=2, q_plateau_age=4)


@pytest.fixture
def shown(capsys):
    """A function that returns what was printed since it was last called, on one line."""
    return lambda: " ".join("".join(capsys.readouterr()).split())


def test_the_number_that_a_pause_suggests_is_taken_at_that_pause(shown):
    paused = XSA.replace("continue = 100", "continue = Y")
    assert replay(paused) == 0
    said = shown()
    (number,) = re.findall(r"type (\S+) here", said)
    assert "continue = " not in said
    assert replay(f"{paused}continue = {number}\n") == 0
    assert "XSA converged after" in shown()
    assert "choose option 12 and press Return" in said
    assert replay(f"{paused}menu = 12\n") == 0
    assert "Run 2: XSA converged after" in shown()


def test_a_pause_speaks_of_the_reference_f(shown, cod, cod_fleets):
    assert replay("means = 2\nmeans.f_type.1 = 1\n" + XSA) == 0
    pause = re.search(r"not converged after 30 .*?Continue\?", shown())[0]
    assert "FBARC 3-5" in pause
    assert "FBAR " not in pause
    assert " 0.0%" not in pause
    early, end = (v.xsa(cod, cod_fleets, replace(GUIDE, max_iterations=k)) for k in (3, 500))
    mean = FMean(range(1, 6), "FBARC")
    change = mean.of(cod, end.f)[-1] / mean.of(cod, early.f)[-1] - 1
    assert f"FBARC 1-5 is {abs(change):.1%} " in early.outlook_at_pause(mean)
