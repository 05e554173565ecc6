"""The `vpasuite`, `vpados` and `retvpa` commands: arguments and exit codes."""

import argparse
import atexit
import contextlib
import gc
import io
import os
import sys
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, get_args

from legacy_formats.errors import InputError, require
from legacy_formats.paths import holds_json, output_path, user_path
from legacy_formats.render import CsvForm
from legacy_formats.text import read_text, reason
from vpasuite.session.display import WIDTH, Display
from vpasuite.version import VERSION

if TYPE_CHECKING:
    from legacy_formats.comparison import Comparison

DONE, DIFFERENT, BAD_INPUT, NOT_ALL_COMPARED, INTERRUPTED = 0, 1, 2, 3, 130
_WORST_SHOWN = 20
_OTHER_COMMANDS = """other commands (each takes --help):
  vpasuite example [DIR]                replay the guide's example and compare with it
  vpasuite check INDEX [--tuning FILE]  list what is found and what is wrong
  vpasuite check RUN.json               repeat a saved run, and list what differs
  vpasuite compare A B                  compare reports or tables, number by number
  vpasuite repeat REPORT INDEX          run an XSA report's settings again, and compare
  retvpa [INDEX]                        retrospective analysis; see also option 15

exit status: 0 done, 1 differences found, 2 bad input or usage, 3 not all compared"""


def main(argv: Sequence[str] | None = None, program: str = "vpasuite") -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    commands = {"example": _example, "check": _check, "compare": _compare, "repeat": _repeat}
    if arguments and arguments[0] in commands:
        return _guarded(lambda display: commands[arguments[0]](arguments[1:], display))
    return _guarded(lambda display: _suite(program, arguments, display))


def vpados_main(argv: Sequence[str] | None = None) -> int:
    return main(argv, "vpados")


def retvpa_main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    return _guarded(lambda display: _suite("retvpa", arguments, display))


def _guarded(command: Callable[[Display], int]) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    # Start-up makes many objects and no garbage, so collecting often, or at exit, only costs time.
    gc.set_threshold(300_000)
    atexit.register(gc.freeze)
    if "numpy" not in sys.modules:
        # The matrices are small, so more threads only take time to start and then spin.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    display = Display()
    try:
        require(sys.stdout, "standard output is closed. Send it to a file or a terminal.")
        return command(display)
    except InputError as error:
        display.error(error)
    except KeyboardInterrupt:
        display.error("interrupted.")
        return INTERRUPTED
    except BrokenPipeError:
        with contextlib.suppress(OSError):
            display.error("the output was closed before the run ended.")
        # Python would complain again when it flushes the closed pipe at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        display.error(InputError(f"{reason(error)}.", error.filename))
    except MemoryError:
        display.error("there is not enough memory for this run. Use fewer years, ages or fleets.")
    return BAD_INPUT


def _suite(program: str, arguments: list[str], display: Display) -> int:
    retrospective = program == "retvpa"
    parser = argparse.ArgumentParser(
        program,
        description="Retrospective analysis."
        if retrospective
        else "Virtual population analysis at the terminal.",
        epilog=None if retrospective else _OTHER_COMMANDS,
        formatter_class=partial(argparse.RawDescriptionHelpFormatter, width=WIDTH),
    )
    parser.add_argument(
        "index",
        nargs="?",
        metavar="INDEX",
        help="stock index file, folder of SAM or CSV files, or saved run",
    )
    parser.add_argument(
        "--answers", type=user_path, metavar="FILE", help="replay a keystroke or named answer file"
    )
    parser.add_argument(
        "--record", metavar="FILE", help="write every answer to a named answer file"
    )
    parser.add_argument(
        "--resume",
        type=user_path,
        metavar="FILE",
        help="replay a named answer file up to its stop, then go on, recording in it",
    )
    parser.add_argument(
        "--csv",
        choices=get_args(CsvForm),
        default=os.environ.get("VPASUITE_CSV", "").strip().lower() or "plain",
        help="form of CSV: for Excel, or for Excel with decimal commas (or set VPASUITE_CSV)",
    )
    parser.add_argument(
        "--layout",
        choices=("vpasuite", "original"),
        default="original" if program == "vpados" else "vpasuite",
        help="layout of reports and tables (default: %(default)s)",
    )
    parser.add_argument(
        "--xsa-path",
        choices=("original", "flxsa"),
        help="how XSA iterates; flxsa replays an answer file as version 0.4.0 did",
    )
    if not retrospective:
        parser.add_argument(
            "--update", metavar="FILE", help="apply last year's saved run to this year's files"
        )
    parser.add_argument("--version", action="version", version=f"vpasuite {VERSION}")
    given = parser.parse_args(arguments)
    require(not (given.resume and given.record), "--resume records in its own file. Drop --record.")
    forms = ", ".join(get_args(CsvForm))
    require(given.csv in get_args(CsvForm), f"VPASUITE_CSV must be one of: {forms}.")

    from vpasuite.reports.parts import time_stamp
    from vpasuite.session.answers import open_answers, piped_answers
    from vpasuite.session.menu import RETVPA, SUITE, run_session

    time_stamp()  # A faulty SOURCE_DATE_EPOCH is better refused now than after a run.
    answers = None
    if given.answers:
        answers = open_answers(read_text(given.answers))
    elif sys.stdin is None:
        raise InputError("standard input is closed, so nothing can answer. Use --answers FILE.")
    elif not sys.stdin.isatty():
        answers = piped_answers(sys.stdin.buffer)
    run_session(
        RETVPA if retrospective else SUITE,
        answers,
        display,
        index=given.index,
        record=None if given.record is None else output_path(given.record),
        csv=given.csv,
        resume=given.resume,
        update=getattr(given, "update", None),
        xsa_path=given.xsa_path,
        layout=given.layout,
    )
    return DONE


