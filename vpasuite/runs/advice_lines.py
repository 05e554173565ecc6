"""The settings of one run's advice, as the lines that option 16 takes."""

from legacy_formats.errors import InputError
from vpasuite.analysis.catch_advice.settings import AdviceSettings
from vpasuite.runs.run import Run
from vpasuite.runs.settings.advice import PREFIX, declare, lines_of
from vpasuite.runs.settings.setting import Setting, choice


def advice_lines(run: Run) -> list[str]:
    """The lines that give a run its advice, after the lines of its recipe."""
    if run.advice is None:
        return []
    return lines_of(run.advice.settings, declare(run.result, run.means.reference))


def advice_values(run: Run) -> dict[str, str]:
    """Every setting of a run's advice, as it would be typed."""
    assert run.advice is not None
    return {x.name: x.show(run.advice.settings) for x in declare(run.result, run.advice.fbar)}


def simulated_points(run: Run) -> Setting:
    """One line that takes all the points of option 19. Other lines may then change some."""

    def write(settings: AdviceSettings, source: str) -> AdviceSettings:
        if source == "given":
            return settings
        if run.msy is None:
            raise InputError("this run has no simulated points. Choose option 19 first.")
        return run.msy.for_advice(settings)

    sources = {"given": "As they are on this screen", "simulated": "Those of option 19"}
    help = "It sets Fbar's ages, every F point, B_lim, B_pa and B_trigger. F_pa is F_P.05."
    text, values = "Reference points", choice(sources)
    return Setting(PREFIX + "points", text, values, help, (), "given", False, lambda _: None, write)
