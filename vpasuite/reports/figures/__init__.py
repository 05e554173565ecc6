"""Figures drawn with matplotlib, which is the `plots` extra. Importing this package needs it."""

from legacy_formats.errors import InputError

try:
    import matplotlib  # noqa: F401
except ImportError:
    raise InputError(
        "figures need matplotlib, which is vpasuite's `plots` extra. In the vpasuite folder, run: "
        'pip install ".[plots]" (or just: pip install matplotlib).'
    ) from None
