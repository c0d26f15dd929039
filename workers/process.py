"""A local worker: `python -m vadose.workers.process`, which reads the scheduler's address from its standard input.

Unlike a multiprocessing child, it does not import the user's script, so that needs no `__main__` guard. It ends when
its standard input closes, so it can't outlive its parent, even one that is killed.
"""

import asyncio
import gc
import io
import os
import threading


def _end_with_parent() -> None:
    while os.read(0, 1):
        pass
    os._exit(0)


async def _work(address: str) -> None:
    from distributed import Worker

    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    async with Worker(address, nthreads=1, memory_limit=0, dashboard=False, silence_logs=40, **loopback) as worker:  # type: ignore[arg-type]
        await worker.finished()


def main() -> None:
    if hasattr(os, "nice"):
        os.nice(5)  # the server and the scheduler answer first
    gc.set_threshold(50_000)  # imports make many objects and no garbage
    import dask.config

    dask.config.set({"distributed.worker.profile.enabled": False, "logging.distributed": "error"})
    import distributed  # noqa: F401 - the slow imports happen while the parent starts its scheduler

    import vadose.workers.tasks  # noqa: F401
    from vadose.solver.compiling import warm_up

    warm_up()
    gc.freeze()

    address = io.FileIO(0, closefd=False).readline().decode().strip()
    if address:
        threading.Thread(target=_end_with_parent, daemon=True).start()
        asyncio.run(_work(address))


if __name__ == "__main__":
    main()
