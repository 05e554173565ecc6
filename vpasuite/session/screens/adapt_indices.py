"""ADAPT's topics on the data: what each index measures, and how errors are weighted."""

from collections.abc import Sequence
from dataclasses import replace

from vpasuite.fleet import Fleet
from vpasuite.methods.adapt import AdaptSettings, IndexOptions
from vpasuite.parsers import NONE, optional, wholes
from vpasuite.reading import load_fleets
from vpasuite.runs.recipe import FleetChoice
from vpasuite.session.form import REQUIRED, Form
from vpasuite.session.screens.adapt_model import filled
from vpasuite.session.screens.tuning import show_fleets, with_chosen_weights
from vpasuite.session.state import Session


def ask_more_fleets(session: Session) -> list[Fleet]:
    fleets: list[Fleet] = []
    parse = optional(session.sources.reading(load_fleets))
    hint = "Another tuning file or ADAPT index table. It is asked again until you answer none."
    while more := session.ask(
        "adapt.more_indices", "Another index file", parse, NONE, help=hint, is_path=True
    ):
        fleets += more
        if (draft := session.draft) and more.path:
            chosen = (*draft.fleets, *map(FleetChoice, more))
            session.draft = replace(
                draft, tuning_files=(*draft.tuning_files, more.path), fleets=chosen
            )
    return fleets


def ask_indices(session: Session, fleets: Sequence[Fleet]) -> dict[str, IndexOptions]:
    show_fleets(session, fleets)
    parse, hint = (
        optional(wholes(range(1, len(fleets) + 1))),
        "Give the fleets' numbers, as in the list above.",
    )
    form = Form(session, with_chosen_weights(session, AdaptSettings()), fleets)
    for k in session.ask("adapt.fleets", "Fleets to change", parse, NONE, help=hint) or []:
        _ask_index(form, fleets[k - 1], k)
    return dict(form.settings.indices)


def _ask_index(form: Form, fleet: Fleet, k: int) -> None:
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
    names = "adapt.errors", "adapt.weighting", "adapt.count_catchabilities"
    return filled(Form(session, settings), *names)
