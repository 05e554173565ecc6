"""Start the suite when the package is run as `python -m vpasuite`."""

from vpasuite.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
