"""With 3-7 years taken off a real stock, does the interval hold today's estimate of that SSB?"""

from helpers import real_stocks

import vpasuite as v

# Without these, XSA does not settle on the full data.
CHANGES = {
    "cod-nsea-2012": {"last_age": 7},
    "plaice-nsea-2012": {"last_age": 10},
    "turbot-nsea-2018": {"first_year": 2003},
    "cod-nea-2018-sam": {"last_age": 13},
}

if __name__ == "__main__":
    held = []
    for name, index, tuning in real_stocks():
        if tuning:
            own = {"method": "xsa", "tuning_file": tuning, "max_iterations": 500}
            recipe = v.Recipe.read(index).change(own | CHANGES.get(name, {}))
            today, marks = recipe.run(), []
            for back in range(3, 8):
                try:
                    fit = recipe.change({"last_year": today.stock.years[-1] - back}).run()
                    found = v.bootstrap(fit, v.BootstrapSettings(replicates=300))
                except v.InputError:
                    continue
                low, high = v.intervals(found)["SSB"][:, -1]
                marks.append(bool(low <= today.ssb[-1 - back] <= high))
            print(f"{name:24} {sum(marks)} of {len(marks)}", flush=True)
            held += marks
    print(sum(held), "of", len(held))
