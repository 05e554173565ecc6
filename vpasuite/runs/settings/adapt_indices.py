"""ADAPT's settings for the data: what each index measures, and how errors are weighted."""

from dataclasses import replace
from typing import Any

from legacy_formats.errors import require
from legacy_formats.fields import parse_number
from legacy_formats.paths import same_file
from vpasuite.fleet import Fleets
from vpasuite.methods.adapt import IndexOptions
from vpasuite.parsers import real, whole
from vpasuite.reading import load_fleets, read_table
from vpasuite.runs.ingredients import FleetChoice, Ingredients
from vpasuite.runs.settings.adapt_model import in_groups, own
from vpasuite.runs.settings.data import MORE_FILES
from vpasuite.runs.settings.setting import (
    FLAG,
    Setting,
    Values,
    choice,
    field,
    integers,
    number,
    put,
    shown_table,
)
from vpasuite.year_age import YearAge

_MEASURES = {"numbers": "Numbers", "biomass": "Biomass", "ssb": "Spawning biomass"}
CATCHABILITY = {
    "proportional": "Proportional",
    "power": "A power of abundance",
    "trend": "With a time trend",
}
_SELECTIVITY = {"uniform": "Uniform", "partial": "From partial catches", "given": "Given in a file"}
_WEIGHTING = {
    "input": "Input weights, equal unless set under topic 4",
    "variance": "By each value's s.e., set under topic 4",
    "likelihood": "Maximum likelihood: each index by its own fit",
}
_USUAL = IndexOptions()


def more_files(recipe: Ingredients) -> Setting:
    read = recipe.sources.reading(load_fleets)

    def write(recipe: Ingredients, files: list[Fleets] | None) -> Ingredients:
        first = [read(str(path)) for path in recipe.tuning_files[:1]]
        kept = {file.path for file in files or ()}
        for path, file in recipe.sources.tuning.items():
            require(
                file or path in kept,
                f"the saved run does not say which fleets are those of {path}. Switch them off "
                "with fleet.K.use = N.",
            )
        # A survey of the stock's folder is a fleet already.
        read_already = [path for file in first for path in file.fingerprints]
        more = [x for x in files or () if not any(same_file(x.path or p, p) for p in read_already)]
        return recipe.with_files([*first, *more])

    return Setting(
        MORE_FILES,
        "Another index file",
        Values(lambda names: [read(x.strip()) for x in names.split(";")], is_path=True).or_else(),
        "Name more tuning files or ADAPT index tables, with semicolons between them.",
        read=lambda recipe: "; ".join(map(str, recipe.tuning_files[1:])) or None,
        write=write,
    )


def index(recipe: Ingredients, k: int, chosen: FleetChoice) -> list[Setting]:
    """Fleet k's settings, which are listed only where they are not the usual."""
    fleet, read_side_file = chosen.fleet, recipe.sources.reading(read_table)
    table = Values(read_side_file, shown_table, is_path=True).or_else()

    def options(recipe: Ingredients) -> IndexOptions:
        found: IndexOptions = recipe.settings.indices.get(fleet.name, _USUAL)
        return found

    def changed(recipe: Ingredients, **changes: Any) -> Any:
        return put(recipe, (*field("indices"), fleet.name), replace(options(recipe), **changes))

    def part(name: str, key: str, text: str, values: Values, help: str, **more: Any) -> Setting:
        more.setdefault("write", lambda recipe, value: changed(recipe, **{key: value}))
        return Setting(
            f"index.{name}.{k}",
            text,
            values,
            help,
            listed=getattr(options(recipe), key)
            not in (getattr(_USUAL, key), more.get("otherwise")),
            read=lambda recipe: getattr(options(recipe), key),
            **more,
        )

    def side_file(name: str, key: str, text: str, otherwise: str) -> Setting:
        return part(name, key, text, table, f"A data file by year and age. With none, {otherwise}.")

    def with_selectivity(recipe: Ingredients, kind: str) -> Any:
        given = options(recipe).given_selectivity
        require(kind != "given" or given, f"give index.selectivity_file.{k} for that.")
        return changed(
            recipe, selectivity=kind, given_selectivity=given if kind == "given" else None
        )

    def standard_error(answer: str) -> YearAge | float:
        return read_side_file(answer) if parse_number(answer) is None else real(1e-9)(answer)

    return [
        part(
            "measure",
            "measure",
            "It measures",
            choice(_MEASURES),
            "Say whether the fleet's values measure numbers, biomass or spawning biomass.",
            otherwise="biomass" if fleet.is_biomass else "numbers",
        ),
        part(
            "summed", "summed", "Sum it over ages?", FLAG, "N gives each age its own catchability."
        ),
        part(
            "ages",
            "ages",
            "Ages",
            integers(recipe.stock.ages).or_else("all"),
            "Give the ages that the index covers, such as 3-7.",
        ),
        part(
            "plus_group",
            "plus_group",
            "Does it cover the plus group?",
            FLAG,
            "Y sums its values from the plus-group age up, and compares them with the plus group.",
        ),
        part(
            "catchability",
            "catchability",
            "Catchability",
            choice(CATCHABILITY),
            "A power or a trend adds one parameter for each age.",
        ),
        part(
            "catchability_at",
            "catchability_at",
            "Catchability at single ages (age, model)",
            in_groups(
                [whole(recipe.stock.ages), choice(CATCHABILITY).parse], dict, lambda x: x.items()
            ),
            "For example, '1 power, 5 trend' gives ages 1 and 5 their own models. The other ages "
            "keep the fleet's model.",
        ),
        part(
            "selectivity_file",
            "given_selectivity",
            "File of selectivity",
            Values(read_side_file, shown_table, is_path=True),
            "Name a data file with a value for each year and age.",
            write=lambda recipe, x: changed(recipe, selectivity="given", given_selectivity=x),
        ),
        part(
            "selectivity",
            "selectivity",
            "Selectivity",
            choice(_SELECTIVITY),
            "The relative weight of each age in the sum.",
            write=with_selectivity,
        ),
        side_file(
            "catch_file",
            "fleet_catch",
            "File of the fleet's catch",
            "the tuning file's catch is used",
        ),
        side_file("weights_file", "weights", "File of weights", "the stock weights are used"),
        side_file("maturity_file", "maturity", "File of maturity", "the stock's is used"),
        Setting(
            f"index.weight.{k}",
            "Input weight",
            number(),
            "It multiplies the squared residuals. 0 leaves the fleet out.",
            ("fleets", k - 1, "weight"),
            listed=False,
            write=lambda recipe, x: put(changed(recipe, weight=x), ("fleets", k - 1, "weight"), x),
        ),
        part(
            "se",
            "se",
            "S.e. of its values: a number or a file",
            Values(standard_error, shown_table, is_path=True).or_else(),
            "Variance weighting and the data bootstrap need this s.e. It is in logs if the "
            "errors are lognormal.",
        ),
    ]


ERRORS = [
    own(
        "errors",
        "Errors",
        choice({"lognormal": "Lognormal", "normal": "Normal"}),
        "Normal errors are in each index's own units, so you should then give the indices weights.",
    ),
    own(
        "weighting",
        "Weighting",
        choice(_WEIGHTING),
        "Weight the indices by your own weights, by their given s.e., or by how well each one "
        "fits.",
    ),
    own(
        "count_catchabilities",
        "Count catchabilities in the degrees of freedom?",
        FLAG,
        "N follows NOAA's program. Y gives slightly larger and less biased standard errors.",
    ),
]
