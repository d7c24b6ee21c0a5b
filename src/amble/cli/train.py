"""`amble train`."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from amble.cli.common import SceneArgument, announce_compiling, progress_bar


def command(
    scene: SceneArgument,
    out: Annotated[Path, typer.Option(help="The run folder to write.")],
    reward: Annotated[
        str | None, typer.Option(help="A recipe's name or file.", show_default="clear")
    ] = None,
    steps: Annotated[
        int | None, typer.Option(help="Walker decisions to train on.", show_default="10,000,000")
    ] = None,
    seed: Annotated[int | None, typer.Option(min=0, max=2**31 - 1, show_default="0")] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Go on with the run in --out.")] = False,
    settings: Annotated[Path | None, typer.Option(help="A TOML file of trainer settings.")] = None,
    start: Annotated[str | None, typer.Option(help="A policy to begin from.")] = None,
    tensorboard: Annotated[
        bool, typer.Option("--tensorboard", help="Also write TensorBoard logs into --out.")
    ] = False,
) -> None:
    """Train a crowd on a scene, or on fresh layouts if SCENE is `generated`."""
    from amble.interop.tensorboard import tensorboard_log
    from amble.learn.settings import TrainSettings
    from amble.learn.trainer import train
    from amble.tomlfile import load_toml

    announce_compiling()
    chosen = load_toml(settings, TrainSettings) if settings else None
    with ExitStack() as stack:
        log = stack.enter_context(tensorboard_log(out / "tensorboard")) if tensorboard else None
        show = stack.enter_context(progress_bar())

        def report(row: dict[str, float]) -> None:
            show(
                row["progress"], f"Energy+ {row['energy_plus']:6.1f}  success {row['success']:4.0%}"
            )
            if log:
                log(row)

        training = train(
            scene,
            reward,
            out=out,
            steps=steps,
            seed=seed,
            resume=resume,
            settings=chosen,
            start=start,
            on_progress=report,
        )
    print(f"Trained on {training.metrics[-1]['steps']:,} decisions. The run is in {out}.")
