"""The settings of a run's catch advice, as the `name = value` lines that option 16 takes."""

from legacy_formats.errors import InputError
from vpasuite.analysis.catch_advice.settings import AdviceSettings
from vpasuite.runs.run import Run
from vpasuite.runs.settings.advice import PREFIX, declare, lines_of
from vpasuite.runs.settings.setting import Setting, choice


def advice_lines(run: Run) -> list[str]:
    """Return the `name = value` lines for option 16 that repeat a run's advice, if it has any."""
    if run.advice is None:
        return []
    return lines_of(run.advice.settings, declare(run.result, run.means.reference))


def advice_values(run: Run) -> dict[str, str]:
    """Return every setting of a run's advice, by name, as it would be typed."""
    assert run.advice is not None
    return {
        setting.name: setting.show(run.advice.settings)
        for setting in declare(run.result, run.advice.fbar)
    }


def simulated_points(run: Run) -> Setting:
    """Return the setting `advice.points`, which copies in the reference points of option 19.

    It is applied before the other settings, so a reference point that the user also types replaces
    the simulated one.
    """

    def write(settings: AdviceSettings, source: str) -> AdviceSettings:
        if source == "given":
            return settings
        if run.msy is None:
            raise InputError(
                "this run has no simulated reference points. Choose option 19 first, which "
                "simulates them."
            )
        return run.msy.for_advice(settings)

    sources = {
        "given": "The values that are typed on this screen",
        "simulated": "Those of option 19",
    }
    help = (
        "Type simulated to copy the reference points that option 19 simulated into the advice. "
        "This sets the ages of Fbar, every F reference point, B_lim, B_pa and B_trigger. F_pa "
        "takes the value of F_P.05."
    )
    text, values = "Reference points", choice(sources)
    return Setting(PREFIX + "points", text, values, help, (), "given", False, lambda _: None, write)
