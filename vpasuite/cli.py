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
  vpasuite example [DIR]                run the Irish Sea cod example, and
                                        compare it with the VPA 3.1 user guide
  vpasuite check INDEX [--tuning FILE]  check a stock's data files for errors
  vpasuite check RUN.json               repeat a saved run, and list any figures
                                        that differ from the saved ones
  vpasuite compare A B                  compare the numbers of two reports
  vpasuite repeat REPORT INDEX          repeat the XSA run of an old report, and
                                        compare the results with the report
  retvpa [INDEX]                        run a retrospective analysis (option 15
                                        of the menu also makes one)

exit status:
  0 done                      2 an error in the input or in the command
  1 differences were found    3 some figures could not be compared"""
_INDEX_HELP = (
    "the stock's data: an index file that lists the data files, a folder of SAM or CSV files, or "
    "a saved run"
)


def main(argv: Sequence[str] | None = None, program: str = "vpasuite") -> int:
    """Run the `vpasuite` command, or one of its subcommands, and return the exit status.

    `argv` are the arguments, by default those of the process. With `program` "vpados", reports have
    the original program's layout by default.
    """
    arguments = list(sys.argv[1:] if argv is None else argv)
    commands = {"example": _example, "check": _check, "compare": _compare, "repeat": _repeat}
    if arguments and arguments[0] in commands:
        return _run_guarded(lambda display: commands[arguments[0]](arguments[1:], display))
    return _run_guarded(lambda display: _suite(program, arguments, display))


def vpados_main(argv: Sequence[str] | None = None) -> int:
    """Run the `vpados` command, which is `vpasuite` with the original program's layout."""
    return main(argv, "vpados")


