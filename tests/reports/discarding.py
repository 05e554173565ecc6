"""A simulated stock with discards, and agreed points for it."""

from dataclasses import replace

import numpy as np
from helpers import noisy_case

import vpasuite as v

SETTINGS = v.XsaSettings(q_independent_of_stock_from=1, q_plateau_age=4, max_iterations=500)
AGREED = v.AdviceSettings(f_msy=0.3, f_lim=0.9, b_lim=6000, b_pa=9000, b_trigger=9000)
LANDED = np.array([0.2, 0.6, 1, 1, 1, 1, 1])


def discarding_fit():
    truth, fleets = noisy_case(plus_group=True)
    weights = truth.stock.catch_weights
    split = {"landings_weights": 1.1 * weights, "discard_weights": 0.5 * weights}
    stock = replace(truth.stock, landed_fraction=np.tile(LANDED, (15, 1)), **split)
    return v.xsa(stock, fleets, SETTINGS)
