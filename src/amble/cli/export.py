"""`amble export`."""

from pathlib import Path
from typing import Annotated

import typer

from amble.cli.track_options import refuse_overwriting
from amble.errors import AmbleError


def command(
    policy: Annotated[
        str, typer.Argument(help="A shipped policy's name, a run folder or a policy file.")
    ],
    out: Annotated[Path, typer.Option(help="The .onnx file to write.")],
) -> None:
    """Write a policy as an ONNX model, for a game engine."""
    from amble.interop.onnx_export import save_onnx

    if out.suffix.lower() != ".onnx":
        raise AmbleError(f"{out}: end the name with .onnx.")
    refuse_overwriting(out, Path(policy))
    save_onnx(policy, out)
    print(f"Wrote {out}.")
