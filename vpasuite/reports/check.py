"""What `vpasuite check` found."""

from legacy_formats.document import Document, Row, Table, text
from legacy_formats.kinds import Kind
from legacy_formats.text import spans
from vpasuite.analysis.summary import sop_factor
from vpasuite.checking import Findings
from vpasuite.reports.parts import by_age


def check_report(found: Findings) -> Document:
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
    if stock := found.stock:
        if lacking := stock.lacking(Kind.LANDINGS, Kind.CATCH_WEIGHTS):
            document.append(text(f"SOP ratios need {lacking}."))
        else:
            title = "SOP ratios: landings over the sum of catch numbers x weights"
            document.append(
                by_age(title, ["SOP"], stock.years, sop_factor(stock)[:, None], ".3f", (), "Year")
            )
    return document
