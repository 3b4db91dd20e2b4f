"""`treatyline price`."""

import typer

app = typer.Typer()
