"""The eleven kinds of input file (Darby and Flatman 1994, section 4.2 and Appendix 1)."""

from enum import IntEnum


class Kind(IntEnum):
    """A kind of input file. Its value is the file's number in a Lowestoft index and header."""

    LANDINGS = 1
    CATCH_NUMBERS = 2
    CATCH_WEIGHTS = 3
    STOCK_WEIGHTS = 4
    NATURAL_MORTALITY = 5
    MATURITY = 6
    F_BEFORE_SPAWNING = 7
    M_BEFORE_SPAWNING = 8
    OLDEST_F = 9
    FINAL_F = 10
    TUNING = 11

    @property
    def label(self) -> str:
        """The name of this kind of data in messages, such as "catch numbers"."""
        return _KINDS[self][0]

    @property
    def formats(self) -> tuple[int, ...]:
        """The data format identifiers (DFI) that this kind of file may use."""
        return _KINDS[self][1]

    @property
    def is_proportion(self) -> bool:
        return self in (Kind.MATURITY, Kind.F_BEFORE_SPAWNING, Kind.M_BEFORE_SPAWNING)


_KINDS: dict[Kind, tuple[str, tuple[int, ...]]] = {
    Kind.LANDINGS: ("landings", (5,)),
    Kind.CATCH_NUMBERS: ("catch numbers", (1,)),
    Kind.CATCH_WEIGHTS: ("catch weights", (1, 2)),
    Kind.STOCK_WEIGHTS: ("stock weights", (1, 2, 4)),
    Kind.NATURAL_MORTALITY: ("natural mortality", (1, 2, 3, 5)),
    Kind.MATURITY: ("proportion mature", (1, 2)),
    Kind.F_BEFORE_SPAWNING: ("proportion of F before spawning", (1, 2, 3, 5)),
    Kind.M_BEFORE_SPAWNING: ("proportion of M before spawning", (1, 2, 3, 5)),
    Kind.OLDEST_F: ("F on the oldest age", (5,)),
    Kind.FINAL_F: ("F at age in the last year", (2,)),
    Kind.TUNING: ("tuning data", ()),
}

# The header numbers that ICES and FLR give to a model's results, beyond the guide's 1-11.
F_FILE_NUMBER, N_FILE_NUMBER = 12, 13
STOCK_KINDS = tuple(Kind(number) for number in range(1, 9))
ESSENTIAL_KINDS = (Kind.CATCH_NUMBERS, Kind.NATURAL_MORTALITY)

SAM_NAMES = {
    Kind.CATCH_NUMBERS: "cn.dat",
    Kind.CATCH_WEIGHTS: "cw.dat",
    Kind.STOCK_WEIGHTS: "sw.dat",
    Kind.NATURAL_MORTALITY: "nm.dat",
    Kind.MATURITY: "mo.dat",
    Kind.F_BEFORE_SPAWNING: "pf.dat",
    Kind.M_BEFORE_SPAWNING: "pm.dat",
    Kind.TUNING: "survey.dat",
}
FORMAT_NAMES = {
    1: "array",
    2: "row by age",
    3: "scalar",
    4: "as the catch weights",
    5: "column by year",
}