def _example(arguments: list[str], display: Display) -> int:
    parser = argparse.ArgumentParser(
        "vpasuite example",
        description="Copy the guide's example, replay it, and compare with the guide.",
    )
    parser.add_argument("folder", nargs="?", default="cod7a", metavar="DIR", help="default: cod7a")
    folder = output_path(parser.parse_args(arguments).folder)

    from vpasuite.example.replay import run_example

    return DONE if run_example(folder, display) else DIFFERENT


def _check(arguments: list[str], display: Display) -> int:
    parser = argparse.ArgumentParser(
        "vpasuite check",
        description="Read a stock's files and list every problem. Or repeat a saved run from its "
        "own data and settings, and list the figures that differ from the stored ones.",
    )
    parser.add_argument(
        "index",
        type=user_path,
        metavar="INDEX",
        help="stock index file, folder of SAM or CSV files, or saved run",
    )
    parser.add_argument(
        "--tuning", type=user_path, metavar="FILE", help="check this tuning file, not the index's"
    )
    given = parser.parse_args(arguments)

    if holds_json(given.index):
        require(not given.tuning, "a saved run has its own fleets. Leave out --tuning.")
        return _audit(given.index, display)
    from vpasuite.checking import check
    from vpasuite.reports.check import check_report

    found = check(given.index, given.tuning)
    display.show(check_report(found))
    display.notices(found.notices)
    display.cautions(found.cautions)
    for problem in found.problems:
        display.error(problem)
    cautions = f" Cautions: {len(found.cautions)}." if found.cautions else ""
    display.say(f"Problems: {len(found.problems)}.{cautions} Notes: {len(found.notices)}.")
    return BAD_INPUT if found.problems else DONE


def _compare(arguments: list[str], display: Display) -> int:
    parser = argparse.ArgumentParser(
        "vpasuite compare",
        description="Compare two reports, table files or folders, ignoring time stamps and paths. "
        "By default results may differ by one unit in the last printed place. Ages, years, "
        "counts and other settings must be equal. The exit status is 0 only if every figure was "
        "read and agreed.",
    )
    parser.add_argument("first", type=user_path, metavar="A")
    parser.add_argument("second", type=user_path, metavar="B")
    parser.add_argument("--rtol", type=float, help="allow this share of B's value instead")
    parser.add_argument("--atol", type=float, help="allow this absolute difference instead")
    given = parser.parse_args(arguments)

    from legacy_formats.comparison import compare

    found = compare(given.first, given.second, given.rtol, given.atol)
    display.notices(found.notices)
    if found.skipped:
        display.notices([f"Pictures and web pages are not compared: {', '.join(found.skipped)}."])
    return _show_verdict(found, ("in A", "in B"), display)


def _repeat(arguments: list[str], display: Display) -> int:
    parser = argparse.ArgumentParser(
        "vpasuite repeat",
        description="Take the settings from an XSA report, run them on the stock's data, and "
        "compare the figures. The report may be the original's or ours, or text from a PDF.",
    )
    parser.add_argument("report", type=user_path, metavar="REPORT")
    parser.add_argument("index", type=user_path, metavar="INDEX", help="the stock's index file")
    for flag, kind, text in (
        ("--tables", user_path, "also compare with this file of the run's tables"),
        ("--record", output_path, "write an answer file that repeats the run"),
        ("--tuning", user_path, "the tuning file, if neither the report nor the index leads to it"),
    ):
        parser.add_argument(flag, type=kind, metavar="FILE", help=text)
    given = parser.parse_args(arguments)

    from vpasuite.repeating import repeat

    found = repeat(given.report, given.index, display, given.tables, given.tuning, given.record)
    return _show_verdict(found, ("in the file", "in the new run"), display)


def _audit(path: Path, display: Display) -> int:
    from legacy_formats.comparison import Comparison
    from vpasuite.runs.saved.audit import audit

    found = audit(path)
    display.say(
        found.run.result.stock.title, f"Repeated: {', '.join(found.repeated) or 'nothing'}."
    )
    display.notices(found.notices)
    display.cautions(found.run.cautions)
    outcome = Comparison(found.numbers, list(found.differences))
    status = _show_verdict(outcome, ("stored", "repeated"), display)
    display.say(*found.versions)
    return status


def _show_verdict(outcome: "Comparison", sides: tuple[str, str], display: Display) -> int:
    """List the worst differences and all that was not compared. Return the exit status."""
    # Whatever is absent sorts first, and must not crowd out the worst of the numbers.
    for numeric in (False, True):
        listed = [each for each in outcome.differences if (each.excess < float("inf")) == numeric]
        for each in listed[:_WORST_SHOWN]:
            values = f": {each.first} {sides[0]}, {each.second} {sides[1]}" if each.first else ""
            display.echo(each.where + values)
        if len(listed) > _WORST_SHOWN:
            display.say(f"... and {len(listed) - _WORST_SHOWN} more.")
    display.say(*outcome.unread, outcome.last_line)
    if outcome.agrees:
        return DONE
    return DIFFERENT if outcome.differences else NOT_ALL_COMPARED
