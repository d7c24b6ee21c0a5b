"""Options and printing that several commands share."""

import json
from collections.abc import Mapping
from typing import Annotated, Any

import typer

SceneArgument = Annotated[str, typer.Argument(help="A built-in scene's name or a scene file.")]
PolicyOption = Annotated[
    str, typer.Option(help="A shipped policy's name, a run folder or a policy file.")
]
SeedOption = Annotated[int, typer.Option(min=0, max=2**31 - 1, help="Seeds every random draw.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object and no more.")]


def print_json(result: Mapping[str, Any]) -> None:
    print(json.dumps(result, allow_nan=False))


def print_figures(figures: Mapping[str, Any], units: Mapping[str, str]) -> None:
    """Print a table of the figures that `units` names."""
    width = max(map(len, units))
    for key, unit in units.items():
        value = figures[key]
        text = f"{value:.3f}" if isinstance(value, float) else "-" if value is None else str(value)
        print(f"{key:<{width}}  {text:>10}  {unit}".rstrip())