def retvpa_main(argv: Sequence[str] | None = None) -> int:
    """Run the `retvpa` command, the retrospective analysis, and return the exit status."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    return _run_guarded(lambda display: _suite("retvpa", arguments, display))


def _run_guarded(command: Callable[[Display], int]) -> int:
    """Prepare the process, run a command, and return its exit status.

    Bad input, Ctrl-C, a closed pipe, a file error or a lack of memory is shown as one error
    message, with no traceback.
    """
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
        require(
            sys.stdout,
            "standard output is closed, so the program cannot show anything. Send the output to a "
            "file or a terminal.",
        )
        return command(display)
    except InputError as error:
        display.error(error)
    except KeyboardInterrupt:
        display.error("interrupted.")
        return INTERRUPTED
    except BrokenPipeError:
        with contextlib.suppress(OSError):
            display.error(
                "the output was closed before the run ended, so the run has stopped. To keep all "
                "the output, send it to a file."
            )
        # Python would complain again when it flushes the closed pipe at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        display.error(InputError(f"{reason(error)}.", error.filename))
    except MemoryError:
        display.error("there is not enough memory for this run. Use fewer years, ages or fleets.")
    return BAD_INPUT


def _suite(program: str, arguments: list[str], display: Display) -> int:
    """Parse the arguments of a menu program, run its session, and return the exit status.

    `program` is "vpasuite", "vpados" or "retvpa". The answers come from --answers, from piped
    standard input, or from the keyboard.
    """
    retrospective = program == "retvpa"
    parser = argparse.ArgumentParser(
        program,
        description="Retrospective analysis: repeat an assessment with the last years left out."
        if retrospective
        else "Assess a fish stock by virtual population analysis (VPA), from a menu.",
        epilog=None if retrospective else _OTHER_COMMANDS,
        formatter_class=partial(argparse.RawDescriptionHelpFormatter, width=WIDTH),
    )
    parser.add_argument(
        "index",
        nargs="?",
        metavar="INDEX",
        help=_INDEX_HELP,
    )
    parser.add_argument(
        "--answers",
        type=user_path,
        metavar="FILE",
        help="take the answers to all prompts from FILE, which has either lines of the form "
        "name = value, or the keystrokes of a session",
    )
    parser.add_argument(
        "--record",
        metavar="FILE",
        help="write your answers to FILE, so that --answers FILE can repeat the session",
    )
    parser.add_argument(
        "--resume",
        type=user_path,
        metavar="FILE",
        help="repeat the session that is recorded in FILE, then continue at the keyboard, and add "
        "your new answers to FILE",
    )
    parser.add_argument(
        "--csv",
        choices=get_args(CsvForm),
        default=os.environ.get("VPASUITE_CSV", "").strip().lower() or "plain",
        help="the form of the CSV files that are written: plain (the default), excel (for Excel), "
        "or semicolon (for Excel with decimal commas); the environment variable VPASUITE_CSV sets "
        "the default",
    )
    parser.add_argument(
        "--layout",
        choices=("vpasuite", "original"),
        default="original" if program == "vpados" else "vpasuite",
        help="write reports and tables in vpasuite's layout, or in the layout of the original "
        "Lowestoft program (default: %(default)s)",
    )
    parser.add_argument(
        "--xsa-path",
        choices=("original", "flxsa"),
        help="make XSA iterate as the original Lowestoft program does, or as FLR's FLXSA does; "
        "use flxsa to get the numbers that vpasuite 0.4.0 gave for an answer file",
    )
    if not retrospective:
        parser.add_argument(
            "--update",
            metavar="FILE",
            help="run the settings of last year's saved run, FILE, on this year's data in INDEX",
        )
    parser.add_argument("--version", action="version", version=f"vpasuite {VERSION}")
    given = parser.parse_args(arguments)
    require(
        not (given.resume and given.record),
        "--resume and --record cannot be used together, because --resume adds your new answers to "
        "the file that it resumes. Leave out --record.",
    )
    forms = ", ".join(get_args(CsvForm))
    require(
        given.csv in get_args(CsvForm),
        f"the environment variable VPASUITE_CSV must be one of: {forms}.",
    )

    from vpasuite.reports.parts import time_stamp
    from vpasuite.session.answers import open_answers, piped_answers
    from vpasuite.session.menu import RETVPA, SUITE, run_session

    time_stamp()  # A faulty SOURCE_DATE_EPOCH is better refused now than after a run.
    answers = None
    if given.answers:
        answers = open_answers(read_text(given.answers))
    elif sys.stdin is None:
        raise InputError(
            "standard input is closed, so the program cannot read answers to its prompts. Give the "
            "answers in a file, with --answers FILE."
        )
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
    """Run `vpasuite example`. Return DONE if the results match the user guide, else DIFFERENT."""
    parser = argparse.ArgumentParser(
        "vpasuite example",
        description="Copy the Irish Sea cod example to a folder, run its assessments, and compare "
        "the results with those printed in the VPA 3.1 user guide (Darby and Flatman, 1994).",
    )
    parser.add_argument(
        "folder",
        nargs="?",
        default="cod7a",
        metavar="DIR",
        help="the folder for the example's data and results (default: cod7a)",
    )
    folder = output_path(parser.parse_args(arguments).folder)

    from vpasuite.example.replay import run_example

    return DONE if run_example(folder, display) else DIFFERENT


def _check(arguments: list[str], display: Display) -> int:
    """Run `vpasuite check` on a stock's files or on a saved run, and return the exit status."""
    parser = argparse.ArgumentParser(
        "vpasuite check",
        description="Read a stock's data files, and list every problem in them. If INDEX is a "
        "saved run, repeat that run from its saved data and settings, and list the figures that "
        "differ from the saved figures.",
    )
    parser.add_argument(
        "index",
        type=user_path,
        metavar="INDEX",
        help=_INDEX_HELP,
    )
    parser.add_argument(
        "--tuning",
        type=user_path,
        metavar="FILE",
        help="check this tuning file, in place of the one that the index file lists",
    )
    given = parser.parse_args(arguments)

    if holds_json(given.index):
        require(
            not given.tuning,
            "--tuning cannot be used with a saved run, because the saved run contains its own "
            "tuning fleets. Leave out --tuning.",
        )
        return _audit(given.index, display)
    from vpasuite.checking import check
    from vpasuite.reports.check import check_report

    findings = check(given.index, given.tuning)
    display.show(check_report(findings))
    display.notices(findings.notices)
    display.cautions(findings.cautions)
    for problem in findings.problems:
        display.error(problem)
    cautions = f" Cautions: {len(findings.cautions)}." if findings.cautions else ""
    display.say(f"Problems: {len(findings.problems)}.{cautions} Notes: {len(findings.notices)}.")
    return BAD_INPUT if findings.problems else DONE


