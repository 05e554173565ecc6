"""Runs of the example, with advice, to save and to update."""

import vpasuite as v

POINTS = {"f_msy": 0.35, "b_trigger": 10_000, "b_lim": 6000}
XSA_LINES = {"method": "xsa", "xsa.q_independent_of_stock_from": 2, "xsa.q_plateau_age": 4}
EVERY_METHOD = [
    {**XSA_LINES, "fleet.2.weight": 0.5, "fleet.1.skip_years": 1985, "m_scale": 1.1},
    {"method": "adhoc", "adhoc.trend_fleets": 1, "first_year": 1975, "last_age": 6},
    {"method": "adapt", "adapt.m_blocks": "1980-1991 1 0.3 N", "adapt.result": "bias"},
    {"method": "separable", "separable.reference_age": 3, "separable.terminal_f": 1},
    {"method": "vpa"},
]


def advised(index, lines=XSA_LINES, **more):
    fit = v.Recipe.read(index).change(lines).run()
    return v.advise(fit, v.AdviceSettings(**POINTS | more))
