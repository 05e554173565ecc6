"""Read the original's reports and tables back into labelled cells.

Only the order of words and numbers counts. So this reads CSV, print form and text copied from a
PDF, and also our own layout, which has the same words.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from legacy_formats.facts import ORIGINAL_FACTS, facts, unexplained
from legacy_formats.original import sections
from legacy_formats.original.sections import FLEET, SECTIONS, RowForm, Section
from legacy_formats.read_back import NUMBER, Place, nth
from legacy_formats.render import CONTINUED
from legacy_formats.wording import however_spaced

_SIGNS = re.compile(
    r"^(?: +vpasuite \S+ +following|(?!.*vpasuite).*VPA Version 3| *(?:Run t|T)itle :"
    r"| *Terminal year survivor and F)"
)
_CELL = re.compile(rf"{NUMBER.pattern}|-|\*+")
_HEADING = re.compile(
    r"(?P<corner>(?:(?:ages?|years?)[ \\/]+)*)(?P<labels>\d+(?:/\d+)?(?: \d+(?:/\d+)?)*)"
    r"(?P<means>(?: (?:TOT|WTS)| [A-Z]{4} \S+-\S+)*)",
    re.IGNORECASE,
)
_SCALE = re.compile(r"(Numbers|Tonnes)\*10\*\*-(\d+)|(Millions)")
_UNSCALED = ("TONSLAND", "SOPCOF %")
_NO_SECTION = Section("", "")


@dataclass
class Reading:
    """`fleets` are named as the file has them. `unread` are lines of numbers that fit no table.

    `unknown_settings` are the lines of the block of settings that are not understood, each as
    "line 12: its words".
    """

    cells: dict[Place, str] = field(default_factory=dict)
    fleets: list[str] = field(default_factory=list)
    unread: list[int] = field(default_factory=list)
    unknown_settings: list[str] = field(default_factory=list)


def is_original(lines: Sequence[str]) -> bool:
    return any(_SIGNS.match(line.replace(",", " ")) for line in lines)


def fleets_named(name: str, known: Sequence[str]) -> list[int]:
    """Where a fleet may be in a list. Either name may have been cut short, or spaced anew."""
    own, *others = (re.sub(r"[\W_]", "", each).lower() for each in (name, *known))
    equal = [k for k, other in enumerate(others) if other == own]
    cut = [
        k for k, x in enumerate(others) if x and own and (x.startswith(own) or own.startswith(x))
    ]
    return equal or cut


def read_original(lines: Sequence[str], called: Sequence[str] = ()) -> Reading:
    """The cells speak of the file's fleets, in order, by the names that they are `called`."""
    reader = _Reader(called)
    for number, line in _plain(lines):
        reader.take(number, line)
    reader.give_up()
    if is_original(lines):
        reader.restore_zeros()
    reader.found.cells |= facts(reader.prose, ORIGINAL_FACTS)
    for position, left in enumerate(unexplained(reader.prose)):
        if (number := reader.settings.get(position, 0)) and re.search(r"\w", left):
            reader.found.unknown_settings.append(f"line {number}: {lines[number - 1].strip()}")
    return reader.found


def _plain(lines: Sequence[str]) -> Iterator[tuple[int, str]]:
    """Each line's words with one space between them, less page marks, rules and notes."""
    whole = "\n".join(lines)
    commas = re.compile(r"(?<![^\s;])(-?\d*),(\d+(?:E[-+]\d+)?)(?![^\s;])")
    has_decimal_commas = len(commas.findall(whole)) > len(re.findall(r"\.\d", whole))
    for number, line in enumerate(lines, 1):
        line = unicodedata.normalize("NFKC", line).replace("\u2265", ">=")
        line = re.sub("[\u2010-\u2015\u2212\u00ad]", "-", line)
        # A PDF may split a number after its point or its sign.
        line = re.sub(r"(?<=\d\.) (?=\d+(?:E[-+]\d+)?(?![^\s,;]))", "", line)
        line = re.sub(r"(?<=\s\s-) (?=\d*\.\d)", "", line)
        line = commas.sub(r"\1.\2", line) if has_decimal_commas else line
        # An empty cell keeps its place as a dash, as it does in our own print text.
        line = re.sub(r"[,;](?=[,;])", " - ", line.strip(",; \t"))
        line = " ".join(re.sub(r"[,;\"|]|'(?=[-+\d])", " ", line).split())
        line = re.sub(r"(FBAR\w?) ?(\d+) ?- ?(\d+)", r"\1 \2-\3", line.removesuffix(CONTINUED))
        if not re.fullmatch(r"\d*|-+|(?:Note|Caution): .*", line):
            yield number, re.sub(r"(?<=\d/) (?=\d)", "", line)


