"""The figures of Rivard and Gavaris's tutorial on projections."""

import numpy as np
import pytest
from helpers import SHARED, needs_shared
from tutorial_stock import TUTORIAL

from vpasuite import project
from vpasuite.analysis.risk import normal_probability

# Annex 2 of Rivard and Gavaris's projection tutorial.


def test_the_tutorials_projection():
    found = project(**TUTORIAL, f=[0.2, 0.2])
    assert found.n[0].tolist() == TUTORIAL["n"]
    assert found.n[1] == pytest.approx(
        [25000, 12256, 11589, 5945, 8165, 3939, 3634, 2258, 1585, 2344], abs=1
    )
    assert found.n[2] == pytest.approx(
        [25000, 20427, 9469, 7989, 3985, 5777, 2866, 2687, 1703, 1215], abs=1
    )
    assert found.biomass[[0, 2]] == pytest.approx([131355, 122375], abs=6)


def test_analytical_probabilities_of_the_tutorial():
    assert normal_probability(
        [88384, 60917, 42637], [24218, 24137, 23899], [10606, 10706, 11187], 50000
    ) == pytest.approx([0.126, 0.497, 0.781], abs=5e-4)
    assert normal_probability([78.70, 3.92], [63.04, 3.14], [18.72, 0.93], 5) == pytest.approx(
        [0.19, 0.74], abs=5e-3
    )
    assert normal_probability(-4.38, 14.94, 3.32, 0) == pytest.approx(0.70, abs=5e-3)


@needs_shared
def test_every_probability_of_the_tutorials_table_2():
    text = (SHARED / "sources/adapt-projection-tutorial.txt").read_text(encoding="utf-8")
    lines = text.split("TABLE 2.")[1].split("TABLE 3.")[0].splitlines()
    table = np.array([line.split() for line in lines if line[:1].isdigit()], float)
    assert table.shape == (31, 16)
    for first, reference in ((1, 5), (6, 0), (11, 50000)):
        mean, se, bias, _, printed = table[:, first : first + 5].T
        # Half a printed unit, and as much again for the rounding of the mean and the bias.
        assert normal_probability(mean, se, bias, reference) == pytest.approx(printed, abs=0.007)
