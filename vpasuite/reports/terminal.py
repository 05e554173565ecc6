"""Plots made of characters. Colour only repeats what the characters already say."""

from collections.abc import Sequence

import numpy as np

from vpasuite.analysis.index_fits import IndexFit
from vpasuite.analysis.summary import Summary
from vpasuite.arrays import Array
from vpasuite.reports.parts import amount_style

Span = tuple[str, str]
Line = list[Span]
_STEPS = (0.15, 0.4, 0.8)
_HEIGHT = 5


def residual_grid(fit: IndexFit, width: int) -> list[Line]:
    """Ages down and years across, with one to three signs for the size of each residual."""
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
    if not np.isfinite(value):
        return "    ", ""
    signs = int(np.searchsorted(_STEPS, abs(value), side="right"))
    colour = "dodger_blue2" if value > 0 else "dark_orange"
    return (("+" if value > 0 else "-") * signs or ".").rjust(4), colour if signs else "dim"


def trend_charts(summary: Summary, width: int) -> list[Line]:
    years = summary.result.stock.years
    series = {
        "SSB (t)": summary.ssb,
        summary.reference_f.label: summary.fbar,
        "Recruits (thousands)": summary.recruits,
    }
    return [line for name, values in series.items() for line in _bars(name, years, values, width)]


def _bars(name: str, years: Sequence[int], values: Array, width: int) -> list[Line]:
    if not (values > 0).any():
        return [[(f"{name}: not available from the files read", "bold")]]
    top, style = float(np.nanmax(values)), amount_style(values, 3)
    room = width - 12
    each = -(-len(years) // room)
    # A long series is averaged in runs of years, counted back from the last.
    bars = np.array(
        [values[max(i - each, 0) : i].mean() for i in range(len(years), 0, -each)][::-1]
    )
    thickness = min(room // len(bars), 3)
    eighths = np.nan_to_num(np.ceil(bars / top * _HEIGHT * 8)).astype(int)
    title = name + (f", means of {each} years" if each > 1 else "")
    lines: list[Line] = [[(title, "bold")]]
    for level in reversed(range(_HEIGHT)):
        label = format(top, style) if level == _HEIGHT - 1 else ("0" if level == 0 else "")
        blocks = (" ▁▂▃▄▅▆▇█"[fill] for fill in np.clip(eighths - 8 * level, 0, 8))
        drawn = "".join((block * max(thickness - 1, 1)).ljust(thickness) for block in blocks)
        lines.append([(f"{label:>10} |", ""), (drawn, "dodger_blue2")])
    axis = str(years[0]).ljust(max(len(bars) * thickness - 5, 5)) + str(years[-1])
    return [*lines, [(" " * 12 + axis, "")]]
