"""A throwaway PostgreSQL server on loopback: `with Postgres() as server: server.url`."""

import os
import secrets
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest


def _binaries():
    found = [*sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")), shutil.which("initdb")]
    return next((Path(path).resolve().parent for path in found if path), None)


def _account():
    """PostgreSQL refuses to run as root."""
    if not hasattr(os, "geteuid") or os.geteuid():
        return None
    import pwd

    return "postgres" if any(user.pw_name == "postgres" for user in pwd.getpwall()) else "nobody"


class Postgres:
    """Skips the test where the server or its driver is not installed."""

    def __enter__(self):
        self._driver = pytest.importorskip("psycopg", reason="the postgres extra is not installed")
        self._bin, self._user, self._running = _binaries(), _account(), False
        if self._bin is None:
            pytest.skip("no initdb in /usr/lib/postgresql/*/bin or on PATH: install PostgreSQL")
        self.password = secrets.token_hex(12)
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.url = f"postgresql://actuary:{self.password}@127.0.0.1:{self.port}/postgres"
        self._home = Path(tempfile.mkdtemp(prefix="lossrun-pg-"))
        try:
            (self._home / "password").write_text(self.password)
            if self._user:
                for path in (self._home, self._home / "password"):
                    shutil.chown(path, self._user)
            access = ("--username=actuary", "--pwfile=password", "--auth=scram-sha-256")
            self._run("initdb", "--no-sync", "--encoding=UTF8", "--locale=C", *access)
            with (self._home / "data" / "postgresql.conf").open("a") as settings:
                settings.write(f"listen_addresses = '127.0.0.1'\nport = {self.port}\n")
                settings.write("unix_socket_directories = ''\nfsync = off\n")
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *error):
        try:
            self.stop()
        finally:
            shutil.rmtree(self._home, ignore_errors=True)

    def start(self):
        if not self._running:
            self._run("pg_ctl", "start", "--wait", "--log=log")
            self._running = True

    def stop(self):
        if self._running:
            self._run("pg_ctl", "stop", "--wait", "--mode=fast")
            self._running = False

    def execute(self, statement):
        with self._driver.connect(self.url, autocommit=True) as connection:
            connection.execute(statement)

    def _run(self, program, *arguments):
        command = [self._bin / program, *arguments, "--pgdata", self._home / "data"]
        done = subprocess.run(
            command, cwd=self._home, user=self._user, capture_output=True, text=True, timeout=120
        )
        assert done.returncode == 0, done.stdout + done.stderr
