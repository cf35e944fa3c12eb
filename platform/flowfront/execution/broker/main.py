"""The process that talks to Ray on the driver's behalf.

Ray takes its settings at import, installs signal handlers, and ends its process on some faults.
Here none of that touches the user's program. And since this process outlives a killed driver for
a moment, it can always clear up.
"""

import os
import shutil
import signal
import sys
import threading
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any, NoReturn

from flowfront.execution.broker.pool import Pool
from flowfront.execution.broker.ray_start import join_cluster, start_private
from flowfront.execution.messages import Fatal, PoolError, Workers
from flowfront.execution.processes import adopt_orphans, end_session, reap_children


def main() -> None:
    scratch = os.getcwd()
    adopt_orphans()
    driver = Connection(int(sys.argv[1]))
    os.set_inheritable(driver.fileno(), False)
    events: SimpleQueue[Any] = SimpleQueue()
    try:
        settings = driver.recv()
        threading.Thread(target=_listen, args=(driver, events, scratch), daemon=True).start()
        if settings.address:
            join_cluster(settings.address)
        else:
            start_private(settings.workers * settings.cpus, scratch)
        from flowfront.execution.broker.actors import Actors  # only now, with Ray set up

        pool = Pool(Actors(settings.surroundings, settings.cpus), settings, events, driver.send)
        driver.send(Workers())
        while True:
            pool.step()
    except PoolError as error:
        driver.send(Fatal(str(error)))
    except Exception as error:
        driver.send(Fatal(f"Ray failed. {traceback.format_exception_only(error)[-1].strip()}"))
    finally:
        shut_down(scratch)


def _listen(driver: Connection, events: SimpleQueue[Any], scratch: str) -> None:
    with suppress(EOFError, OSError):
        while True:
            events.put(driver.recv())
    shut_down(scratch)


def shut_down(scratch: str) -> NoReturn:
    """A private Ray holds nothing worth a slow shutdown, and a cluster ends a gone job's actors."""
    try:
        end_session(os.getpid())
        reap_children()
        shutil.rmtree(scratch, ignore_errors=True)
    finally:
        os.killpg(0, signal.SIGKILL)  # with whatever Ray has started since
        os._exit(1)
