"""One self-contained HTML page of figures and tables."""

import base64
from collections.abc import Sequence
from typing import NamedTuple

from legacy_formats.markup import escaped, grouped, render_html
from vpasuite.analysis.reruns import Progress
from vpasuite.reports.catch_advice import verdict
from vpasuite.reports.dossier import Page
from vpasuite.reports.figures.catalogue import Picture, for_page, pictures
from vpasuite.reports.parts import caution_lines, program, time_stamp

_BLOCK = 12
_STYLE = """
body { font: 16px/1.45 system-ui, sans-serif; margin: 0; color: #1c1c1c; background: white; }
main { max-width: 1000px; margin: 0 0 4em 17rem; padding: 1em 1.5em; }
nav { position: fixed; top: 0; bottom: 0; width: 15rem; padding: 1rem; overflow-y: auto;
  background: #f4f5f7; font-size: 13px; }
nav a { display: block; color: #005a8e; text-decoration: none; padding: 1px 0 1px .8em; }
nav a.section { font-weight: 600; font-size: 14px; padding: .7em 0 .1em; color: #1c1c1c; }
h1 { font-size: 1.6em; margin-bottom: .1em; }
h2 { border-bottom: 2px solid #0072b2; margin-top: 1.6em; }
h3 { font-size: 1em; margin: 1.4em 0 .3em; }
figure { margin: 1.5em 0; }
img { max-width: 100%; }
p { font-size: 14px; }
figcaption, .remark { font-size: 13px; color: #444; }
.caution, .advice { padding: .6em 1em; border-left: 5px solid #d55e00; background: #fdf0e6; }
.advice { border-color: #009e73; background: #e9f6f1; font-size: 17px; }
.table { overflow-x: auto; }
table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums;
  margin-bottom: .8em; user-select: all; }
th, td { padding: 2px 9px; text-align: right; }
td { white-space: nowrap; }
td.long, td.remark, td.words { white-space: normal; overflow-wrap: anywhere; }
tr > :first-child, td.remark, .words { text-align: left; }
thead { border-bottom: 1px solid; }
tbody tr:nth-child(even) { background: #f3f3f3; }
pre { background: #f4f5f7; padding: 1em; font-size: 13px; white-space: pre-wrap; }
@media screen and (max-width: 800px) {
  nav { position: sticky; width: auto; padding: .3em 1em; white-space: nowrap; }
  nav a { display: none; }
  nav a.section { display: inline; margin-right: 1em; }
  main { margin: 0; }
  [id] { scroll-margin-top: 3em; }
}
@media print {
  @page { margin: 15mm; @bottom-center { content: counter(page); font: 8pt sans-serif; } }
  body { font-size: 10pt; }
  nav { display: none; }
  main { margin: 0; padding: 0; max-width: none; }
  figure, tr, .caution, .advice, .short { break-inside: avoid; }
  h2, h3, p.remark, thead, p:has(+ .table), p:has(+ p + .table) { break-after: avoid; }
  figure { margin: .6em 0; }
  img { max-height: 112mm; }
  p, h3, pre { overflow-wrap: anywhere; }
  .advice { font-size: 10pt; }
  .table { overflow: visible; }
  table, p, figcaption, .remark, pre { font-size: 8pt; }
  th, td { padding: 1px 5px; line-height: 1.25; }
  .whole th, .whole td { padding: 0 4px; font-size: 7pt; }
}
"""


class Section(NamedTuple):
    """One section of the page. `before` and `after` are HTML for above and below its pictures."""

    title: str
    before: str
    pictures: Sequence[Picture] = ()
    after: str = ""


def report_page(dossier: Page, progress: Progress | None = None) -> str:
    """Return the whole HTML text of a run's working page, or of its annex, with figures embedded.

    `progress` is called with the number of figures drawn and their total.
    """
    dossier = dossier.page
    run, result = dossier.run, dossier.run.result
    drawn = pictures(for_page(dossier), progress)
    name = f"Run: {run.name}. " if run.name else ""
    about = f"{name}{result.status}. {program().lines[0]}. {time_stamp()}."
    top = f'<p class="remark">{escaped(about)}</p>'
    shown_with_advice = run.advice.provisional if run.advice else []
    doubts = caution_lines([each for each in dossier.cautions if each not in shown_with_advice])
    top += "".join(_boxed("caution", [line]) for line in doubts)
    if run.advice:
        top += _boxed("advice", verdict(run.advice, others=not dossier.is_annex))
    sections = [
        Section(
            title,
            render_html(dossier.before(title), _BLOCK, for_pasting=dossier.is_annex),
            [picture for picture in drawn if picture.section == title],
            render_html(dossier.after(title), _BLOCK, for_pasting=dossier.is_annex),
        )
        for title in dossier.sections
    ]
    if not dossier.is_annex:
        recipe = "\n".join([*result.recipe.lines(), *dossier.settings])
        how = (
            "These are the run's settings. To repeat the run, type them in option 12 (change and "
            "rerun). Type any advice settings, such as advice.f_msy, in option 16 (catch advice) "
            "instead."
        )
        sections.append(_listing("Recipe", how, recipe))
    if dossier.answers:
        how = (
            "To repeat this work, save these lines as repeat.ans in the folder where it was done, "
            "and give the command: vpasuite --answers repeat.ans"
        )
        sections.append(_listing("Answer file", how, dossier.answers))
    title = f"Annex: {result.stock.title}" if dossier.is_annex else result.stock.title
    return _page(dossier.title or title, top, [each for each in sections if any(each[1:])])


def _boxed(kind: str, lines: Sequence[str]) -> str:
    """Return the lines as an HTML paragraph in a coloured box. `kind` is "caution" or "advice"."""
    return f'<p class="{kind}">{"<br>".join(escaped(grouped(x)) for x in lines)}</p>'


def _listing(title: str, remark: str, lines: str) -> Section:
    """Return a section that shows `lines` as preformatted text, below a `remark`."""
    return Section(title, f'<p class="remark">{remark}</p><pre>{escaped(lines)}</pre>')


def _page(title: str, top: str, sections: Sequence[Section]) -> str:
    """Assemble the HTML document, with a list of contents and numbered figures.

    `top` is the HTML that goes between the title and the first section.
    """
    contents, body, count = [], [], 0
    for section in sections:
        anchor = "section-" + section.title.split()[0].lower()
        contents.append(f'<a class="section" href="#{anchor}">{section.title}</a>')
        body += [f'<h2 id="{anchor}">{section.title}</h2>', section.before]
        for _, name, caption, reading, png in section.pictures:
            count += 1
            # To stay short, the contents leave out the figures of a fleet's index and CPUE.
            if not name.startswith(("index-", "cpue-")):
                short = caption.replace(" along cohorts", "").replace("Residuals: ", "Fleet: ")
                contents.append(f'<a href="#{name}">{escaped(short)}</a>')
            body.append(
                f'<figure id="{name}"><img alt="{escaped(caption)}" '
                f'src="data:image/png;base64,{base64.b64encode(png).decode()}"><figcaption>'
                f"<strong>Figure {count}. {escaped(caption)}.</strong> {escaped(reading)}"
                "</figcaption></figure>"
            )
        body.append(section.after)
    page = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escaped(title)}</title><style>{_STYLE}</style></head><body>",
        f'<nav aria-label="Contents">{"".join(contents)}</nav>',
        f"<main><h1>{escaped(title)}</h1>{top}",
        *body,
        "</main></body></html>\n",
    ]
    return "\n".join(page)