class _Reader:
    def __init__(self, called: Sequence[str]) -> None:
        self.found, self.called = Reading(), called
        self.prose: list[str] = []
        self.section, self.columns = _NO_SECTION, list[str]()
        self.settings: dict[int, int] = {}
        self.in_settings = False
        self.has_rows = False
        self.context = {"fleet": "", "age": "", "number": ""}
        self.power = self.separable_fits = 0
        # The line before, if it may be the start of a row that was broken in two.
        self.waiting: tuple[int, str] | None = None
        self.seen: Counter[tuple[str, str]] = Counter()
        self.kinds: dict[tuple[str, ...], list[Place]] = {}

    def take(self, number: int, line: str) -> None:
        # Fortran's carriage control is still there in most files.
        bare = re.sub(r"^[01] (?=[A-Za-z])", "", line)
        if self._title(bare) or self._heading(bare) or self._row(bare if self._is_table else line):
            self.give_up()
        elif self.waiting and self._row(f"{self.waiting[1]} {line}"):
            self.waiting = None
        else:
            self.give_up()
            self.waiting = number, line
            if self.in_settings and not bare.startswith("Prior weight of"):
                self.settings[len(self.prose)] = number
            self.prose.append(bare)
            self._remark(bare)

    def give_up(self) -> None:
        if self.waiting and self.section.rows:
            number, line = self.waiting
            if len(line.split()) > 2 and all(map(_CELL.fullmatch, line.split()[-3:])):
                self.found.unread.append(number)
        self.waiting = None

    @property
    def _is_table(self) -> bool:
        return self.section.name == sections.NUMBERED

    def _title(self, line: str) -> bool:
        for section in SECTIONS:
            if found := however_spaced(section.title).match(line):
                break
        else:
            return False
        self.give_up()
        self.prose.append(line)
        if _SCALE.search(line) or found.groupdict().get("number") != self.context["number"]:
            # Our own tables state their unit only above their first block.
            self.power = _power(line)
        self.section = section
        self.in_settings = bool(re.match("catch data|time series|prior", line, re.IGNORECASE))
        self.context |= found.groupdict()
        self.separable_fits += section.title == "separable analysis"
        if (name := found.groupdict().get("fleet")) is not None:
            has_list = any(place.table == sections.FLEETS for place in self.found.cells)
            known = self._fleet(name, "residuals") if has_list else None
            self.context["fleet"] = known or self._new_fleet(name)
        # In a PDF, a table of one row may have it beside its title.
        self._row(line[found.end() :].strip())
        return True

    def _heading(self, line: str) -> bool:
        if self._is_table and int(self.context["number"]) >= 16:
            if "RECRUITS" in line:
                self.columns = re.findall(r"FBAR\w? \d+-\d+|\S+", line[line.index("RECRUITS") :])
            return "RECRUITS" in line
        if not (found := _HEADING.fullmatch(line)):
            return False
        labels = found["labels"].split()
        if not found["corner"]:
            # Without its first word, a heading is known by its consecutive years or ages.
            joined = [*self.columns, *labels]
            if not self.has_rows and _are_consecutive(joined):
                labels = joined
            elif len(labels) < 4 or not _are_consecutive(labels):
                return False
        means = re.findall(r"[A-Z]{3,4}", found["means"])
        self.columns = labels + [nth(x, means[: k + 1].count(x)) for k, x in enumerate(means)]
        self.has_rows = False
        return True

    def _row(self, line: str) -> bool:
        words = line.split()
        if self.section.name == sections.TIME_WEIGHTS:
            return self._time_weights(words)
        if re.match("[PF] shrinkage", line):
            words = [word for word in words if word != "-"]
        for form in self.section.rows:
            columns = form.columns or self.columns
            for count in range(len(columns), 0 if form.may_be_short else len(columns) - 1, -1):
                label, cells = " ".join(words[:-count]), words[-count:]
                fits = len(cells) == count > 0 and all(map(_CELL.fullmatch, cells))
                fits = fits and bool(however_spaced(form.label).fullmatch(label))
                if fits and self._keep(form, label, dict(zip(columns, cells, strict=False))):
                    return True
        return False

    def _time_weights(self, words: list[str]) -> bool:
        """They have no heading, so they are counted back from the last year."""
        weights = words[1:] if words[:1] == ["Weight"] else words
        if not (weights and all(map(NUMBER.fullmatch, weights))):
            return False
        cells = {f"last year - {k}": weight for k, weight in enumerate(reversed(weights))}
        return self._keep(RowForm("", name="Weight"), "", cells)

    def _keep(self, form: RowForm, label: str, cells: dict[str, str]) -> bool:
        """False if the row is not of this table, or if the table has other figures there."""
        table = nth((form.table or self.section.name).format(**self.context), self.separable_fits)
        if (name := self._row_name(form, label, table, cells)) is None:
            return False
        power = 0 if name in _UNSCALED else self.power
        new = {
            Place(table, name, column): _scaled(cell, power)
            for column, cell in cells.items()
            if NUMBER.fullmatch(cell)
        }
        if any(self.found.cells.get(place, cell) != cell for place, cell in new.items()):
            return False
        self.found.cells |= new
        self.has_rows = True
        for place in new:
            own = place.column if form.columns or place.column.isalpha() else ""
            is_special = form.label != FLEET and not name.isdigit()
            kind = table if self._is_table else self.section.name, name * is_special, own
            self.kinds.setdefault(kind, []).append(place)
        if name == sections.PREDICTION:
            self.section = _NO_SECTION
        return True

    def _row_name(self, form: RowForm, label: str, table: str, cells: dict[str, str]) -> str | None:
        if table == sections.FLEETS:
            is_fleet = all(re.fullmatch(r"\d{4}", cells[x]) for x in sections.FLEET_RANGES[:2])
            return self._new_fleet(label) if is_fleet else None
        if form.label == FLEET:
            return self._fleet(label, table)
        if label.lower().startswith("iteration"):
            # From 100 on, the original prints stars for the number.
            return "Last iteration" if self.has_rows else "Iteration before"
        return form.name or label

    def _new_fleet(self, name: str) -> str:
        self.found.fleets.append(name)
        return self._called(len(self.found.fleets) - 1)

    def _fleet(self, name: str, table: str) -> str | None:
        """Fleets whose names are cut alike come in the order of the list."""
        if not (positions := fleets_named(name, self.found.fleets)):
            return None
        self.seen[table, name] += 1
        return self._called(positions[(self.seen[table, name] - 1) % len(positions)])

    def _called(self, position: int) -> str:
        names = [*self.called, *self.found.fleets[len(self.called) :]]
        return nth(names[position], names[: position + 1].count(names[position]))

    def _remark(self, line: str) -> None:
        """A line with no figures may still say whose the next ones are, or in what unit."""
        if found := re.fullmatch(r"Prior weight of (.*) = (\S+)", line):
            if name := self._fleet(found[1], sections.PRIOR_WEIGHTS):
                self.found.cells[Place(sections.PRIOR_WEIGHTS, name, "Weight")] = found[2]
        elif self.section.name in (sections.SURVIVORS, sections.CPUE):
            # A row of figures would start with a fleet's name too.
            if len(line) <= max(map(len, self.found.fleets), default=0):
                name = self._fleet(line, f"estimates at age {self.context['age']}")
                self.context["fleet"] = name or self.context["fleet"]
        elif self._is_table and line.startswith("Units"):
            table = self.section.name.format(**self.context)
            powers = dict(zip(self.columns, map(_power, line.split()[1:]), strict=False))
            for place, cell in self.found.cells.items():
                if place.table == table:
                    self.found.cells[place] = _scaled(cell, powers.get(place.column, 0))
        elif self._is_table and _SCALE.fullmatch(line):
            self.power = _power(line)

    def restore_zeros(self) -> None:
        """A spreadsheet turns .500 into 0.5, which would pass for a figure of one decimal."""
        cells = self.found.cells
        for places in self.kinds.values():
            plain = {x: cells[x].partition(".") for x in places if "e" not in cells[x].lower()}
            digits = max((len(decimals) for _, _, decimals in plain.values()), default=0)
            for place, (whole, _, decimals) in plain.items() if digits else ():
                cells[place] = f"{whole}.{decimals.ljust(digits, '0')}"


def _are_consecutive(labels: Sequence[str]) -> bool:
    first = int(labels[0]) if labels[0].isdigit() else -1
    return list(labels) == [str(first + k) for k in range(len(labels))]


def _power(unit: str) -> int:
    """The power of ten that brings a table's amounts to thousands or tonnes."""
    if not (found := _SCALE.search(unit)):
        return 0
    return 3 if found[3] else int(found[2]) - 3 * (found[1] == "Numbers")


def _scaled(cell: str, power: int) -> str:
    return f"{cell}E{power}" if power else cell
