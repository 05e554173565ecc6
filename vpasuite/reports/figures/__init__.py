"""Figures drawn with matplotlib, which is the `plots` extra. Importing this package needs it."""

from legacy_formats.errors import InputError

try:
    import matplotlib  # noqa: F401
except ImportError:
    raise InputError(
        "figures need matplotlib, which is not installed. To install it as vpasuite's `plots` "
        "extra, run this in the vpasuite folder: "
        'pip install ".[plots]" (or just: pip install matplotlib).'
    ) from None
