"""ADAPT's topics on the data: what each index measures, and how errors are weighted."""

from collections.abc import Sequence
from dataclasses import replace

from legacy_formats.fields import parse_number
from vpasuite.fleet import Fleet
from vpasuite.methods.adapt import AdaptSettings, IndexOptions
from vpasuite.methods.adapt.settings import Catchability, Errors, Measure, Selectivity, Weighting
from vpasuite.reading import load_fleets, read_table
from vpasuite.session.prompts import NONE, optional, real, wholes
from vpasuite.session.screens.tuning import show_fleets
from vpasuite.session.state import Session
from vpasuite.year_age import YearAge

_MEASURES: dict[Measure, str] = {
    "numbers": "Numbers",
    "biomass": "Biomass",
    "ssb": "Spawning biomass",
}
_CATCHABILITY: dict[Catchability, str] = {
    "proportional": "Proportional",
    "power": "A power of abundance",
    "trend": "With a time trend",
}
_SELECTIVITY: dict[Selectivity, str] = {
    "uniform": "Uniform",
    "partial": "From partial catches",
    "given": "Given in a file",
}
_ERRORS: dict[Errors, str] = {"lognormal": "Lognormal", "normal": "Normal"}
_WEIGHTING: dict[Weighting, str] = {
    "input": "Input weights, equal unless set under topic 4",
    "variance": "By each value's s.e., set under topic 4",
    "likelihood": "Maximum likelihood: each index by its own fit",
}


def ask_more_fleets(session: Session) -> list[Fleet]:
    fleets: list[Fleet] = []
    parse = optional(session.files.reading(load_fleets))
    hint = "Another tuning file or ADAPT index table. It is asked again until you answer none."
    while more := session.ask(
        "adapt.more_indices", "Another index file", parse, NONE, help=hint, is_path=True
    ):
        fleets += more
    return fleets


def ask_indices(session: Session, fleets: Sequence[Fleet]) -> dict[str, IndexOptions]:
    show_fleets(session, fleets)
    parse = optional(wholes(range(1, len(fleets) + 1)))
    chosen = session.ask(
        "adapt.fleets", "Fleets to change", parse, NONE, help="Their numbers in the list."
    )
    return {fleets[k - 1].name: _ask_index(session, fleets[k - 1], k) for k in chosen or []}


def _ask_index(session: Session, fleet: Fleet, k: int) -> IndexOptions:
    ask, stock = session.ask, session.stock
    table = session.files.reading(read_table)

    def side_file(name: str, text: str, otherwise: str) -> YearAge | None:
        hint = f"A data file by year and age. With none, {otherwise}."
        return ask(name, text, optional(table), NONE, help=hint, is_path=True)

    session.display.heading(fleet.name)
    measure = ask.choice(
        f"index.measure.{k}",
        "It measures",
        _MEASURES,
        1 + fleet.is_biomass,
        help="The units of the fleet's own values.",
    )
    summed = fleet.is_biomass or ask.yes(
        f"index.summed.{k}",
        "Sum it over ages?",
        False,
        help="N gives each age its own catchability.",
    )
    ages = ask(
        f"index.ages.{k}",
        "Ages",
        optional(wholes(stock.ages), "all"),
        "all",
        help="The ages that it stands for, such as 3-7.",
    )
    reaches_plus = stock.plus_group and fleet.ages[-1] >= stock.ages[-1]
    hint = "Y sums its values from the plus-group age up, and compares them with the plus group."
    options = IndexOptions(
        measure=measure,
        summed=summed,
        ages=ages,
        plus_group=reaches_plus
        and ask.yes(f"index.plus_group.{k}", "Does it cover the plus group?", False, help=hint),
        catchability=ask.choice(
            f"index.catchability.{k}",
            "Catchability",
            _CATCHABILITY,
            help="2 and 3 add a parameter for each age.",
        ),
    )
    hint = "The relative weight of each age in the sum."
    selectivity = (
        ask.choice(f"index.selectivity.{k}", "Selectivity", _SELECTIVITY, help=hint)
        if summed
        else "uniform"
    )
    if selectivity == "given":
        given = ask(
            f"index.selectivity_file.{k}",
            "File of selectivity",
            table,
            help="A data file by year and age.",
            is_path=True,
        )
        options = replace(options, selectivity=selectivity, given_selectivity=given)
    elif selectivity == "partial":
        catch = side_file(
            f"index.catch_file.{k}", "File of the fleet's catch", "the tuning file's catch is used"
        )
        options = replace(options, selectivity=selectivity, fleet_catch=catch)
    if measure != "numbers":
        options = replace(
            options,
            weights=side_file(
                f"index.weights_file.{k}", "File of weights", "the stock weights are used"
            ),
        )
    if measure == "ssb":
        options = replace(
            options,
            maturity=side_file(
                f"index.maturity_file.{k}", "File of maturity", "the stock's is used"
            ),
        )
    return replace(
        options,
        weight=ask(
            f"index.weight.{k}",
            "Input weight",
            real(),
            1,
            help="It multiplies the squared residuals. 0 leaves the fleet out.",
        ),
        se=ask(
            f"index.se.{k}",
            "S.e. of its values: a number or a file",
            optional(
                lambda answer: table(answer) if parse_number(answer) is None else real(1e-9)(answer)
            ),
            NONE,
            help="For variance weighting and the data bootstrap. In logs, if the errors "
            "are lognormal.",
            is_path=True,
        ),
    )


def ask_errors(session: Session, settings: AdaptSettings) -> AdaptSettings:
    ask = session.ask
    return replace(
        settings,
        errors=ask.choice(
            "adapt.errors",
            "Errors",
            _ERRORS,
            help="Normal errors are in each index's own units, so weight them.",
        ),
        weighting=ask.choice(
            "adapt.weighting", "Weighting", _WEIGHTING, help="The three criteria of the ICCAT form."
        ),
        count_catchabilities=ask.yes(
            "adapt.count_catchabilities",
            "Count catchabilities in the degrees of freedom?",
            False,
            help="N follows NOAA's program. Y gives slightly larger and less biased "
            "standard errors.",
        ),
    )
