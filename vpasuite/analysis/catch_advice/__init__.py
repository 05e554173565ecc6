"""Catch advice as a working group gives it: a short forecast, and a table of scenarios."""

from vpasuite.analysis.catch_advice.forecast import CatchScenario
from vpasuite.analysis.catch_advice.scenarios import Advice, advise
from vpasuite.analysis.catch_advice.settings import AdviceSettings

__all__ = ["Advice", "AdviceSettings", "CatchScenario", "advise"]
