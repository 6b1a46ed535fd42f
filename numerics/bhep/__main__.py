"""`python -m bhep` is the `bhep` command."""

from bhep._cli import main

if __name__ == "__main__":
    raise SystemExit(main())
