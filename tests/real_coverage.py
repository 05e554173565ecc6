"""With 3-7 years taken off a real stock, does the interval hold today's estimate of that SSB?"""

from helpers import SHARED, real_stocks

import vpasuite as v

# Without these, XSA does not settle on the full data.
CHANGES = {
    "cod-nsea-2012": {"last_age": 7},
    "plaice-nsea-2012": {"last_age": 10},
    "turbot-nsea-2018": {"first_year": 2003},
    "cod-nea-2018-sam": {"last_age": 13},
}


def recipes():
    """The name and the XSA recipe of each shared stock that has fleets."""
    for name, index, tuning in real_stocks():
        if tuning:
            own = {"method": "xsa", "tuning_file": tuning, "max_iterations": 500}
            yield name, v.Recipe.read(index).change(own | CHANGES.get(name, {}))
    for answers in sorted(SHARED.glob("more-stocks/*/run.ans")):
        lines = dict(x.split(" = ") for x in answers.read_text().splitlines() if " = " in x)
        index, _ = lines.pop("index"), lines.pop("menu")
        yield answers.parent.name, v.Recipe.read(answers.parent / index).change(lines)


if __name__ == "__main__":
    held = []
    for name, recipe in recipes():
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
