"""Option 9: the output tables (Darby and Flatman 1994, section 11)."""

from pathlib import Path

from legacy_formats.render import is_csv
from vpasuite.parsers import wholes
from vpasuite.reports.original.tables import tables_printout
from vpasuite.reports.parts import recipe_block
from vpasuite.reports.tables import FIRST_RESULT_TABLE, TABLES, table_numbers, tables, unavailable
from vpasuite.session.files import SCREEN
from vpasuite.session.state import Session


def run(session: Session) -> None:
    """Option 9: ask which of tables 1-17 to output, and write or show them.

    Tables 1-7 hold the data and need no run. Tables 8-17 hold the current run's results.
    """

    def parse(answer: str) -> list[int]:
        chosen = table_numbers(wholes(range(1, 20))(answer))
        if chosen[-1] >= FIRST_RESULT_TABLE:
            session.require_result()
        return chosen

    lines = [f"{number:2d} {name}" for number, (name, _) in TABLES.items()]
    session.display.menu("Tables", [*lines, "18 Tables 1-7", "19 Tables 8-17"])
    hint = (
        "Type the numbers of the tables that you want, such as 8 10 16, or 18 19 for all the "
        "tables. Tables 1-7 hold the input data, and tables 8-17 the results of the current run. "
        "Choosing table 16 or 17 also prints tables 8 and 10."
    )
    chosen = session.ask("tables", "Tables", parse, help=hint)
    result = session.work.result if session.history else None
    source = result or session.stock
    session.display.notices(filter(None, (unavailable(session.stock, table) for table in chosen)))

    def write(path: Path) -> None:
        """Write the chosen tables to `path` or the screen, and mark saved results as written."""
        # CSV is read by programs, which expect tables alone.
        stated = recipe_block(result) if result and not is_csv(path) and path is not SCREEN else []
        is_ours = path is SCREEN or session.files.layout != "original"
        document = tables(source, chosen, session.means) if is_ours else []
        session.files.save(
            path, document + stated, lambda: tables_printout(source, chosen, session.means)
        )
        if result and path is not SCREEN and chosen[-1] >= FIRST_RESULT_TABLE:
            session.mark(written=True)
            if session.files.layout == "original":
                session.display.cautions(result.cautions)

    session.files.ask_output(write)
