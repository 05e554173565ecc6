"""What the tests share: paths, simulated stocks with known truth, and running the commands."""

import csv
import json
import re
import shutil
from pathlib import Path
from types import SimpleNamespace
from xml.etree.ElementTree import XML

import numpy as np
import pytest

from legacy_formats.data_file import format_data_file
from legacy_formats.read_back import read_cells
from legacy_formats.render import render_text
from vpasuite import Fleet, Stock
from vpasuite.cli import main
from vpasuite.reports.annex import Annex
from vpasuite.stock_tables import FIELDS

ROOT = Path(__file__).resolve().parents[1]
EXAMPLE = ROOT / "example_data"
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="the reference data in ../shared are not here"
)
FIRST_YEAR = 2000
XSA = """menu = 4
report = xsa.txt
xsa.q_independent_of_stock_from = 2
xsa.q_plateau_age = 4
continue = 100
"""
TABLES = "menu = 9\ntables = 8\noutput = f.csv\n"


def simulate(years=15, ages=7, *, seed=0, plus_group=False, pope=False, m=0.2, **given):
    """Project a stock forward with plain loops. `given` may fix f, recruits or first_age."""
    random = np.random.default_rng(seed)
    selection = np.minimum(np.arange(1, ages + 1) / 3, 1.0)
    level = 0.5 * np.exp(0.25 * random.standard_normal(years))
    f = np.array(given.get("f", np.outer(level, selection)))
    m = np.broadcast_to(m, (years, ages))
    n = np.zeros((years + 1, ages))
    n[:, 0] = given.get("recruits", 1e4 * np.exp(0.6 * random.standard_normal(years + 1)))
    n[0, 1:] = 1e4 * np.exp(-0.6 * np.arange(1, ages) + 0.3 * random.standard_normal(ages - 1))
    for y in range(years):
        left = n[y] * np.exp(-f[y] - m[y])
        n[y + 1, 1:] = left[:-1]
        n[y + 1, -1] += left[-1] * plus_group
    catch = n[:-1] * np.exp(-m / 2) * (1 - np.exp(-f)) if pope else baranov(n[:-1], f, m)
    first_age = given.get("first_age", 1)
    weights = 0.3 * np.arange(1, ages + 1) ** 1.3
    stock = Stock(
        title="Simulated",
        years=range(FIRST_YEAR, FIRST_YEAR + years),
        ages=range(first_age, first_age + ages),
        plus_group=plus_group,
        catch_numbers=catch,
        natural_mortality=m,
        landings=catch @ weights,
        catch_weights=weights,
        stock_weights=0.9 * weights,
        maturity=np.minimum(np.arange(ages) / 3, 1.0),
        f_before_spawning=0.2,
        m_before_spawning=0.25,
    )
    return SimpleNamespace(stock=stock, f=f, m=m, z=f + m, n=n[:-1], next_n=n[-1])


def baranov(n, f, m):
    return n * f / (f + m) * (1 - np.exp(-f - m))


def survey(truth, name="Survey", *, alpha=0.0, beta=1.0, q=1e-3, noise=0.0, seed=1):
    """A fleet whose CPUE is q times the mean number alive between alpha and beta."""
    z, ages = truth.z, truth.stock.true_ages
    alive = np.exp(-alpha * z)
    if beta > alpha:
        alive = (alive - np.exp(-beta * z)) / ((beta - alpha) * z)
    random = np.random.default_rng(seed)
    cpue = (q * truth.n * alive * np.exp(noise * random.standard_normal(z.shape)))[:, : len(ages)]
    effort = random.uniform(50, 150, len(z))
    return Fleet(
        name=name,
        years=truth.stock.years,
        ages=ages,
        effort=effort,
        catch=cpue * effort[:, None],
        alpha=alpha,
        beta=beta,
    )


def noisy_case(seed=0, **options):
    truth = simulate(seed=seed, **options)
    fleets = [
        survey(truth, "A", noise=0.2, seed=seed + 1),
        survey(truth, "B", noise=0.3, seed=seed + 2, alpha=0.5, beta=0.75, q=0.02),
    ]
    return truth, fleets


def noted(result, words):
    return any(words in notice for notice in result.notices)


def replay(answers, *arguments, command=main, index="COD7AIND.DAT"):
    """Run named answers in the current folder, and return the exit status."""
    Path("test.ans").write_text("# vpasuite answers\n" + answers, encoding="utf-8")
    return command([*filter(None, [index]), "--answers", "test.ans", *arguments])


def typed(keys, *arguments, index="COD7AIND.DAT"):
    """Run at a pretended keyboard. A key may be a function to call first, or an error to raise."""
    left = iter(keys)

    def read(self, line, **_):
        for key in left:
            if key is KeyboardInterrupt:
                raise key
            if not callable(key):
                return key
            key()
        pytest.fail(f"no key is left for: {line}")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("sys.stdin", SimpleNamespace(isatty=lambda: True))
        patch.setattr("vpasuite.session.keyboard.Keyboard.read", read)
        return main([*filter(None, [index]), *arguments])


