"""Read the original's reports and tables back into labelled cells.

Only the order of words and numbers counts. So this reads CSV, print form and text copied from a
PDF, and also our own layout, which has the same words.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from legacy_formats.facts import ORIGINAL_FACTS, facts
from legacy_formats.original import sections
from legacy_formats.original.leftovers import Sentence, unaccounted, without_page_headers
from legacy_formats.original.lines import Line, Origin, origin_of, report_lines
from legacy_formats.original.lines import is_original as is_original
from legacy_formats.original.sections import FLEET, SECTIONS, RowForm, Section
from legacy_formats.read_back import NUMBER, PROSE, CellAddress, nth
from legacy_formats.render import EMPTY_CELL
from legacy_formats.report_names import NO_DATA
from legacy_formats.wording import however_spaced

_CELL = re.compile(rf"{NUMBER.pattern}|-|\*+")
_HEADING = re.compile(
    rf"(?P<corner>(?:(?:{however_spaced('ages?|years?').pattern})[ \\/]+)*)"
    r"(?P<labels>\d+(?:/\d+)?(?: \d+(?:/\d+)?)*)"
    r"(?P<means>(?: (?:TOT|WTS)| [A-Z]{4} \S+-\S+)*)",
    re.IGNORECASE,
)
_SCALE = re.compile(r"(Numbers|Tonnes)\*10\*\*-(\d+)|(Millions)")
_NAMES_UNIT = re.compile(r"(?:Numbers|Tonnes) ?\*")
_UNSCALED = ("TONSLAND", "SOPCOF %")
_NO_SECTION = Section("", "")
# The original gives ad hoc tuning's standard errors to this many significant digits.
_SIGMA_DIGITS = 3


@dataclass
class Reading:
    """The figures and settings of one run, and all of its lines that could not be read.

    `cells` hold numbers, and the values of settings. `gaps` are the cells that have stars, or
    nothing. `fleets` are named as the file has them. `unread` are the numbers of lines with
    figures that fit no table. `unknown_settings` are the lines of the block of settings that are
    not understood, each as "line 12: its words". `next_run` is the number of the line at which
    another run starts, if one does.
    """

    cells: dict[CellAddress, str] = field(default_factory=dict)
    fleets: list[str] = field(default_factory=list)
    unread: list[int] = field(default_factory=list)
    unknown_settings: list[str] = field(default_factory=list)
    gaps: dict[CellAddress, str] = field(default_factory=dict)
    next_run: int | None = None
    origin: Origin = Origin.UNKNOWN


def fleets_named(name: str, known: Sequence[str]) -> list[int]:
    """Where a fleet may be in a list. Either name may have been cut short, or spaced anew."""
    own, *others = (re.sub(r"[\W_]", "", each).lower() for each in (name, *known))
    equal = [k for k, other in enumerate(others) if other == own]
    cut = [
        k for k, x in enumerate(others) if x and own and (x.startswith(own) or own.startswith(x))
    ]
    return equal or cut


def read_original(lines: Sequence[str], called: Sequence[str] = ()) -> Reading:
    """Read the first run in a file. Its fleets, in order, get the names that they are `called`."""
    return next(read_runs(lines, [called]))


def read_runs(lines: Sequence[str], called: Sequence[Sequence[str]] = ()) -> Iterator[Reading]:
    """Read each run in a file. `called` has the names to give to the fleets of each run."""
    origin, plain, names = origin_of(lines), report_lines(lines), iter(called)
    start: int | None = 0
    while start is not None:
        reader = _Reader(next(names, ()), origin)
        start = reader.read_run(plain, start)
        yield reader.finish(lines, None if start is None else plain[start].number)


class _AnotherRunError(Exception):
    """The line repeats a part that a run has only once."""


class _Reader:
    """Follows one run from the top, remembering the table, fleet and age that it has reached."""

    def __init__(self, called: Sequence[str], origin: Origin) -> None:
        self.reading, self.called = Reading(origin=origin), called
        self.sentences: list[Sentence] = []
        self.section, self.columns = _NO_SECTION, list[str]()
        self.opened: set[Section] = set()
        self.has_rows = self.in_settings = False
        self.context = {"fleet": "", "age": "", "number": ""}
        self.power = self.separable_fits = 0
        self.time_weights: list[str] = []
        # The line before, if it may be the start of a row that was broken in two.
        self.waiting: Line | None = None
        # The numbers of the line that is being read, and of the last that held a row.
        self.number = self.last_row = 0
        # The age or year of the row on the line before, and the lines that should have been rows.
        self.label_above: int | None = None
        self.damaged_rows: set[int] = set()
        self.seen: Counter[tuple[str, str]] = Counter()
        self.kinds: dict[tuple[str, ...], list[CellAddress]] = {}

    def read_run(self, plain: Sequence[Line], start: int) -> int | None:
        """Read from position `start`. Return the position at which the next run starts, if any."""
        for position in range(start, len(plain)):
            try:
                self._take(plain[position])
            except _AnotherRunError:
                # The lines since the last row are the opening of the next run.
                while self.last_row and plain[position - 1].number > self.last_row:
                    position -= 1
                self.sentences = [x for x in self.sentences if x.number < plain[position].number]
                return position
        return None

    def finish(self, lines: Sequence[str], next_run: int | None) -> Reading:
        """Add what the sentences state, and list the file's `lines` that were not understood."""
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

    def _take(self, line: Line) -> None:
        """Read a line as a title, a heading, a row or the rest of a row. Else it is a sentence."""
        waiting, self.waiting, self.number = self.waiting, None, line.number
        above, self.label_above = self.label_above, None
        # Fortran's carriage control is still there in most files.
        bare = re.sub(r"^[01] (?=[A-Za-z])", "", line.text)
        if self._title(bare) or self._heading(bare):
            return
        if self._row(bare if self._is_table else line.text):
            self.label_above = _row_label(line)
            if waiting and self.label_above and _row_label(waiting) == self.label_above - 1:
                self.damaged_rows.add(waiting.number)
            return
        if above is not None and _row_label(line) == above + 1:
            self.damaged_rows.add(line.number)
        if waiting and self._row(f"{waiting.text} {line.text}"):
            self.sentences.pop()
        elif not self._remark(bare):
            self.waiting = line
            self.sentences.append(Sentence(line.number, bare, self.in_settings))

    @property
    def _is_table(self) -> bool:
        return self.section.name == sections.NUMBERED

    def _title(self, line: str) -> bool:
        """If the line opens a section, move on to that section and return True."""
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
            # Our own tables state their unit only above their first block.
            self.power = _power(line)
        self.section = section
        self.in_settings = section.states_settings and section != sections.CONVERGENCE
        self.context |= title.groupdict()
        self.separable_fits += section.title == "separable analysis"
        if (name := title.groupdict().get("fleet")) is not None:
            has_list = any(place.table == sections.FLEETS for place in self.reading.cells)
            known = self._fleet(name, "residuals") if has_list else None
            self.context["fleet"] = known or self._new_fleet(name)
        # In a PDF, a table of one row may have it beside its title.
        text = title[0] if self._row(line[title.end() :].strip()) else line
        self.sentences.append(Sentence(self.number, text, section.states_settings, title.end()))
        return True

    def _heading(self, line: str) -> bool:
        """If the line names a table's columns, take those columns and return True."""
        if self._is_table and int(self.context["number"]) >= 16:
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
                self._state(f"{sections.MEAN_YEARS} {name} in {self._table_name()}", *years)
        self.columns, self.has_rows = labels + names, False
        return True

    def _row(self, line: str) -> bool:
        """If the line fits a form of row that the section has, keep its cells and return True."""
        words = line.split()
        if self.section.name == sections.TIME_WEIGHTS:
            return self._time_weights(words)
        if however_spaced("[PF] shrinkage").match(line):
            words = [word for word in words if word != EMPTY_CELL]
        no_data = however_spaced(rf"(\d+) {NO_DATA}").fullmatch(line)
        for form in self.section.rows:
            columns = form.columns or self.columns
            if no_data:
                words = [no_data[1], *[EMPTY_CELL] * len(columns)]
            for count in range(len(columns), 0 if form.may_be_short else len(columns) - 1, -1):
                label, cells = " ".join(words[:-count]), words[-count:]
                fits = len(cells) == count > 0 and all(map(_CELL.fullmatch, cells))
                if fits and however_spaced(form.label).fullmatch(label):
                    cells += [EMPTY_CELL] * (len(columns) - count)
                    if self._keep(form, label, dict(zip(columns, cells, strict=True))):
                        return True
        if no_data:
            self.reading.unread.append(self.number)
        return False

    def _time_weights(self, words: list[str]) -> bool:
        """Keep a line of time weights. They have no heading, so they count back from the end."""
        weights = words[1:] if words[:1] == ["Weight"] else words
        if not (weights and all(map(NUMBER.fullmatch, weights))):
            return False
        # A row may go on from the line before, which moves the earlier weights back.
        self.time_weights += weights
        for back, weight in enumerate(reversed(self.time_weights)):
            place = CellAddress(sections.TIME_WEIGHTS, "Weight", f"last year - {back}")
            self.reading.cells[place] = weight
            self.kinds.setdefault((sections.TIME_WEIGHTS,), []).append(place)
        self.last_row = self.number
        return True

    def _table_name(self, own: str = "") -> str:
        return nth((own or self.section.name).format(**self.context), self.separable_fits)

    def _keep(self, form: RowForm, label: str, cells: dict[str, str]) -> bool:
        """Keep a row's cells. Return False if it is not of this table, or its places are taken."""
        table, reading = self._table_name(form.table), self.reading
        if (name := self._row_name(form, label, table, cells)) is None:
            return False
        row = {CellAddress(table, name, column): cell for column, cell in cells.items()}
        figures = {place: cell for place, cell in row.items() if NUMBER.fullmatch(cell)}
        # A short row may be filled out by a later block. An empty row must be wholly new.
        is_taken = not figures and any(x in reading.cells or x in reading.gaps for x in row)
        if is_taken or any(place in reading.cells for place in figures):
            if self._is_table and not self.has_rows:
                raise _AnotherRunError
            return False
        power = 0 if name in _UNSCALED else self.power
        reading.cells |= {place: _scaled(cell, power) for place, cell in figures.items()}
        reading.gaps |= {x: cell.strip(EMPTY_CELL) for x, cell in row.items() if x not in figures}
        self.has_rows, self.last_row = True, self.number
        for place in figures:
            own = place.column if form.columns or place.column.isalpha() else ""
            is_special = form.label != FLEET and not name.isdigit()
            kind = table if self._is_table else self.section.name, name * is_special, own
            self.kinds.setdefault(kind, []).append(place)
        if name == sections.PREDICTION:
            self.section = _NO_SECTION
        return True

    def _row_name(self, form: RowForm, label: str, table: str, cells: dict[str, str]) -> str | None:
        """Return the name of a row, or None if its label does not belong in the table."""
        if table == sections.FLEETS:
            is_fleet = all(re.fullmatch(r"\d{4}", cells[x]) for x in sections.FLEET_RANGES[:2])
            return self._new_fleet(label) if is_fleet else None
        if form.label == FLEET:
            return self._fleet(label, table)
        if table.startswith("Summary statistics") and label and self.reading.fleets:
            # These rows have a fleet's number in place of its name.
            return label if int(label) <= len(self.reading.fleets) else None
        if label.lower().startswith("iteration"):
            # From 100 on, the original prints stars for the number.
            name = "Last iteration" if self.has_rows else "Iteration before"
            self._state(name, label.split()[-1])
            return name
        return form.name or label

    def _state(self, name: str, *values: str) -> None:
        """Keep whole numbers that a label states. Saying the same again adds nothing."""
        cells, count = self.reading.cells, 1
        for column, value in enumerate(values, 1):
            while (
                cells.get(place := CellAddress(PROSE, nth(name, count), str(column)), value)
                != value
            ):
                count += 1
            (cells if value.isdigit() else self.reading.gaps)[place] = value

    def _new_fleet(self, name: str) -> str:
        self.reading.fleets.append(name)
        return self._called(len(self.reading.fleets) - 1)

    def _fleet(self, name: str, table: str) -> str | None:
        """Return the fleet of this name. Those cut alike come in the order of the list."""
        if not (positions := fleets_named(name, self.reading.fleets)):
            return None
        self.seen[table, name] += 1
        return self._called(positions[(self.seen[table, name] - 1) % len(positions)])

    def _called(self, position: int) -> str:
        names = [*self.called, *self.reading.fleets[len(self.called) :]]
        return nth(names[position], names[: position + 1].count(names[position]))

    def _remark(self, line: str) -> bool:
        """Read a line that gives a weight, an age, a unit, or the fleet of the next rows.

        Return whether the line is one of these.
        """
        cells = self.reading.cells
        if weight := re.fullmatch(rf"Prior weight of (.*) = ({NUMBER.pattern})", line):
            name = self._fleet(weight[1], sections.PRIOR_WEIGHTS)
            if (
                name is None
                or (place := CellAddress(sections.PRIOR_WEIGHTS, name, "Weight")) in cells
            ):
                return False
            cells[place] = weight[2]
        elif year_class := however_spaced(r"year class = ([\d*]*)").fullmatch(line):
            self._state(f"Year class of age {self.context['age']}", year_class[1])
        elif self.section.name in (sections.SURVIVORS, sections.CPUE):
            # A row of figures would start with a fleet's name too.
            if len(line) > max(map(len, self.reading.fleets), default=0):
                return False
            name = self._fleet(line, f"estimates at age {self.context['age']}")
            self.context["fleet"] = name or self.context["fleet"]
            # The line may also be the name at the start of a row that was broken in two.
            self.waiting = Line(self.number, line)
            self.sentences.append(Sentence(self.number, line, False, len(line) if name else 0))
        elif self._is_table and line.startswith("Units"):
            table = self.section.name.format(**self.context)
            powers = dict(zip(self.columns, map(_power, line.split()[1:]), strict=False))
            for place, cell in cells.items():
                if place.table == table:
                    cells[place] = _scaled(cell, powers.get(place.column, 0))
            self.last_row = self.number
        elif self._is_table and (age := re.fullmatch(r"Age ?([\d*]+)", line)):
            self._state("Age of recruits", age[1])
        elif self._is_table and _SCALE.fullmatch(line):
            self.power = _power(line)
        elif self._is_table and _NAMES_UNIT.search(line):
            self.reading.unread.append(self.number)
        else:
            return False
        return True

    def _restore_zeros(self) -> None:
        """Give each figure the decimals of its kind.

        A spreadsheet turns .500 into 0.5, which would pass for a figure of one decimal.
        """
        cells = self.reading.cells
        for places in self.kinds.values():
            plain = {x: cells[x].partition(".") for x in places if "e" not in cells[x].lower()}
            most = max((len(decimals) for _, _, decimals in plain.values()), default=0)
            for place, (whole, _, decimals) in plain.items() if most else ():
                digits = most
                if place.column.startswith("SIGMA"):
                    digits = min(most, _SIGMA_DIGITS - len(whole.lstrip("0")))
                cells[place] = f"{whole}.{decimals.ljust(digits, '0')}"


def _row_label(line: Line) -> int | None:
    """Return the age or year that starts a line, if more follows that has a digit in it."""
    start = re.match(r"(\d{1,4}) .*\d", line.text)
    return int(start[1]) if start else None


def _are_consecutive(labels: Sequence[str]) -> bool:
    first = int(labels[0]) if labels[0].isdigit() else -1
    return list(labels) == [str(first + k) for k in range(len(labels))]


def _power(unit: str) -> int:
    """The power of ten that brings a table's amounts to thousands or tonnes."""
    if not (scale := _SCALE.search(unit)):
        return 0
    return 3 if scale[3] else int(scale[2]) - 3 * (scale[1] == "Numbers")


def _scaled(cell: str, power: int) -> str:
    return f"{cell}E{power}" if power else cell
