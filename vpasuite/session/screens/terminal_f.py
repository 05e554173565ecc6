"""The prompts for terminal F that several methods share (Darby and Flatman 1994, 7.2, 9.2.2)."""

from pathlib import Path

from legacy_formats.data_file import read_data_file
from legacy_formats.kinds import Kind
from legacy_formats.limits import MAX_MORTALITY
from legacy_formats.text import spans
from vpasuite.methods.cohort import MeanOfYounger
from vpasuite.session.prompts import keyed, real
from vpasuite.session.state import Session

MEAN_OF_YOUNGER = "The mean F of younger ages"


def f_from_file(session: Session, name: str, kind: Kind) -> dict[int, float]:
    """F by year from file 9, or by age from file 10."""
    stock = session.stock

    def read(path: Path) -> dict[int, float]:
        file = read_data_file(path, kind)
        own, notices = file.header, list(file.notices)
        if kind is Kind.OLDEST_F:
            keys, values = stock.years, file.cut(stock.years, own.ages)[:, 0]
            if own.ages[-1] != stock.ages[-1]:
                notices.append(
                    f"{path} is for a last age of {own.ages[-1]}; this run's is {stock.ages[-1]}."
                )
        else:
            keys, values = stock.true_ages, file.cut(own.years, stock.true_ages)[-1]
            if own.years[-1] != stock.years[-1]:
                notices.append(
                    f"{path} holds F for {own.years[-1]}, and is used for {stock.years[-1]}."
                )
        session.display.say(f"  {own.title}; number {own.number}, DFI {own.dfi}")
        session.display.notices(notices)
        return dict(zip(keys, values.tolist(), strict=True))

    hint = f"A data file of type {kind:d}. The default is the index's entry."
    parse = session.files.reading(read)
    return session.ask(
        name,
        f"File of {kind.label}",
        parse,
        session.files.listed(session.index, kind),
        help=hint,
        is_path=True,
    )


def typed_f(
    session: Session, name: str, text: str, keys: range, spare: int = 0
) -> dict[int, float]:
    """F for each key. Values may go on to `spare` more keys."""
    hint = f"{len(keys)} values in order, or one value for all."
    hint += " Values for the older ages may follow, as in file 10." * bool(spare)
    parse = keyed(range(keys.start, keys.stop + spare), len(keys), MAX_MORTALITY)
    return session.ask(name, f"{text} {spans(keys)}", parse, help=hint)


def oldest_f_details(session: Session, source: str) -> dict[int, float] | MeanOfYounger:
    """Ask what the source "file", "typed" or "mean" needs."""
    if source == "file":
        return f_from_file(session, "oldest_f.file", Kind.OLDEST_F)
    if source == "typed":
        return typed_f(session, "oldest_f.values", "F on the oldest age in", session.stock.years)
    younger = max(len(session.stock.true_ages) - 1, 1)
    hint = "F on the oldest true age is the ratio times the mean F of the ages just below it."
    ratio = session.ask("oldest_f.ratio", "Ratio to the mean", real(0.001, 100), 1.0, help=hint)
    ages = session.ask.whole(
        "oldest_f.ages",
        "Number of ages in the mean",
        range(1, younger + 1),
        min(3, younger),
        help=hint,
    )
    return MeanOfYounger(ages, ratio)


def ask_exact(session: Session) -> bool:
    return session.ask.choice(
        "exact",
        "Calculation",
        {True: "VPA (exact catch equation)", False: "Cohort analysis (Pope's approximation)"},
        help="The two agree closely while M is under 0.3 and F under 1.2.",
    )
