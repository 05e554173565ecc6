"""`python -m vpasuite`."""

from vpasuite.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
