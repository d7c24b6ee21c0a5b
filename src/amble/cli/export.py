"""`amble export`."""

from pathlib import Path
from typing import Annotated

import typer

from amble.files import check_suffix, refuse_overwriting


def command(
    policy: Annotated[
        str, typer.Argument(help="A shipped policy's name, a run folder or a policy file.")
    ],
    out: Annotated[Path, typer.Option(help="The .onnx file to write.")],
) -> None:
    """Write a policy as an ONNX model, for a game engine."""
    from amble.interop.onnx_export import save_onnx

    check_suffix(out, [".onnx"])
    refuse_overwriting(out, Path(policy))
    save_onnx(policy, out)
    print(f"Wrote {out}.")
