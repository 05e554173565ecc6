"""The report of `vpasuite check` on a stock's input files."""

from legacy_formats.document import Document, Row, Table, text
from legacy_formats.text import spans
from vpasuite.checking import Findings
from vpasuite.reports.diagnosis import sop_table


def check_report(found: Findings) -> Document:
    """Tabulate the files and fleets that `vpasuite check` read, and the stock's SOP ratios."""
    rows = [
        Row(
            f"{kind:d} {kind.label}",
            [f.path.name, spans(f.header.years), spans(f.header.ages), str(f.header.dfi)],
        )
        for kind, f in found.files.items()
    ]
    document: Document = [
        text(found.title),
        Table("Files read", "Kind", ["File", "Years", "Ages", "DFI"], rows),
    ]
    if found.fleets:
        rows = [
            Row(
                f.name,
                [
                    spans(f.years),
                    "biomass" if f.is_biomass else spans(f.ages),
                    f"{f.alpha:g}",
                    f"{f.beta:g}",
                ],
            )
            for f in found.fleets
        ]
        document.append(
            Table(f"Fleets ({len(rows)})", "Fleet", ["Years", "Ages", "Alpha", "Beta"], rows)
        )
    return document + (sop_table(found.stock) if found.stock else [])
