"""ADAPT's topics on the population: cohorts, plus group, natural mortality and penalties."""

from typing import cast

from legacy_formats.errors import require
from vpasuite.methods.adapt import AdaptSettings
from vpasuite.session.form import Form
from vpasuite.session.state import Session


def ask_settings(form: Form, *names: str) -> AdaptSettings:
    """Ask for each named setting in turn, and return the form's ADAPT settings."""
    form.ask_each(*names)
    return cast(AdaptSettings, form.settings)


def ask_cohorts(session: Session, settings: AdaptSettings) -> AdaptSettings:
    """Ask how each cohort's terminal F is estimated or set (topic 1). Return the settings."""
    form = Form(session, settings)
    form.ask_each("adapt.assign", "adapt.estimate", "adapt.estimate_oldest_years", "adapt.links")
    return ask_settings(
        form, "adapt.selectivity_years", "adapt.oldest_f_ratios", "adapt.f_mean", "exact"
    )


def ask_plus_group(session: Session, settings: AdaptSettings) -> AdaptSettings:
    """Ask how the plus group is calculated (topic 2), and return the settings.

    Raises InputError if the stock has no plus group.
    """
    require(
        session.stock.plus_group,
        "the stock has no plus group, so topic 2 (Plus group) does not apply. Leave 2 out of the "
        "topics to change.",
    )
    form = Form(session, settings)
    sigmas = (
        ["adapt.sigma_plus", "adapt.sigma_f"]
        if form.ask("adapt.plus_method") == "consistent"
        else []
    )
    return ask_settings(form, "adapt.f_ratios", *sigmas)


def ask_mortality(session: Session, settings: AdaptSettings) -> AdaptSettings:
    """Ask for the blocks in which M is estimated (topic 3), and return the settings."""
    return ask_settings(Form(session, settings), "adapt.m_blocks")


def ask_penalties(session: Session, settings: AdaptSettings) -> AdaptSettings:
    """Ask for the stock-recruit and F-trend penalties (topic 6), and return the settings."""
    form = Form(session, settings)
    if form.ask("adapt.stock_recruit"):
        form.ask_each("stock_recruit.sd", "stock_recruit.rho", "stock_recruit.years")
    if form.ask("adapt.f_trend"):
        form.ask_each("f_trend.years", "f_trend.weight", "f_trend.age_weights")
    return ask_settings(form)
