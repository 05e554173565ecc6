"""Option 8's upload file for ICES's Standard Graphs."""

from datetime import date

from vpasuite.parsers import real
from vpasuite.reports import standard_graphs as graphs
from vpasuite.runs.run import Sender
from vpasuite.session.state import Session


def write_upload_file(session: Session) -> None:
    ask, work = session.ask, session.advised(session.work)
    # Only an earlier session's answers are offered, so that a replay keeps its defaults.
    last = work.sender if work.previous or work.recipe.sources.saved_in else None
    given = graphs.Submission(
        stock_code=ask(
            "sag.stock_code",
            "ICES stock code",
            graphs.stock_code,
            last and last.stock_code,
            help="As cod.27.7a.",
        ),
        contact=ask(
            "sag.contact",
            "Contact",
            graphs.address,
            last and last.contact,
            help="An e-mail address.",
        ),
        year=ask.whole(
            "sag.year",
            "Assessment year",
            range(date.today().year + 1),
            graphs.usual_year(work),
            help="The year in which the group meets.",
        ),
        category=ask(
            "sag.category",
            "Stock category",
            real(1, 6.9),
            f"{last.category:g}" if last else 1,
            help="1 is a full assessment.",
        ),
        purpose=ask.choice(
            "sag.purpose",
            "Purpose",
            dict(zip(graphs.PURPOSES, ("Advice", "Benchmark", "Initial advice"), strict=True)),
            help="What the assessment was made for.",
        ),
        model_name=ask(
            "sag.model_name",
            "Model name",
            str,
            work.result.method,
            help="It must be in ICES's list of model names, as XSA and SAM are.",
        ),
    )

    def write(name: str) -> None:
        path = session.files.output(name)
        session.files.write_with_notes(graphs.upload_files(work, given, path))

    usual = f"{given.stock_code}_{given.year}.xml"
    ask("output", "XML file", write, usual, help="The default is the customary name.", is_path=True)
    session.display.notices(graphs.upload_notes(work, given))
    session.display.cautions(x for x in work.cautions if x not in work.result.cautions)
    session.revise(sender=Sender(given.stock_code, given.contact, given.category))
    session.mark(written=True)
