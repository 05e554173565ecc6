"""Each way in which files can give the discards, on two years and two ages worked by hand."""

import numpy as np
import pytest
from helpers import noted

import vpasuite as v
from legacy_formats.data_file import format_data_file
from vpasuite.discards import with_split

YEARS, AGES = range(2000, 2002), range(1, 3)
LANDED, DISCARDS = np.array([[10.0, 40], [0, 0]]), np.array([[30.0, 10], [20, 0]])
SHARE = np.array([[0.25, 0.8], [0, 1]])
FILES = {
    "discard numbers": DISCARDS,
    "total numbers": LANDED + DISCARDS,
    "discard weights": [[1, 2], [1, 2]],
    "total weights": [[1.25, 3.6], [1, 4]],
    "discard tonnes": [[55], [22]],
    "total tonnes": [[260], [30]],
}


@pytest.fixture
def split(tmp_path):
    def read(*parts, catch=LANDED, listed=None, **more):
        given = {x: FILES[x] for x in parts} | {x.replace("_", " "): y for x, y in more.items()}
        paths = {part: tmp_path / f"{part}.dat" for part in given}
        for part, values in given.items():
            text = format_data_file(part, 1, YEARS, AGES, np.array(values, dtype=float))
            paths[part].write_text(text.replace("2\n1\n", "2\n5\n", "tonnes" in part))
        own = {"catch_weights": [2, 4], "landings": [200, 5], "catch_file": paths.get(listed)}
        stock = v.Stock(years=YEARS, ages=AGES, catch_numbers=catch, natural_mortality=0.2, **own)
        return with_split(stock, paths, "total")

    return read


@pytest.mark.parametrize("numbers", ["discard numbers", "total numbers"])
@pytest.mark.parametrize("weights", ["discard weights", "total weights"])
def test_numbers_and_weights(split, numbers, weights):
    stock = split(numbers, weights)
    assert stock.catch_numbers.tolist() == [[40, 50], [20, 0]]
    assert stock.landed_fraction.tolist() == SHARE.tolist()
    assert stock.catch_weights == pytest.approx(np.array(FILES["total weights"]))
    assert stock.landings_weights.tolist() == [[2, 4], [2, 4]]
    assert stock.discard_weights.ravel() == pytest.approx([1, 2, 1, 2 * ("discard" in weights)])
    assert stock.landings == pytest.approx([200 + 30 + 20, 5 + 20])
    assert (stock.landed_tonnes.tolist(), stock.discarded_tonnes) == ([200, 5], None)
    assert len(stock.notices) == 1


@pytest.mark.parametrize(
    ("parts", "total", "discarded"),
    [
        (["discard tonnes"], [255, 27], [55, 22]),
        (["total tonnes"], [260, 30], [60, 25]),
        (["total tonnes", "discard tonnes"], [260, 30], [55, 22]),
    ],
)
def test_tonnes(split, parts, total, discarded):
    stock = split("discard numbers", *parts)
    assert (stock.landings.tolist(), stock.discarded_tonnes.tolist()) == (total, discarded)
    assert stock.discard_weights.tolist() == stock.catch_weights.tolist() == [[2, 4], [2, 4]]
    assert noted(stock, "assumed to weigh the same as landed fish")


def test_only_a_zero_weight_with_discards_takes_the_landings_weight(split):
    stock = split("discard numbers", discard_weights=[[1, 0], [1, 0]])
    assert stock.discard_weights.tolist() == [[1, 4], [1, 0]]
    assert noted(stock, "weights of the landings are used there: age 2 in 2000.")


def test_a_total_below_the_landings_is_refused_unless_it_was_rounded(split):
    assert split(total_numbers=[[10, 39.9], [0, 0]]).landed_fraction.tolist() == [[1, 1], [1, 1]]
    with pytest.raises(v.InputError, match="below the landings at age 2 in 2000"):
        split(total_numbers=[[10, 39.7], [0, 0]])


def test_a_catch_that_is_already_the_total(split):
    total = LANDED + DISCARDS
    stock = split(*list(FILES)[:3], catch=total, listed="total numbers", landings_weights=total)
    assert stock.catch_numbers.tolist() == stock.landings_weights.tolist() == total.tolist()
    assert stock.landed_fraction.tolist() == SHARE.tolist()
    assert stock.discard_weights.tolist() == FILES["discard weights"]
    more = split("total numbers", catch=total, listed="total numbers", discard_numbers=2 * total)
    assert more.landed_fraction.tolist() == [[0, 0], [0, 1]]


def test_the_file_of_the_share_landed(split):
    total = LANDED + DISCARDS
    stock = split(catch=total, landed_fraction=[[1.004, 0.5], [0, -1]])
    np.testing.assert_array_equal(stock.landed_fraction, [[1, 0.5], [0, np.nan]])
    stock = split(catch=total, landed_fraction=[[10, 50.7], [1.1, 0]])
    assert stock.landed_fraction == pytest.approx(np.array([[0.25, 1], [0.055, 1]]))
    assert noted(stock, "read as the numbers landed")
    stock = split(catch=total, landed_fraction=[[10, 40], [20.7, 0]])
    assert stock.landed_fraction is None
    assert noted(stock, "line 7: the values at age 1 in 2001 are too large")