def csv_table(path, title):
    """The first table of a CSV file whose title starts so, as {row: {column: text}}."""
    rows = list(csv.reader(Path(path).read_text(encoding="utf-8").splitlines()))
    start = next(i for i, row in enumerate(rows) if row and row[0].startswith(title))
    top = next(i for i in range(start, len(rows)) if len(rows[i]) > 1)
    end = next((i for i in range(top, len(rows)) if not rows[i]), len(rows))
    return {row[0]: dict(zip(rows[top][1:], row[1:], strict=False)) for row in rows[top + 1 : end]}


def cell(path, title, row, column):
    """A number in a report, in the first table whose full name starts so."""
    cells = read_cells(Path(path)).items()
    return next(float(x) for p, x in cells if p.table.startswith(title) and p[1:] == (row, column))


def assert_f(expected):
    """The F table that the TABLES answers wrote is this result's."""
    rows = csv_table("f.csv", "Table 8")
    written = [
        [float(rows[age][str(year)]) for age in expected.stock.age_labels]
        for year in expected.stock.years
    ]
    assert np.abs(written - expected.f).max() < 5.01e-5


def edit(path, old, new):
    text = Path(path).read_text(encoding="utf-8")
    assert old in text
    Path(path).write_text(text.replace(old, new, 1), encoding="utf-8")


def answers_in(path):
    """A record without the remarks that the program keeps in it."""
    text = Path(path).read_text(encoding="utf-8")
    return re.sub(r"(?m)^# (release|settings|fleet \d+|input \w+): .*\n", "", text)


def write_stock(folder, stock, fleets, last_year=None):
    """Write a stock's files up to a year, and return its index."""
    stock, folder = stock.select(last_year=last_year), Path(folder)
    folder.mkdir(exist_ok=True)
    names = []
    for kind, name in FIELDS.items():
        values = getattr(stock, name)
        names.append("****" if values is None else f"{name}.dat")
        if values is not None:
            values = np.nan_to_num(values, nan=-1).reshape(len(stock.years), -1)
            text = format_data_file(name, kind.value, stock.years, stock.ages, values)
            if name == "landings":
                text = text.replace("\n1\n", "\n5\n", 1)
            (folder / names[-1]).write_text(text)
    write_fleets(folder / "fleets.dat", [x.between(0, stock.years[-1]) or x for x in fleets])
    listed = [stock.title, "1", *names, "****", "****", "fleets.dat"]
    (folder / "index.txt").write_text("\n".join(listed) + "\n", encoding="utf-8")
    return str(folder / "index.txt")


def write_fleets(path, fleets):
    lines = ["Fleets", str(100 + len(fleets))]
    for each in fleets:
        lines += [each.name, f"{each.years[0]} {each.years[-1]}", f"1 1 {each.alpha} {each.beta}"]
        lines.append(f"{each.ages[0]} {each.ages[-1]}")
        rows = np.nan_to_num(np.column_stack([each.effort, each.catch]), nan=-1)
        lines += [" ".join(map(repr, row)) for row in rows.tolist()]
    Path(path).write_text("\n".join(lines) + "\n", encoding="utf-8")


def real_stocks():
    """The name, index and tuning file of each shared stock."""
    manifest = SHARED / "stocks/manifest.json"
    for name, about in (json.loads(manifest.read_text()) if manifest.is_file() else {}).items():
        home = SHARED / "stocks" / name
        yield name, home / about["index"], about["tuning"] and home / about["tuning"]


def threshold(fires, low, high):
    """The value between these two at which `fires` turns true, to five figures."""
    assert (bool(fires(low)), bool(fires(high))) == (False, True)
    while abs(high - low) > 1e-5 * abs(high):
        middle = (low + high) / 2
        low, high = (low, middle) if fires(middle) else (middle, high)
    return pytest.approx(high, rel=1e-4)


def lay(*folders):
    """Copy folders of tests/cases over the current one."""
    for each in folders:
        shutil.copytree(ROOT / "tests/cases" / each, ".", dirs_exist_ok=True)


def annex_tables(run):
    """All that the annex shows but its figures, as text."""
    annex = Annex(run.revised(retrospective=run.retrospective or run.default_retrospective()))
    parts = [x for name in annex.sections for x in (*annex.before(name), *annex.after(name))]
    return "\n".join([*annex.cautions, render_text(parts)])


def upload_rows(text):
    """An upload file's figures, by year and element."""
    rows = [{x.tag: float(x.text) for x in row} for row in XML(text.encode()).iter("Fish_Data")]
    return {int(row["Year"]): row for row in rows}


def every_real_stock():
    """As `real_stocks`, with the further stocks and each of the successive years."""
    yield from real_stocks()
    for answers in sorted(SHARED.glob("more-stocks/*/run.ans")):
        named = dict(re.findall(r"(?m)^(\S+) = (.*)", answers.read_text()))
        home = answers.parent
        yield home.name, home / named["index"], home / named["tuning_file"]
    for home in sorted(SHARED.glob("successive-years/*/2*")):
        yield f"{home.parent.name}-{home.name}", home / "index.txt", home / "fleet.txt"
