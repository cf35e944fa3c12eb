"""`flowfront node`."""

from typing import Annotated

import typer


def node(
    join: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="The head. Without it, be the head.")
    ] = None,
    cpus: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, help="Runs at a time. By default one per core."),
    ] = None,
) -> None:
    """Be a node of a cluster, as within a batch job, until interrupted or the head ends.

    The head prints the cluster's address. All nodes and the sweep need the same RAY_AUTH_TOKEN.
    """
    from flowfront.execution.driver.node import serve

    serve(join, cpus, lambda address: None if join else print(address, flush=True))
