"""Measure the speed targets: python tests/benchmark.py. It is no test, and asserts no times."""

import io
import itertools
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import threading
import tracemalloc
from dataclasses import replace
from functools import partial
from pathlib import Path
from timeit import timeit

try:
    from helpers import EXAMPLE, SHARED, real_stocks, simulate, survey
except ModuleNotFoundError as error:
    sys.exit(f'The benchmark needs {error.name}. Install it with: pip install -e ".[test]"')

import vpasuite
from vpasuite.reports.diagnosis import digest_lines
from vpasuite.runs.digest import Diagnosis
from vpasuite.runs.run import Run

THIRTY_ITERATIONS = vpasuite.XsaSettings(
    q_independent_of_stock_from=1, q_plateau_age=6, taper_years=None, tolerance=0
)


def timed(works, repeats):
    """The median wall time of each piece of work, run in turn, after one round to warm up."""
    rounds = [[timeit(work, "gc.enable()", number=1) for work in works] for _ in range(repeats + 1)]
    return [statistics.median(times) for times in zip(*rounds[1:], strict=True)]


def python(*arguments, folder=None):
    return subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, check=True)


def allocated(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def report(name, figure, target, unit, seconds=None):
    wall = f"{1000 * seconds:8.1f} ms" if seconds else " " * 11
    verdict = "met" if figure <= target else "MISSED"
    print(f"{name:42}{wall}{figure:9.3f} {unit:6} target {target:<5} {verdict}")


def peak_memory(answers, folder, target):
    if sys.platform == "linux":
        # The child reads its own peak: getrusage would count this process's pages as well.
        code = (
            f"import vpasuite.cli as c; c.main(['--answers', '{answers}']);"
            "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
        )
        kilobytes = int(python("-c", code, folder=folder).stdout.split()[-1])
        report("  its peak memory", kilobytes / 1024, target, "MB")


def whole_run():
    """Measure a replay, and return the unit."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(EXAMPLE, f"{scratch}/cod7a")
        command = ["-m", "vpasuite", "--answers", "xsa.ans"]
        # They are timed in turn, so that a passing load on the machine slows all alike.
        vpados = "import sys, vpasuite.cli as c; sys.exit(c.vpados_main(['--answers', 'xsa.ans']))"
        works = [("-c", "import numpy"), command, ("-c", vpados)]
        unit, seconds, original = timed([partial(python, *x, folder=folder) for x in works], 31)
        print(f"One unit, python -c 'import numpy': {1000 * unit:.1f} ms")
        report("Replayed COD7A XSA, report and 17 tables", seconds / unit, 3, "units", seconds)
        peak_memory("xsa.ans", folder, 80)
        report("The same with vpados", original / unit, 3, "units", original)
    return unit


def fits(unit):
    cod4, herring = SHARED / "xsa-reference/cod4", SHARED / "adapt-reference/herring-iceland"
    cod = vpasuite.read_stock(cod4 / "COD4IND.DAT"), vpasuite.read_fleets(cod4 / "COD4TUN.DAT")
    her = vpasuite.read_stock(herring / "HERIND.DAT"), vpasuite.read_fleets(herring / "HERTUN.DAT")
    settings = vpasuite.AdaptSettings(estimate_ages=range(4, 13), oldest_f_ages=range(8, 12))
    fit, values = vpasuite.adapt(*her, settings), [0.25 * k for k in range(1, 11)]
    tuned = vpasuite.xsa(*cod, THIRTY_ITERATIONS), vpasuite.adhoc(*cod)
    recipe = vpasuite.Recipe.read(cod4 / "COD4IND.DAT")
    lines = {"method": "xsa", "tuning_file": cod4 / "COD4TUN.DAT", "last_year": cod[0].years[-2]}
    agreed = vpasuite.AdviceSettings(f_msy=0.3, b_trigger=150_000, b_lim=70_000)
    with tempfile.TemporaryDirectory() as folder:
        vpasuite.save(vpasuite.advise(recipe.change(lines).run(), agreed), f"{folder}/last.json")
        last = vpasuite.load(f"{folder}/last.json")
    for name, work, repeats, target in [
        ("Screening of cod4", lambda: vpasuite.screen(*cod), 101, 0.1),
        (
            "Update of cod4, with its explanation",
            lambda: vpasuite.update(last, recipe).steps,
            41,
            0.5,
        ),
        (
            "XSA of cod4, with diagnostics",
            lambda: vpasuite.xsa(*cod, THIRTY_ITERATIONS).diagnostics,
            201,
            0.05,
        ),
        (
            "Shrinkage scan of cod4, 10 x 11 runs",
            lambda: vpasuite.shrinkage_scan(
                *cod, THIRTY_ITERATIONS, values, last_terminal_year=1994
            ),
            11,
            2.5,
        ),
        ("ADAPT of Icelandic herring", lambda: vpasuite.adapt(*her, settings), 41, 0.35),
        ("  and 1,000 bootstrap replicates", lambda: vpasuite.bootstrap(fit), 3, 50),
        ("1,000 replicates of cod4, XSA", lambda: vpasuite.bootstrap(tuned[0]), 3, 10),
        ("  and ad hoc tuning", lambda: vpasuite.bootstrap(tuned[1]), 3, 10),
    ]:
        (seconds,) = timed([work], repeats)
        report(name, seconds / unit, target, "units", seconds)


def simulated_points(unit):
    _, index, tuning = next(each for each in real_stocks() if each[0].startswith("saithe"))
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "msy.ans").write_text(
            f"# vpasuite answers\nindex = {index}\nmenu = 12\nmethod = xsa\ntuning_file = "
            f"{tuning}\n"
            "fbar_ages = 4-7\nmenu = 19\nreport = msy.txt\nmsy.b_lim = 103365\n"
        )
        command = ["-m", "vpasuite", "--answers", "msy.ans"]
        (seconds,) = timed([lambda: python(*command, folder=folder)], 3)
        report("Simulated points of saithe, from the files", seconds / unit, 40, "units", seconds)
        peak_memory("msy.ans", folder, 500)


def digest(unit):
    home = SHARED / "stocks/cod-nsea-2002"
    lines = {"method": "xsa", "tuning_file": home / "cod4cpue.dat"}
    fit = vpasuite.Recipe.read(home / "cod4IND.dat").change(lines).run()
    (seconds,) = timed([lambda: digest_lines(Diagnosis(Run(fit)), 80, 21)], 5)
    report("Digest of 18 fleets, with each remedy run", seconds / unit, 10, "units", seconds)


def workbench(unit):
    """From a key arriving to the end of the redraw that shows its fit and retrospective."""
    from prompt_toolkit.data_structures import Size
    from prompt_toolkit.input import create_pipe_input
    from prompt_toolkit.output.vt100 import Vt100_Output

    from vpasuite.session.workbench.app import Workbench

    home = SHARED / "stocks/cod-nsea-2002"
    lines = {"method": "xsa", "tuning_file": home / "cod4cpue.dat"}
    start = vpasuite.summary(vpasuite.Recipe.read(home / "cod4IND.dat").change(lines).run())
    drawn = threading.Event()
    with create_pipe_input() as keys:
        output = Vt100_Output(io.StringIO(), lambda: Size(24, 80), "xterm", enable_cpr=False)
        screen = Workbench(start, "1", input=keys, output=output)
        bench, steps = screen.bench, itertools.cycle(["\x1b[C", "\x1b[D"])
        bench.cursor = [item.label for item in bench.items].index("shrink_se")
        shown = [None]

        def redrawn(_):
            if not bench.fitter.busy and shown[0] is not bench.fitter.outcome:
                shown[0] = bench.fitter.outcome
                drawn.set()

        def press():
            drawn.clear()
            keys.send_text(next(steps))
            drawn.wait()

        screen.app.after_render += redrawn
        thread = threading.Thread(target=screen.app.run)
        thread.start()
        drawn.wait()
        (seconds,) = timed([press], 31)
        keys.send_text("q")
        thread.join()
    report("Workbench, key to redraw, 18 fleets", seconds / unit, 1, "units", seconds)


def html_report(unit):
    home = SHARED / "stocks/cod-nsea-2002"
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "page.ans").write_text(
            f"# vpasuite answers\nindex = {home / 'cod4IND.dat'}\nmenu = 12\nmethod = xsa\n"
            f"tuning_file = {home / 'cod4cpue.dat'}\nmenu = 8\nplots = 3\noutput = page.html\n"
        )
        command = ["-m", "vpasuite", "--answers", "page.ans"]
        (seconds,) = timed([lambda: python(*command, folder=folder)], 3)
        report("HTML report of 18 fleets, from the files", seconds / unit, 60, "units", seconds)
        peak_memory("page.ans", folder, 200)


def whole_year(unit):
    """An update with 1,000 replicates, the advice, the annex, the upload file and the save."""
    home = SHARED / "successive-years/herring-irishsea"
    with tempfile.TemporaryDirectory() as folder:
        first = [home / "2020/index.txt", "--answers", home / "2020/first.ans"]
        python("-m", "vpasuite", *first, folder=folder)
        Path(folder, "year.ans").write_text(
            "# vpasuite answers\nmenu = 16\nreport = advice.txt\nadvice.previous_tac = 7341\n"
            "advice.intermediate_catch = 7341\nmenu = 8\nplots = 7\noutput = annex.html\n"
            "menu = 8\nplots = 8\nsag.stock_code = her.27.nirs\nsag.contact = group@example.org\n"
            "menu = 18\noutput = 2021.json\n"
        )
        command = [home / "2021/index.txt", "--update", "run.json", "--answers", "year.ans"]
        (seconds,) = timed([lambda: python("-m", "vpasuite", *command, folder=folder)], 3)
        report("A whole year of Irish Sea herring", seconds / unit, 25, "units", seconds)


def scaling():
    def problem(years, fleets):
        truth = simulate(years, 10)
        return truth.stock, [survey(truth, str(k), noise=0.3, seed=k) for k in range(fleets)]

    thirty = replace(vpasuite.AdHocSettings(), taper_years=None, tolerance=0)
    methods = {
        "XSA": lambda data: vpasuite.xsa(*data, THIRTY_ITERATIONS).diagnostics,
        "Ad hoc": lambda data: vpasuite.adhoc(*data, thirty),
        "ADAPT": lambda data: vpasuite.adapt(*data),
    }
    small = problem(40, 4)
    for what, large in (("years", problem(400, 4)), ("fleets", problem(40, 40))):
        for name, method in methods.items():
            works = [lambda data=data, method=method: method(data) for data in (small, large)]
            before, after = timed(works, 7)
            report(f"{name}, ten times the {what}: time", after / before, 12, "times", after)
            report("  and memory", allocated(works[1]) / allocated(works[0]), 12, "times")


def main():
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    unit = whole_run()
    if SHARED.is_dir():
        fits(unit)
        simulated_points(unit)
        digest(unit)
        workbench(unit)
        html_report(unit)
        whole_year(unit)
    else:
        print("cod4 and the herring are skipped: ../shared is not here.")
    scaling()


if __name__ == "__main__":
    main()
