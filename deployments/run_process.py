"""One of a served book's flow runs, run as a `Child`. Its outcome is its state in Prefect."""

import gc
import os
import sys
from uuid import UUID

from lossrun.processes import leave_with_parent


def main(name: str, flow_run_id: str) -> None:
    leave_with_parent()
    os.dup2(2, 1)  # nobody reads the pipe, which would fill
    gc.disable()  # importing makes many objects and no garbage
    from prefect.flow_engine import load_flow_run, run_flow

    from lossrun.deployments.definitions import flow_of

    # By our own name for it, so that whoever can edit a deployment cannot choose what runs here.
    flow = flow_of(name)
    gc.freeze()
    gc.enable()
    run_flow(flow, flow_run=load_flow_run(UUID(flow_run_id)), return_type="state")


if __name__ == "__main__":
    main(*sys.argv[1:])
