"""The plot of a fleet's residuals made of characters, which can be read without colour."""

import numpy as np

from vpasuite.analysis.index_fits import IndexFit

# A piece of text, with the name of its style on the terminal.
Span = tuple[str, str]
Line = list[Span]
_STEPS = (0.15, 0.4, 0.8)


def residual_grid(fit: IndexFit, width: int) -> list[Line]:
    """Draw a fleet's residuals as lines of text, with ages as rows and years as columns.

    A dot, or one to three + or - signs, shows the size of each residual. Residuals that are not in
    logs are first divided by their s.d. Years that do not fit in `width` characters continue in
    another block.
    """
    residuals, unit = fit.residuals, ""
    if not fit.in_logs:
        residuals, unit = residuals / (np.nanstd(residuals) or 1.0), " s.d."
    margin = max(3, *map(len, fit.ages))
    per_block = max((width - margin) // 4, 1)
    span = f"{fit.years[0]:g}-{fit.years[-1]:g}"
    lines: list[Line] = [[(f"Residuals, {span}: {fit.name}", "bold")]]
    for start in range(0, len(fit.years), per_block):
        years = "".join(f"  {int(y) % 100:02d}" for y in fit.years[start : start + per_block])
        lines.append([("Age".ljust(margin) + years, "")])
        for age, values in zip(fit.ages, residuals[start : start + per_block].T, strict=True):
            lines.append([(age.ljust(margin), ""), *map(_cell, values)])
    low, middle, high = _STEPS
    key = f"Size{unit}: . under {low}   + to {middle}   ++ to {high}   +++ above; - for negative"
    return [*lines, [(key, "dim")]]


def _cell(value: float) -> Span:
    """Return the text and style for one residual: a dot if it is small, or up to three signs."""
    if not np.isfinite(value):
        return "    ", ""
    signs = int(np.searchsorted(_STEPS, abs(value), side="right"))
    colour = "dodger_blue2" if value > 0 else "dark_orange"
    return (("+" if value > 0 else "-") * signs or ".").rjust(4), colour if signs else "dim"
