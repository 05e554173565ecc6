"""ADAPT's topics on the population: cohorts, plus group, natural mortality and penalties."""

from typing import cast

from legacy_formats.errors import require
from vpasuite.methods.adapt import AdaptSettings
from vpasuite.session.form import Form
from vpasuite.session.state import Session


def filled(form: Form, *names: str) -> AdaptSettings:
    form.ask_each(*names)
    return cast(AdaptSettings, form.settings)


def ask_cohorts(session: Session, settings: AdaptSettings) -> AdaptSettings:
    form = Form(session, settings)
    form.ask_each("adapt.assign", "adapt.estimate", "adapt.estimate_oldest_years", "adapt.links")
    return filled(form, "adapt.selectivity_years", "adapt.oldest_f_ratios", "adapt.f_mean", "exact")


def ask_plus_group(session: Session, settings: AdaptSettings) -> AdaptSettings:
    require(session.stock.plus_group, "the stock has no plus group, so leave out topic 2.")
    form = Form(session, settings)
    sigmas = (
        ["adapt.sigma_plus", "adapt.sigma_f"]
        if form.ask("adapt.plus_method") == "consistent"
        else []
    )
    return filled(form, "adapt.f_ratios", *sigmas)


def ask_mortality(session: Session, settings: AdaptSettings) -> AdaptSettings:
    return filled(Form(session, settings), "adapt.m_blocks")


def ask_penalties(session: Session, settings: AdaptSettings) -> AdaptSettings:
    form = Form(session, settings)
    if form.ask("adapt.stock_recruit"):
        form.ask_each("stock_recruit.sd", "stock_recruit.rho", "stock_recruit.years")
    if form.ask("adapt.f_trend"):
        form.ask_each("f_trend.years", "f_trend.weight", "f_trend.age_weights")
    return filled(form)
