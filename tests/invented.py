"""An invented stock with 8 ages, M 0.2 and exact catches, whose surveys can be made to mislead."""

import numpy as np
from helpers import baranov

import vpasuite as v

AGES = np.arange(1, 9)
WEIGHTS, MATURITY = 3 * (1 - np.exp(-0.3 * AGES)) ** 3, np.array([0, 0.3, 0.8, 1, 1, 1, 1, 1])
SETTINGS = v.XsaSettings(
    q_independent_of_stock_from=1, q_plateau_age=5, shrink_se=1, shrink_ages=3, max_iterations=500
)


def invent(seed, fbar, sd=0.3, q_rise=0.0, recruits=lambda ssb: 1e4, fleets=1):
    """The truth as an assessment, and its surveys. Their q rises in the last twelve years."""
    random, count = np.random.default_rng(seed), len(fbar)
    f = np.outer(fbar, [0.1, 0.4, 0.8, 1, 1, 1, 1, 1])
    n = np.zeros(f.shape)
    n[0] = 1e4 * np.exp(-np.append(0, (f[0, :-1] + 0.2).cumsum()))
    for y in range(1, count):
        left = n[y - 1] * np.exp(-f[y - 1] - 0.2)
        n[y, 1:] = left[:-1]
        n[y, -1] += left[-1]
        n[y, 0] = recruits(n[y - 1] @ (WEIGHTS * MATURITY)) * np.exp(0.4 * random.standard_normal())
    years = range(2021 - count, 2021)
    stock = v.Stock(
        years=years,
        ages=range(1, 9),
        catch_numbers=baranov(n, f, 0.2),
        natural_mortality=0.2,
        maturity=MATURITY,
        stock_weights=WEIGHTS,
        catch_weights=WEIGHTS,
        f_before_spawning=0,
        m_before_spawning=0,
    )
    q = 0.01 * np.exp(q_rise * np.maximum(np.arange(count) - count + 12, 0))[:, None]
    surveys = [
        v.Fleet(
            name=f"Survey {k + 1}",
            years=years,
            ages=range(1, 8),
            beta=0.0,
            catch=q * n[:, :7] * np.exp(np.array(sd) * random.standard_normal((count, 7))),
        )
        for k in range(fleets)
    ]
    return v.Assessment(method="truth", stock=stock, f=f, n=n), surveys


def fitted(*arguments, **named):
    truth, surveys = invent(*arguments, **named)
    return v.xsa(truth.stock, surveys, SETTINGS)
