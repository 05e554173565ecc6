"""Word the settings that a message suggests, so that the user knows what to type and where."""

from collections.abc import Mapping

Lines = Mapping[str, object]
OPTION_12 = "choose option 12"


def as_lines(lines: Lines) -> str:
    """Return the settings as the user types them, such as "last_age = 10, then taper.years = 5"."""
    return ", then ".join(f"{name} = {value}" for name, value in lines.items())


def in_option_12(lines: Lines) -> str:
    """Return the end of a sentence that sends the user to option 12 with these settings.

    The prompts of options 1-5 and the menu do not take such lines, so the place is always named.
    `lines` must hold every setting that has to change, or the rerun would be refused.
    """
    return f"{OPTION_12} and type {as_lines(lines)}"
