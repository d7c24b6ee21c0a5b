"""Lets `python -m amble` stand for the `amble` command."""

from amble.cli.app import main

if __name__ == "__main__":
    main()
