"""Read reports and tables in the original Lowestoft program's layout into labelled cells.

Only the order of words and numbers counts, not their spacing. The reader therefore takes CSV, print
text, text copied from a PDF, and also vpasuite's own layout, which has the same words.
`sections.py` lists the tables that it knows, and `legacy_formats.facts` the sentences.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from legacy_formats.facts import ORIGINAL_FACTS, facts
from legacy_formats.original import sections
from legacy_formats.original.leftovers import Sentence, unaccounted, without_page_headers
from legacy_formats.original.lines import Origin, ReportLine, origin_of, report_lines
from legacy_formats.original.lines import is_original as is_original
from legacy_formats.original.sections import FLEET, SECTIONS, RowForm, Section
from legacy_formats.read_back import NUMBER, PROSE, CellAddress, nth
from legacy_formats.render import EMPTY_CELL
from legacy_formats.report_names import NO_DATA
from legacy_formats.wording import however_spaced

# A cell holds a number, a dash for no value, or the stars of a Fortran field that overflowed.
_CELL = re.compile(rf"{NUMBER.pattern}|-|\*+")
# A column heading: words such as "YEAR", the years or ages, and then any columns of totals or
# means, such as "TOT" or "GMST 68-88".
_HEADING = re.compile(
    rf"(?P<corner>(?:(?:{however_spaced('ages?|years?').pattern})[ \\/]+)*)"
    r"(?P<labels>\d+(?:/\d+)?(?: \d+(?:/\d+)?)*)"
    r"(?P<means>(?: (?:TOT|WTS)| [A-Z]{4} \S+-\S+)*)",
    re.IGNORECASE,
)
_SCALE = re.compile(r"(Numbers|Tonnes)\*10\*\*-(\d+)|(Millions)")
_NAMES_UNIT = re.compile(r"(?:Numbers|Tonnes) ?\*")
# The unit in a table's title does not apply to these rows.
_UNSCALED = ("TONSLAND", "SOPCOF %")
_NO_SECTION = Section("", "")
# The original gives ad hoc tuning's standard errors to this many significant digits.
_SIGMA_DIGITS = 3


@dataclass
class Reading:
    """The figures and settings that a file gives for one run, and the lines that were not read.

    cells: the text of each number, and of each setting's value, by table, row and column.
    fleets: the fleets' names as the file spells them, in order.
    unread: the line numbers of lines that have figures but fit no table.
    unknown_settings: the lines of settings that are not understood, each as "line 12: its words".
    gaps: the cells with no number. Each holds the stars that were printed there, or "".
    next_run: the line number at which the file's next run starts, or None if this is the last run.
    origin: which program wrote the file.
    """

    cells: dict[CellAddress, str] = field(default_factory=dict)
    fleets: list[str] = field(default_factory=list)
    unread: list[int] = field(default_factory=list)
    unknown_settings: list[str] = field(default_factory=list)
    gaps: dict[CellAddress, str] = field(default_factory=dict)
    next_run: int | None = None
    origin: Origin = Origin.UNKNOWN


def fleets_named(name: str, known: Sequence[str]) -> list[int]:
    """Return the positions in `known` of the fleet names that match `name`.

    Letter case, spaces and punctuation are ignored. If no name is equal, a name matches when it is
    the start of the other, because reports cut long names short.
    """
    wanted, *others = (re.sub(r"[\W_]", "", each).lower() for each in (name, *known))
    equal = [k for k, other in enumerate(others) if other == wanted]
    cut_short = [
        k
        for k, listed in enumerate(others)
        if listed and wanted and (listed.startswith(wanted) or wanted.startswith(listed))
    ]
    return equal or cut_short


def read_original(lines: Sequence[str], called: Sequence[str] = ()) -> Reading:
    """Read the first run in the lines of a report or table file.

    `called` has names for the fleets, in order. In the addresses of the cells, these replace the
    names that the file has.
    """
    return next(read_runs(lines, [called]))


def read_runs(lines: Sequence[str], called: Sequence[Sequence[str]] = ()) -> Iterator[Reading]:
    """Yield a `Reading` for each run in the lines of a report or table file.

    `called` has a list of fleet names for each run. In the addresses of the cells, these replace
    the names that the file has.
    """
    origin, plain, names = origin_of(lines), report_lines(lines), iter(called)
    start: int | None = 0
    while start is not None:
        reader = _Reader(next(names, ()), origin)
        start = reader.read_run(plain, start)
        yield reader.finish(lines, None if start is None else plain[start].number)


class _AnotherRunError(Exception):
    """Raised at a line that repeats a once-only part of a run, and so belongs to the next run."""


class _Reader:
    """Read one run line by line, keeping track of the current table, fleet and age.

    Call `read_run`, and then `finish` for the result. `called` has the names to give to the fleets,
    in order, and `origin` says which program wrote the file.
    """

    def __init__(self, called: Sequence[str], origin: Origin) -> None:
        """Start with an empty `Reading`, outside any section of the report."""
        self.reading, self.called = Reading(origin=origin), called
        self.sentences: list[Sentence] = []
        self.section, self.columns = _NO_SECTION, list[str]()
        self.opened: set[Section] = set()
        # `has_rows` says whether a row has been read since the last column heading.
        self.has_rows = self.in_settings = False
        # The current fleet, age and table number, which fill in the names of tables.
        self.context = {"fleet": "", "age": "", "number": ""}
        # `power` is the power of ten that converts the current table to thousands or tonnes.
        self.power = self.separable_fits = 0
        self.time_weights: list[str] = []
        # The line before, if it may be the start of a row that was broken in two.
        self.waiting: ReportLine | None = None
        # The line numbers of the current line, and of the last line that held a row.
        self.number = self.last_row = 0
        # The age or year of the row on the line before, and the lines that should have been rows.
        self.label_above: int | None = None
        self.damaged_rows: set[int] = set()
        # How often each printed fleet name has been met, by (table, name).
        self.name_uses: Counter[tuple[str, str]] = Counter()
        # Groups of cells that the original prints with the same number of decimals.
        self.format_groups: dict[tuple[str, ...], list[CellAddress]] = {}

    def read_run(self, plain: Sequence[ReportLine], start: int) -> int | None:
        """Read the lines from index `start` until the run ends.

        `plain` comes from `report_lines`. Return the index at which the next run starts, or None if
        the file ends first.
        """
        for position in range(start, len(plain)):
            try:
                self._read_line(plain[position])
            except _AnotherRunError:
                # The lines since the last row are the opening of the next run.
                while self.last_row and plain[position - 1].number > self.last_row:
                    position -= 1
                self.sentences = [x for x in self.sentences if x.number < plain[position].number]
                return position
        return None

    def finish(self, lines: Sequence[str], next_run: int | None) -> Reading:
        """Return the run's `Reading`, after adding the settings that its sentences state.

        The lines that were not understood are listed too. `lines` are the file's raw lines, for
        quoting, and `next_run` is the line number at which the next run starts, if there is one.
        """
        reading = self.reading
        if reading.origin in (Origin.ORIGINAL, Origin.GUIDE):
            self._restore_zeros()
        sentences = without_page_headers(self.sentences)
        reading.cells |= facts([each.text for each in sentences], ORIGINAL_FACTS)
        unread, unknown = unaccounted(sentences)
        unread = [*unread, *self.damaged_rows.intersection(each.number for each in sentences)]
        reading.unread, reading.next_run = sorted({*reading.unread, *unread}), next_run
        reading.unknown_settings = [f"line {k}: {lines[k - 1].strip()}" for k in unknown]
        return reading

    def _read_line(self, line: ReportLine) -> None:
        """Read one line as a title, a column heading, a table row or the rest of a broken row.

        Any other line is kept as a sentence, for `finish` to read. A line that is no row, but whose
        age or year continues the rows beside it, is noted as a damaged row.
        """
        waiting, self.waiting, self.number = self.waiting, None, line.number
        label_above, self.label_above = self.label_above, None
        # Drop Fortran's carriage control, a 0 or 1 in the first column, which most files keep.
        bare = re.sub(r"^[01] (?=[A-Za-z])", "", line.text)
        if self._read_title(bare) or self._read_heading(bare):
            return
        if self._read_row(bare if self._in_numbered_table else line.text):
            self.label_above = _row_label(line)
            if waiting and self.label_above and _row_label(waiting) == self.label_above - 1:
                self.damaged_rows.add(waiting.number)
            return
        if label_above is not None and _row_label(line) == label_above + 1:
            self.damaged_rows.add(line.number)
        if waiting and self._read_row(f"{waiting.text} {line.text}"):
            self.sentences.pop()
        elif not self._read_remark(bare):
            self.waiting = line
            self.sentences.append(Sentence(line.number, bare, self.in_settings))

    @property
    def _in_numbered_table(self) -> bool:
        """Whether the current section is one of the numbered output tables, 1-17."""
        return self.section.name == sections.NUMBERED

    def _read_title(self, line: str) -> bool:
        """If the line is the title of a known section, enter that section and return True.

        Raise `_AnotherRunError` if a run has this section only once, and it has already been read.
        """
        for section in SECTIONS:
            if title := however_spaced(section.title).match(line):
                break
        else:
            return False
        if section.is_once_in_a_run and section in self.opened:
            raise _AnotherRunError
        self.opened.add(section)
        if _NAMES_UNIT.search(line) and not _SCALE.search(line):
            self.reading.unread.append(self.number)
        if _SCALE.search(line) or title.groupdict().get("number") != self.context["number"]:
            # Our own tables state their unit only above their first block, so the unit is kept
            # while the table's number stays the same.
            self.power = _unit_exponent(line)
        self.section = section
        self.in_settings = section.states_settings and section != sections.CONVERGENCE
        self.context |= title.groupdict()
        self.separable_fits += section.title == "separable analysis"
        if (name := title.groupdict().get("fleet")) is not None:
            has_list = any(place.table == sections.FLEETS for place in self.reading.cells)
            known = self._find_fleet(name, "residuals") if has_list else None
            self.context["fleet"] = known or self._add_fleet(name)
        # In a PDF, a table of one row may have it beside its title.
        text = title[0] if self._read_row(line[title.end() :].strip()) else line
        self.sentences.append(Sentence(self.number, text, section.states_settings, title.end()))
        return True

    def _read_heading(self, line: str) -> bool:
        """If the line names a table's columns, make them the current columns and return True."""
        if self._in_numbered_table and int(self.context["number"]) >= 16:
            # The summary tables, 16 and 17, have named columns instead of years.
            if "RECRUITS" in line:
                self.columns = re.findall(r"FBAR\w? \d+-\d+|\S+", line[line.index("RECRUITS") :])
                self.has_rows = False
            return "RECRUITS" in line
        if self.section.name == sections.TIME_WEIGHTS and not re.match("[A-Za-z]", line):
            return False
        if not (heading := _HEADING.fullmatch(line)):
            return False
        labels = heading["labels"].split()
        if not heading["corner"]:
            # Without its first word, a heading is known by its consecutive years or ages.
            joined = [*self.columns, *labels]
            if not self.has_rows and _are_consecutive(joined):
                labels = joined
            elif len(labels) < 4 or not _are_consecutive(labels):
                return False
        elif re.fullmatch(r"\d{4}", labels[0]) and not _are_consecutive(labels):
            self.reading.unread.append(self.number)
        means = re.findall(r"([A-Z]{3,4})(?: (\S+)-(\S+))?", heading["means"])
        names = [name for name, _, _ in means]
        names = [nth(name, names[: k + 1].count(name)) for k, name in enumerate(names)]
        for name, (_, *years) in zip(names, means, strict=True):
            if all(years):
                self._store_fact(f"{sections.MEAN_YEARS} {name} in {self._table_name()}", *years)
        self.columns, self.has_rows = labels + names, False
        return True

    def _read_row(self, line: str) -> bool:
        """If the line is a valid row of the current section, store its cells and return True.

        The cells are counted from the end of the line. The words before them are the row's label.
        """
        words = line.split()
        if self.section.name == sections.TIME_WEIGHTS:
            return self._read_time_weights(words)
        if however_spaced("[PF] shrinkage").match(line):
            words = [word for word in words if word != EMPTY_CELL]
        no_data = however_spaced(rf"(\d+) {NO_DATA}").fullmatch(line)
        for form in self.section.rows:
            columns = form.columns or self.columns
            if no_data:
                words = [no_data[1], *[EMPTY_CELL] * len(columns)]
            # Try a full row first, and then ever shorter rows if the form allows them.
            for count in range(len(columns), 0 if form.may_be_short else len(columns) - 1, -1):
                label, cells = " ".join(words[:-count]), words[-count:]
                fits = len(cells) == count > 0 and all(map(_CELL.fullmatch, cells))
                if fits and however_spaced(form.label).fullmatch(label):
                    cells += [EMPTY_CELL] * (len(columns) - count)
                    if self._store_row(form, label, dict(zip(columns, cells, strict=True))):
                        return True
        if no_data:
            self.reading.unread.append(self.number)
        return False

    def _read_time_weights(self, words: list[str]) -> bool:
        """If the words are a row of regression (time) weights, store them and return True.

        The report prints no years above these weights, so their columns are named "last year - 0",
        "last year - 1" and so on, counting back from the last weight.
        """
        weights = words[1:] if words[:1] == ["Weight"] else words
        if not (weights and all(map(NUMBER.fullmatch, weights))):
            return False
        # A row may go on from the line before, which moves the earlier weights back.
        self.time_weights += weights
        for back, weight in enumerate(reversed(self.time_weights)):
            place = CellAddress(sections.TIME_WEIGHTS, "Weight", f"last year - {back}")
            self.reading.cells[place] = weight
            self.format_groups.setdefault((sections.TIME_WEIGHTS,), []).append(place)
        self.last_row = self.number
        return True

    def _table_name(self, template: str = "") -> str:
        """Return the current table's name, with its fleet, age or number filled in.

        `template` replaces the section's own name, if given. From the second Separable VPA in a
        file, the name ends in a count such as " [2]".
        """
        return nth((template or self.section.name).format(**self.context), self.separable_fits)

    def _store_row(self, form: RowForm, label: str, cells: dict[str, str]) -> bool:
        """Store one row's cells, scaled to thousands or tonnes, and return True.

        `cells` maps each column to its text. Return False if the label does not belong in this
        table, or if the cells are already filled. Raise `_AnotherRunError` if a numbered table
        starts again.
        """
        table, reading = self._table_name(form.table), self.reading
        if (name := self._row_name(form, label, table, cells)) is None:
            return False
        row = {CellAddress(table, name, column): cell for column, cell in cells.items()}
        figures = {place: cell for place, cell in row.items() if NUMBER.fullmatch(cell)}
        # A short row may be filled out by a later block. A row with no figures is refused if
        # any of its cells has been read already.
        is_taken = not figures and any(
            address in reading.cells or address in reading.gaps for address in row
        )
        if is_taken or any(place in reading.cells for place in figures):
            if self._in_numbered_table and not self.has_rows:
                raise _AnotherRunError
            return False
        power = 0 if name in _UNSCALED else self.power
        reading.cells |= {place: _scaled(cell, power) for place, cell in figures.items()}
        reading.gaps |= {
            address: cell.strip(EMPTY_CELL)
            for address, cell in row.items()
            if address not in figures
        }
        self.has_rows, self.last_row = True, self.number
        for place in figures:
            named_column = place.column if form.columns or place.column.isalpha() else ""
            is_named_row = form.label != FLEET and not name.isdigit()
            group = (
                table if self._in_numbered_table else self.section.name,
                name * is_named_row,
                named_column,
            )
            self.format_groups.setdefault(group, []).append(place)
        if name == sections.PREDICTION:
            # The weighted prediction is the last row for an age.
            self.section = _NO_SECTION
        return True

    def _row_name(self, form: RowForm, label: str, table: str, cells: dict[str, str]) -> str | None:
        """Return the name under which to store a row, or None if it does not fit the table.

        `label` is the row's label as printed. A row of the list of fleets also adds that fleet, and
        a row labelled "Iteration 30" also stores that number.
        """
        if table == sections.FLEETS:
            is_fleet = all(re.fullmatch(r"\d{4}", cells[x]) for x in sections.FLEET_RANGES[:2])
            return self._add_fleet(label) if is_fleet else None
        if form.label == FLEET:
            return self._find_fleet(label, table)
        if table.startswith("Summary statistics") and label and self.reading.fleets:
            # These rows have a fleet's number in place of its name.
            return label if int(label) <= len(self.reading.fleets) else None
        if label.lower().startswith("iteration"):
            # From 100 on, the original prints stars for the number.
            name = "Last iteration" if self.has_rows else "Iteration before"
            self._store_fact(name, label.split()[-1])
            return name
        return form.name or label

    def _store_fact(self, name: str, *values: str) -> None:
        """Store whole numbers from a label or heading as the stated fact `name`.

        An example is the two years in the column heading "GMST 68-88". A repeat with the same
        values adds nothing. A repeat with other values becomes "name [2]". Stars are stored as a
        gap.
        """
        cells, count = self.reading.cells, 1
        for column, value in enumerate(values, 1):
            while (
                cells.get(place := CellAddress(PROSE, nth(name, count), str(column)), value)
                != value
            ):
                count += 1
            (cells if value.isdigit() else self.reading.gaps)[place] = value

    def _add_fleet(self, name: str) -> str:
        """Add a fleet to the run's list, and return the name to use in cell addresses."""
        self.reading.fleets.append(name)
        return self._fleet_name_at(len(self.reading.fleets) - 1)

    def _find_fleet(self, name: str, table: str) -> str | None:
        """Return the name to use in cell addresses for a printed fleet name, or None if unknown.

        Several fleets may have the same name once the report has cut it short. Each use of that
        name in one `table` then means the next of those fleets.
        """
        if not (positions := fleets_named(name, self.reading.fleets)):
            return None
        self.name_uses[table, name] += 1
        return self._fleet_name_at(positions[(self.name_uses[table, name] - 1) % len(positions)])

    def _fleet_name_at(self, position: int) -> str:
        """Return the unique name of the fleet at this position, preferring a name in `called`."""
        names = [*self.called, *self.reading.fleets[len(self.called) :]]
        return nth(names[position], names[: position + 1].count(names[position]))

    def _read_remark(self, line: str) -> bool:
        """Read a line between rows that gives a prior weight, year class, age, unit or fleet name.

        Return True if the line is one of these. A fleet's name applies to the rows below it, and a
        "Units" line rescales the table above it. In the sections of survivors and CPUE, any line
        that is no longer than the longest fleet name gives True, but only a known name changes the
        current fleet.
        """
        cells = self.reading.cells
        if weight := re.fullmatch(rf"Prior weight of (.*) = ({NUMBER.pattern})", line):
            name = self._find_fleet(weight[1], sections.PRIOR_WEIGHTS)
            if (
                name is None
                or (place := CellAddress(sections.PRIOR_WEIGHTS, name, "Weight")) in cells
            ):
                return False
            cells[place] = weight[2]
        elif year_class := however_spaced(r"year class = ([\d*]*)").fullmatch(line):
            self._store_fact(f"Year class of age {self.context['age']}", year_class[1])
        elif self.section.name in (sections.SURVIVORS, sections.CPUE):
            # Refuse a line longer than every name, because a row of figures also starts with one.
            if len(line) > max(map(len, self.reading.fleets), default=0):
                return False
            name = self._find_fleet(line, f"estimates at age {self.context['age']}")
            self.context["fleet"] = name or self.context["fleet"]
            # The line may also be the name at the start of a row that was broken in two.
            self.waiting = ReportLine(self.number, line)
            self.sentences.append(Sentence(self.number, line, False, len(line) if name else 0))
        elif self._in_numbered_table and line.startswith("Units"):
            table = self.section.name.format(**self.context)
            powers = dict(zip(self.columns, map(_unit_exponent, line.split()[1:]), strict=False))
            for place, cell in cells.items():
                if place.table == table:
                    cells[place] = _scaled(cell, powers.get(place.column, 0))
            self.last_row = self.number
        elif self._in_numbered_table and (age := re.fullmatch(r"Age ?([\d*]+)", line)):
            self._store_fact("Age of recruits", age[1])
        elif self._in_numbered_table and _SCALE.fullmatch(line):
            self.power = _unit_exponent(line)
        elif self._in_numbered_table and _NAMES_UNIT.search(line):
            self.reading.unread.append(self.number)
        else:
            return False
        return True

    def _restore_zeros(self) -> None:
        """Pad figures with trailing zeros, to the most decimals among figures of the same format.

        The SIGMA columns are padded only to three significant digits.

        A spreadsheet saves .500 as 0.5. Without the zeros, `compare` would allow that figure to
        differ by 0.1 instead of 0.001.
        """
        cells = self.reading.cells
        for places in self.format_groups.values():
            split_figures = {
                x: cells[x].partition(".") for x in places if "e" not in cells[x].lower()
            }
            most_decimals = max(
                (len(decimals) for _, _, decimals in split_figures.values()), default=0
            )
            for place, (whole, _, decimals) in split_figures.items() if most_decimals else ():
                digits = most_decimals
                if place.column.startswith("SIGMA"):
                    digits = min(most_decimals, _SIGMA_DIGITS - len(whole.lstrip("0")))
                cells[place] = f"{whole}.{decimals.ljust(digits, '0')}"


def _row_label(line: ReportLine) -> int | None:
    """Return the age or year that starts a line, or None if the line is not like a table row."""
    start = re.match(r"(\d{1,4}) .*\d", line.text)
    return int(start[1]) if start else None


def _are_consecutive(labels: Sequence[str]) -> bool:
    """Return whether the labels are whole numbers that rise in steps of one."""
    first = int(labels[0]) if labels[0].isdigit() else -1
    return list(labels) == [str(first + k) for k in range(len(labels))]


def _unit_exponent(unit: str) -> int:
    """Return the power of ten that converts a table's amounts to thousands of fish or to tonnes.

    `unit` is text such as "Numbers*10**-4", which gives 1. Text that names no unit gives 0.
    """
    if not (scale := _SCALE.search(unit)):
        return 0
    amount, exponent, millions = scale.groups()
    # "Numbers*10**-3" is already in thousands.
    return 3 if millions else int(exponent) - 3 * (amount == "Numbers")


def _scaled(cell: str, power: int) -> str:
    """Return the text of a number times 10 to the `power`, keeping its printed digits."""
    return f"{cell}E{power}" if power else cell
