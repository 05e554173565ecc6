"""The inputs of Rivard and Gavaris's tutorial on projections."""

import numpy as np

WEIGHTS = np.array([0.36, 0.72, 1.08, 1.56, 2.32, 3.22, 4.24, 5.31, 6.49, 8.77])
TUTORIAL = {
    "n": [15000, 15000, 8624, 12180, 5567, 4995, 3054, 2102, 3059, 1582],
    "m": 0.2,
    "selection": [0.01, 0.29, 0.86, 1.00, 0.73, 0.59, 0.51, 0.41, 0.33, 0.77],
    "recruits": 25000,
    "plus_group": False,
    "stock_weights": WEIGHTS,
    "catch_weights": WEIGHTS,
}
