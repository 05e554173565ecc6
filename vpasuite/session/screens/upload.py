"""Option 8's upload file for ICES's Standard Graphs."""

from datetime import date

from vpasuite.parsers import real
from vpasuite.reports import standard_graphs as graphs
from vpasuite.runs.run import Sender
from vpasuite.session.state import Session


def write_upload_file(session: Session) -> None:
    """Ask for the stock's ICES details, and write the current run as a Standard Graphs XML file.

    The stock code, contact and category are kept with the run, as next year's defaults.
    """
    ask, work = session.ask, session.advised(session.work)
    # Only an earlier session's answers are offered, so that a replay keeps its defaults.
    last = work.sender if work.previous or work.recipe.sources.saved_in else None
    given = graphs.Submission(
        stock_code=ask(
            "sag.stock_code",
            "ICES stock code",
            graphs.stock_code,
            last and last.stock_code,
            help="Type the code by which ICES knows the stock, such as cod.27.7a.",
        ),
        contact=ask(
            "sag.contact",
            "Contact",
            graphs.address,
            last and last.contact,
            help=(
                "Type the e-mail address of the person whom ICES should contact about this "
                "assessment, such as name@example.org."
            ),
        ),
        year=ask.whole(
            "sag.year",
            "Assessment year",
            range(date.today().year + 1),
            graphs.usual_year(work),
            help=(
                "Type the year in which the working group makes this assessment, such as "
                f"{graphs.usual_year(work)}. It is usually the year after the last catch data."
            ),
        ),
        category=ask(
            "sag.category",
            "Stock category",
            real(1, 6.9),
            f"{last.category:g}" if last else 1,
            help=(
                "Type the stock's ICES data category, a number from 1 to 6.9. Category 1 is "
                "a stock with a full analytical assessment."
            ),
        ),
        purpose=ask.choice(
            "sag.purpose",
            "Purpose",
            dict(zip(graphs.PURPOSES, ("Advice", "Benchmark", "Initial advice"), strict=True)),
            help=(
                "Tell ICES what the assessment was made for. Type a number from the list "
                "above, such as 1 for the yearly catch advice or 2 for a benchmark."
            ),
        ),
        model_name=ask(
            "sag.model_name",
            "Model name",
            str,
            work.result.method,
            help=(
                "Type the name of the assessment model, such as XSA. The name must be in "
                "ICES's list of model names."
            ),
        ),
    )

    def write(name: str) -> None:
        path = session.files.output(name)
        session.files.write_with_notes(graphs.upload_files(work, given, path))

    usual = f"{given.stock_code}_{given.year}.xml"
    ask(
        "output",
        "XML file",
        write,
        usual,
        help=(
            "Type a name for the XML file that you will upload to ICES's Standard Graphs, such "
            f"as {usual}. It is usual to name it by the stock code and the year."
        ),
        is_path=True,
    )
    session.display.notices(graphs.upload_notes(work, given))
    session.display.cautions(x for x in work.cautions if x not in work.result.cautions)
    session.revise(sender=Sender(given.stock_code, given.contact, given.category))
    session.mark(written=True)
