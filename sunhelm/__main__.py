"""Lets `python -m sunhelm` stand for the `sunhelm` command."""

from sunhelm.cli.main import main

main()
