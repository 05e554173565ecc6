"""How often the bootstrap's 90% intervals hold the truth: python tests/interval_coverage.py."""

import numpy as np
from helpers import simulate, survey

import vpasuite as v


def xsa(**given):
    own = {"q_independent_of_stock_from": 1, "q_plateau_age": 4, "shrink_ages": 3} | given
    return lambda *data: v.xsa(*data, v.XsaSettings(max_iterations=500, **own))


METHODS = {
    "XSA, shrinkage s.e. 0.5": xsa(),
    "XSA, 0.5, two recruit ages": xsa(q_independent_of_stock_from=3),
    "XSA, shrinkage s.e. 2": xsa(shrink_se=2.0),
    "Laurec-Shepherd": lambda *data: v.adhoc(*data, v.AdHocSettings(max_iterations=500)),
    "ADAPT": v.adapt,
}


def coverage(method, stocks, replicates, resampling="residuals"):
    """The share of stocks covered in the last year, for Fbar, SSB and recruits."""
    covered = []
    for seed in range(stocks):
        truth = simulate(20, 8, seed=seed)
        fleets = [survey(truth, str(k), noise=0.3, seed=1000 + 2 * seed + k) for k in range(2)]
        settings = v.BootstrapSettings(replicates=replicates, seed=seed, resampling=resampling)
        limits = v.intervals(v.bootstrap(method(truth.stock, fleets), settings))
        true = v.summary(v.Assessment(method="", stock=truth.stock, f=truth.f, n=truth.n)).trends
        covered.append([low[-1] <= true[k][-1] <= high[-1] for k, (low, high) in limits.items()])
    return np.mean(covered, axis=0)


if __name__ == "__main__":
    for name, method in METHODS.items():
        shares = [coverage(method, 200, 200, kind) for kind in ("residuals", "parametric")]
        print(f"{name:28}", *(f"{share:.0%}" for share in np.ravel(shares)))
