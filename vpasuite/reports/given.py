"""The report on F and N from another model."""

from legacy_formats.document import Document
from vpasuite.methods.given import GivenResult
from vpasuite.reports.parts import by_age, heading, notes, program, source_of


def given_report(result: GivenResult) -> Document:
    """Return the report on imported F and N: how far each N is from the year before's survivors."""
    stock, title = result.stock, "N against the survivors of the year before (log ratio)"
    remark = (
        "Each log ratio compares the given N with the survivors that are calculated from the "
        "previous year's N, F and M. Zero means that the two agree."
    )
    return [
        program(),
        heading(stock, *source_of(result)),
        *notes(result.notes),
        by_age(title, stock.age_labels[1:], stock.years[1:], result.misfit, ".3f", [remark]),
    ]
