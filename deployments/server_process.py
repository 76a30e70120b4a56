"""A throwaway Prefect server on loopback, run as a child. It ends when its stdin closes.

That happens however the parent ends, even by SIGKILL. Each server has a database of its own,
copied from one that is already migrated, so that runs started together never contend.
"""

import gc
import os
import shutil
import socket
import sqlite3
import sys
import tempfile
import threading
from contextlib import closing, suppress
from importlib.metadata import version
from pathlib import Path

from platformdirs import user_cache_path


def _leave_with_parent(home: Path) -> None:
    sys.stdin.read()
    shutil.rmtree(home, ignore_errors=True)
    os._exit(0)


def _keep_template(database: Path, template: Path) -> None:
    draft = template.with_name(f"{template.name}.{os.getpid()}")
    with suppress(OSError, sqlite3.Error):  # with no cache, each start just migrates again
        template.parent.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(database)) as live, closing(sqlite3.connect(draft)) as copy:
            live.backup(copy)
        draft.replace(template)


def main() -> None:
    gc.disable()  # importing makes many objects and no garbage
    home = Path(tempfile.mkdtemp(prefix="lossrun-prefect-"))
    threading.Thread(target=_leave_with_parent, args=(home,), daemon=True).start()
    listener = socket.create_server(("127.0.0.1", 0))
    print(listener.getsockname()[1], flush=True)

    database = home / "prefect.db"
    template = user_cache_path("lossrun") / f"prefect-{version('prefect')}.db"
    try:
        shutil.copyfile(template, database)
        migrated = True
    except OSError:
        migrated = False
    os.environ.update(
        PREFECT_HOME=str(home),
        PREFECT_SERVER_DATABASE_CONNECTION_URL=f"sqlite+aiosqlite:///{database.as_posix()}",
        PREFECT_SERVER_DATABASE_MIGRATE_ON_START=str(not migrated),
        PREFECT_API_BLOCKS_REGISTER_ON_START="false",
        PREFECT_SERVER_UI_ENABLED="false",
    )
    import uvicorn
    from prefect.server.api.server import create_app

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            if self.started and not migrated:
                _keep_template(database, template)
            print("ready" if self.started else "failed", flush=True)

    app = create_app(ephemeral=True, webserver_only=True)  # no history to keep, so no services
    gc.freeze()
    gc.enable()
    Server(uvicorn.Config(app, log_level="error")).run([listener])


if __name__ == "__main__":
    main()
