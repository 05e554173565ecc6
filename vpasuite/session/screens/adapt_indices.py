"""ADAPT's topics on the data: what each index measures, and how errors are weighted."""

from collections.abc import Sequence
from dataclasses import replace

from vpasuite.fleet import Fleet
from vpasuite.methods.adapt import AdaptSettings, IndexOptions
from vpasuite.parsers import NONE, optional, wholes
from vpasuite.reading import load_fleets
from vpasuite.runs.recipe import FleetChoice
from vpasuite.session.form import REQUIRED, Form
from vpasuite.session.screens.adapt_model import ask_settings
from vpasuite.session.screens.tuning import show_fleets, with_chosen_weights
from vpasuite.session.state import Session


def ask_more_fleets(session: Session) -> list[Fleet]:
    """Ask for further files of indices until the answer is none, and return their fleets.

    The files and fleets are also added to the session's draft recipe.
    """
    fleets: list[Fleet] = []
    parse = optional(session.sources.reading(load_fleets))
    hint = (
        "To add more abundance indices, type the name of another tuning file, or of a table of "
        "indices in ADAPT's format, such as survey.dat. The question is repeated until you type "
        "none."
    )
    while added := session.ask(
        "adapt.more_indices", "Another index file", parse, NONE, help=hint, is_path=True
    ):
        fleets += added
        if (draft := session.draft) and added.path:
            chosen = (*draft.fleets, *map(FleetChoice, added))
            session.draft = replace(
                draft, tuning_files=(*draft.tuning_files, added.path), fleets=chosen
            )
    return fleets


def ask_indices(session: Session, fleets: Sequence[Fleet]) -> dict[str, IndexOptions]:
    """Ask which fleets to change, and what each of those measures (ADAPT's topic 4).

    Returns the options of the indices, by fleet name.
    """
    show_fleets(session, fleets)
    parse, hint = (
        optional(wholes(range(1, len(fleets) + 1))),
        "Choose the fleets whose index settings you want to change, such as what the index "
        "measures and its weight. Type their numbers from the list above, such as 1 3, or type "
        "none.",
    )
    form = Form(session, with_chosen_weights(session, AdaptSettings()), fleets)
    for k in session.ask("adapt.fleets", "Fleets to change", parse, NONE, help=hint) or []:
        _ask_index(form, fleets[k - 1], k)
    return dict(form.settings.indices)


def _ask_index(form: Form, fleet: Fleet, k: int) -> None:
    """Ask what one fleet's index measures and how it is weighted, and put that in `form`.

    `k` is the fleet's number, from 1. Prompts that the earlier answers make needless are skipped.
    """
    stock = form.session.stock
    form.session.display.heading(fleet.name)
    measure = form.ask(f"index.measure.{k}")
    summed = fleet.is_biomass or form.ask(f"index.summed.{k}")
    form.ask(f"index.ages.{k}")
    if stock.plus_group and fleet.ages[-1] >= stock.ages[-1]:
        form.ask(f"index.plus_group.{k}")
    form.ask(f"index.catchability.{k}")
    setting = form.setting(f"index.selectivity.{k}")
    labels = {key: label for key, (_, label) in (setting.values.options or {}).items()}
    kind = summed and form.session.ask.choice(setting.name, setting.text, labels, help=setting.help)
    if kind == "given":
        form.ask(f"index.selectivity_file.{k}", REQUIRED)
    elif kind == "partial":
        form.recipe = setting.replaced(form.recipe, kind)
        form.ask(f"index.catch_file.{k}")
    if measure != "numbers":
        form.ask(f"index.weights_file.{k}")
    if measure == "ssb":
        form.ask(f"index.maturity_file.{k}")
    form.ask_each(f"index.weight.{k}", f"index.se.{k}")


def ask_errors(session: Session, settings: AdaptSettings) -> AdaptSettings:
    """Ask for the indices' error distribution and weighting (topic 5). Return the settings."""
    names = "adapt.errors", "adapt.weighting", "adapt.count_catchabilities"
    return ask_settings(Form(session, settings), *names)