def _compare(arguments: list[str], display: Display) -> int:
    """Run `vpasuite compare` on two reports or folders, and return the exit status."""
    parser = argparse.ArgumentParser(
        "vpasuite compare",
        description="Compare two reports, table files or folders, number by number. Time stamps "
        "and paths are ignored. By default, results may differ by one unit in the last printed "
        "digit. Ages, years, counts and other settings must be equal. The exit status is 0 only if "
        "every figure was read and agreed.",
    )
    parser.add_argument("first", type=user_path, metavar="A", help="the first file or folder")
    parser.add_argument("second", type=user_path, metavar="B", help="the second file or folder")
    parser.add_argument(
        "--rtol",
        type=float,
        help="let results differ by this fraction of the value in B, such as 0.01 for 1%%, in "
        "place of one unit in the last digit",
    )
    parser.add_argument(
        "--atol",
        type=float,
        help="let results differ by this absolute amount, in place of one unit in the last digit; "
        "with --rtol, the two tolerances are added",
    )
    given = parser.parse_args(arguments)

    from legacy_formats.comparison import compare

    comparison = compare(given.first, given.second, given.rtol, given.atol)
    display.notices(comparison.notices)
    if comparison.skipped:
        display.notices(
            [f"Pictures and web pages are not compared: {', '.join(comparison.skipped)}."]
        )
    return _show_verdict(comparison, ("in A", "in B"), display)


def _repeat(arguments: list[str], display: Display) -> int:
    """Run `vpasuite repeat`, which reruns an XSA report's settings, and return the exit status."""
    parser = argparse.ArgumentParser(
        "vpasuite repeat",
        description="Read the settings from an XSA report, run XSA with those settings on the "
        "stock's data, and compare the results with the report. The report may come from the "
        "original Lowestoft program or from vpasuite, and may be text copied from a PDF.",
    )
    parser.add_argument("report", type=user_path, metavar="REPORT", help="the XSA report to repeat")
    parser.add_argument("index", type=user_path, metavar="INDEX", help="the stock's index file")
    for flag, kind, text in (
        ("--tables", user_path, "also compare with FILE, which has tables 1-17 of the same run"),
        (
            "--record",
            output_path,
            "write an answer file that repeats the run with vpados --answers",
        ),
        (
            "--tuning",
            user_path,
            "use this tuning file, in place of the one that the report names or the index file "
            "lists",
        ),
    ):
        parser.add_argument(flag, type=kind, metavar="FILE", help=text)
    given = parser.parse_args(arguments)

    from vpasuite.repeating import repeat

    comparison = repeat(
        given.report, given.index, display, given.tables, given.tuning, given.record
    )
    return _show_verdict(comparison, ("in the file", "in the new run"), display)


def _audit(path: Path, display: Display) -> int:
    """Repeat the saved run at `path`, show any figures that differ, and return the exit status."""
    from legacy_formats.comparison import Comparison
    from vpasuite.runs.saved.audit import audit

    audited = audit(path)
    display.say(
        audited.run.result.stock.title, f"Repeated: {', '.join(audited.repeated) or 'nothing'}."
    )
    display.notices(audited.notices)
    display.cautions(audited.run.cautions)
    outcome = Comparison(audited.numbers, list(audited.differences))
    status = _show_verdict(outcome, ("stored", "repeated"), display)
    display.say(*audited.versions)
    return status


def _show_verdict(outcome: "Comparison", sides: tuple[str, str], display: Display) -> int:
    """Show the largest differences and whatever was not compared, and return the exit status.

    `sides` are the words that follow the two values of a difference, such as "in A" and "in B".
    """
    # Differences with no size, such as absent rows or unequal settings, sort first. They are listed
    # apart, so that they do not crowd out the worst of the numbers.
    for numeric in (False, True):
        listed = [
            difference
            for difference in outcome.differences
            if (difference.excess < float("inf")) == numeric
        ]
        for difference in listed[:_WORST_SHOWN]:
            values = (
                f": {difference.first} {sides[0]}, {difference.second} {sides[1]}"
                if difference.first
                else ""
            )
            display.echo(difference.where + values)
        if len(listed) > _WORST_SHOWN:
            display.say(f"... and {len(listed) - _WORST_SHOWN} more.")
    display.say(*outcome.unread, outcome.last_line)
    if outcome.agrees:
        return DONE
    return DIFFERENT if outcome.differences else NOT_ALL_COMPARED
