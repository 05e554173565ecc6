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
from vpasuite.runs.settings.adapt_model import adapt_setting, in_groups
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
    """Declare `adapt.more_indices`, which names files of indices to use beside the tuning file."""
    read = recipe.sources.reading(load_fleets)

    def write(recipe: Ingredients, files: list[Fleets] | None) -> Ingredients:
        """Return the recipe with the fleets of its first tuning file, then those of `files`."""
        first = [read(str(path)) for path in recipe.tuning_files[:1]]
        kept = {file.path for file in files or ()}
        for path, file in recipe.sources.tuning.items():
            require(
                file or path in kept,
                f"the saved run does not say which fleets came from {path}, so that file cannot "
                "be removed. To leave its fleets out, type fleet.K.use = N, where K is each "
                "fleet's number.",
            )
        # Leave out a survey file that the stock's folder has supplied as a fleet already.
        read_already = [path for file in first for path in file.fingerprints]
        more = [x for x in files or () if not any(same_file(x.path or p, p) for p in read_already)]
        return recipe.with_files([*first, *more])

    return Setting(
        MORE_FILES,
        "Another index file",
        Values(lambda names: [read(x.strip()) for x in names.split(";")], is_path=True).or_else(),
        "To use more indices, give the names of more tuning files or ADAPT index tables, with "
        "semicolons between them. Otherwise type none.",
        read=lambda recipe: "; ".join(map(str, recipe.tuning_files[1:])) or None,
        write=write,
    )


def index(recipe: Ingredients, k: int, chosen: FleetChoice) -> list[Setting]:
    """Declare the `index.NAME.k` settings of one fleet: what it measures, and how it is weighted.

    `k` is the fleet's number, from 1, and `chosen` is its entry in the recipe. A setting is listed
    only if it differs from its default.
    """
    fleet, read_side_file = chosen.fleet, recipe.sources.reading(read_table)
    table = Values(read_side_file, shown_table, is_path=True).or_else()

    def options(recipe: Ingredients) -> IndexOptions:
        index_options: IndexOptions = recipe.settings.indices.get(fleet.name, _USUAL)
        return index_options

    def changed(recipe: Ingredients, **changes: Any) -> Any:
        return put(recipe, (*field("indices"), fleet.name), replace(options(recipe), **changes))

    def part(name: str, key: str, text: str, values: Values, help: str, **more: Any) -> Setting:
        """Return this fleet's setting `index.<name>.<fleet number>`.

        Its value is the field `key` of the fleet's `IndexOptions`.
        """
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

    def side_file(name: str, key: str, text: str, what: str, otherwise: str) -> Setting:
        return part(
            name,
            key,
            text,
            table,
            f"The name of a data file that holds {what}, by year and age. If you type none, "
            f"{otherwise}.",
        )

    def with_selectivity(recipe: Ingredients, kind: str) -> Any:
        """Return the recipe with this kind of selectivity. "given" needs its file already."""
        given = options(recipe).given_selectivity
        require(
            kind != "given" or given,
            "a given selectivity needs a file of values by year and age. In option 12 (rerun), "
            f"type index.selectivity_file.{k} = followed by the name of that file.",
        )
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
            "Say what this fleet's index measures in the stock. Type numbers, biomass, or ssb for "
            "spawning biomass.",
            otherwise="biomass" if fleet.is_biomass else "numbers",
        ),
        part(
            "summed",
            "summed",
            "Sum it over ages?",
            FLAG,
            "Y sums the fleet's ages into one index, with one catchability. N treats each age "
            "as an index with its own catchability.",
        ),
        part(
            "ages",
            "ages",
            "Ages",
            integers(recipe.stock.ages).or_else("all"),
            "Give the ages that the index covers, such as 3-7, or all.",
        ),
        part(
            "plus_group",
            "plus_group",
            "Does it cover the plus group?",
            FLAG,
            "Y sums the fleet's values from the plus-group age up, and compares them with the "
            "plus group. N leaves those ages out.",
        ),
        part(
            "catchability",
            "catchability",
            "Catchability",
            choice(CATCHABILITY),
            "How the index depends on abundance: proportional, power, or trend (catchability "
            "changes in time). Power or trend adds a parameter per age.",
        ),
        part(
            "catchability_at",
            "catchability_at",
            "Catchability at single ages (age, model)",
            in_groups(
                [whole(recipe.stock.ages), choice(CATCHABILITY).parse], dict, lambda x: x.items()
            ),
            "Give single ages their own catchability model, as in 1 power, 5 trend. Other ages "
            "keep the fleet's model.",
        ),
        part(
            "selectivity_file",
            "given_selectivity",
            "File of selectivity",
            Values(read_side_file, shown_table, is_path=True),
            "The name of a data file with this fleet's selectivity for each year and age. It "
            "weights the ages in the summed index.",
            write=lambda recipe, x: changed(recipe, selectivity="given", given_selectivity=x),
        ),
        part(
            "selectivity",
            "selectivity",
            "Selectivity",
            choice(_SELECTIVITY),
            "The weight of each age in a summed index. Type uniform, partial to use the fleet's "
            "share of F at age, or given to use a file.",
            write=with_selectivity,
        ),
        side_file(
            "catch_file",
            "fleet_catch",
            "File of the fleet's catch",
            "the fleet's catch numbers, for partial selectivity",
            "the tuning file's catch is used",
        ),
        side_file(
            "weights_file",
            "weights",
            "File of weights",
            "the weights, in kg, for this index's biomass",
            "the stock weights are used",
        ),
        side_file(
            "maturity_file",
            "maturity",
            "File of maturity",
            "the proportions mature, for this index's SSB",
            "the stock's maturity is used",
        ),
        Setting(
            f"index.weight.{k}",
            "Input weight",
            number(),
            "This weight multiplies the fleet's squared residuals. The usual value is 1, and 0 "
            "leaves the fleet out. With adapt.weighting = likelihood, its size has no effect.",
            ("fleets", k - 1, "weight"),
            listed=False,
            write=lambda recipe, x: put(changed(recipe, weight=x), ("fleets", k - 1, "weight"), x),
        ),
        part(
            "se",
            "se",
            "S.e. of its values: a number or a file",
            Values(standard_error, shown_table, is_path=True).or_else(),
            "The standard error of the index, in logs if the errors are lognormal. Give a number "
            "such as 0.3, a file by year and age, or none. It is needed to weight by variance, or "
            "for a bootstrap that adds errors to the data.",
        ),
    ]


ERRORS = [
    adapt_setting(
        "errors",
        "Errors",
        choice({"lognormal": "Lognormal", "normal": "Normal"}),
        "Type lognormal to fit the logs of the indices, or normal to fit them in their own units. "
        "With normal, give the indices weights too.",
    ),
    adapt_setting(
        "weighting",
        "Weighting",
        choice(_WEIGHTING),
        "Type input to weight the indices by your own weights, variance by their given standard "
        "errors, or likelihood by how well each one fits.",
    ),
    adapt_setting(
        "count_catchabilities",
        "Count catchabilities in the degrees of freedom?",
        FLAG,
        "Y counts catchabilities as parameters, for less biased standard errors. N does not, as "
        "in NOAA's ADAPT.",
    ),
]
