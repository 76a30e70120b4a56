"""A query's result as Parquet bytes. No message repeats a part of the URL, or a cell."""

import os
import re
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pyarrow as pa
import pyarrow.parquet as pq
import sqlalchemy as sa

from lossrun.errors import LossrunError, TransientError
from lossrun.intake import limits

_BATCH = 50_000
# Drivers give no code for a failure to connect, so their words are all there is.
_PASSING = re.compile(
    r"connection refused|timed out|timeout expired|closed the connection|connection reset"
    r"|starting up|shutting down|recovery mode|too many (clients|connections)|is locked"
    r"|unreachable|no route|temporary failure|gone away|lost connection|can't connect"
    r"|server running",
    re.IGNORECASE,
)
_DENIED = re.compile(r"password|authentication|access denied|login failed", re.IGNORECASE)
_PASSING_STATES = ("08", "40", "53", "57P", "55P03")  # connection, deadlock, resources, shutdown
# What drivers say of a statement itself. Any other word may come from a cell.
_ABOUT_THE_QUERY = frozenset(
    """a ambiguous at attempt by cannot clause column database denied does end error execute exist
    for from function in incomplete input is must name near no not of only or permission read
    readonly reference relation schema select such syntax table to transaction view write
    zero division""".split()  # noqa: SIM905
)


def query(name: str, statement: str, url_env: str) -> bytes:
    """Run `statement` in a transaction that is never committed."""
    engine = _engine(name, url_env)
    connected = False
    try:
        with engine.connect() as connection:
            connected = True
            # Without parameters, a % or a colon in the query is just text.
            connection.execution_options(no_parameters=True, stream_results=True)
            if engine.dialect.name == "postgresql":
                connection.execution_options(postgresql_readonly=True)
            elif engine.dialect.name == "sqlite":
                connection.exec_driver_sql("PRAGMA query_only = ON")
            with connection.exec_driver_sql(statement.strip().rstrip(";")) as result:
                table = _collect(name, result)
    except sa.exc.SQLAlchemyError as error:
        raise _explain(name, error, statement, url_env, connected) from None
    finally:
        engine.dispose()
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink)
    return bytes(sink.getvalue())


def _engine(name: str, url_env: str) -> sa.Engine:
    if not (address := os.environ.get(url_env, "").strip()):
        raise LossrunError(f"{name}: {url_env} is not set. Set it to the database's URL.")
    try:
        url = sa.make_url(address)
        if url.drivername in ("postgres", "postgresql"):
            url = url.set(drivername="postgresql+psycopg")
        if url.drivername == "postgresql+psycopg" and "connect_timeout" not in url.query:
            url = url.update_query_dict({"connect_timeout": "30"})
        if fault := _fault_in(url):
            raise LossrunError(f"{name}: {fault}. Correct {url_env}.")
        return sa.create_engine(url, poolclass=sa.NullPool)
    except ImportError as error:
        raise LossrunError(
            f"{name}: the driver {error.name} is not installed. Install it; "
            "for PostgreSQL, pip install 'lossrun[postgres]'."
        ) from None
    except (sa.exc.ArgumentError, ValueError):
        raise LossrunError(
            f"{name}: {url_env} does not hold a URL that SQLAlchemy knows. "
            "See the SQL section of docs/data.md for the form."
        ) from None


def _fault_in(url: sa.URL) -> str | None:
    if "@" in (url.host or ""):  # else the rest of the password would be looked up as a host
        return "an @ in the password must be written as %40"
    if url.get_dialect().is_async:
        return f"{url.get_driver_name()} is an async driver, so leave it out of the URL"
    if url.get_backend_name() == "sqlite" and url.database:
        path = url.database
        if "uri" in url.query:
            path = url2pathname(urlsplit(path).path)
        if not Path(path).is_file():  # SQLite would create it
            hint = "" if Path(path).is_absolute() else " (an absolute path needs four slashes)"
            return f"the SQLite file does not exist{hint}"
    return None


def _collect(name: str, result: sa.CursorResult[Any]) -> pa.Table:
    if not result.returns_rows:
        raise LossrunError(f"{name}: the statement returns no table. Make `sql` a SELECT.")
    headers = list(result.keys())
    chunks: list[list[pa.Array]] = [[] for _ in headers]
    count = 0
    for rows in result.partitions(_BATCH):
        count += len(rows)
        limits.enforce_shape(name, count, len(headers))
        for column, values in zip(chunks, zip(*rows, strict=True), strict=True):
            column.append(_array(values))
    return pa.table([_joined(column) for column in chunks], names=headers)


def _array(values: Sequence[object]) -> pa.Array:
    # A whole NUMERIC may be a long code, which a float would round.
    plain = [
        (int(v) if v.is_finite() and v == int(v) else float(v)) if isinstance(v, Decimal) else v
        for v in values
    ]
    try:
        array = pa.array(plain)
        if pa.types.is_primitive(array.type) or array.type in (pa.string(), pa.null()):
            return array
    except (pa.ArrowException, OverflowError):
        pass  # SQLite columns may mix types
    return pa.array([None if value is None else str(value) for value in plain], pa.string())


def _joined(chunks: list[pa.Array]) -> pa.ChunkedArray:
    types = {chunk.type for chunk in chunks} - {pa.null()}
    whole = (chunk.drop_null().to_numpy() for chunk in chunks if chunk.type == pa.int64())
    if types == {pa.int64(), pa.float64()} and all(
        (abs(column) <= 2**53).all() for column in whole
    ):
        types = {pa.float64()}
    common = types.pop() if len(types) == 1 else pa.string()
    return pa.chunked_array([chunk.cast(common, safe=False) for chunk in chunks], common)


def _explain(name: str, error: Exception, sql: str, env: str, connected: bool) -> LossrunError:
    cause = getattr(error, "orig", None) or error
    words = str(cause).strip()
    state = str(getattr(cause, "sqlstate", None) or "")
    passing = state.startswith(_PASSING_STATES) if state else _PASSING.search(words)
    # The words cover each address that was tried, and one that is down must not hide a refusal:
    # retrying a wrong password can lock the account.
    denied = not connected and any(
        _DENIED.search(line) and not _PASSING.search(line) for line in words.splitlines()
    )
    if not denied and (passing or getattr(error, "connection_invalidated", False)):
        return TransientError(
            f"{name}: the database refused or lost the connection, or is busy. "
            "Check that it is up, and run again."
        )
    if not connected:  # the driver's words would quote the host and the user
        what = "user name and password" if denied else "host, database name and options"
        return LossrunError(f"{name}: could not log in to the database. Check the {what} in {env}.")
    first = words.partition("\n")[0]
    if _words(first) <= _ABOUT_THE_QUERY | _words(sql):
        return LossrunError(f"{name}: the query failed: {first}. Correct `sql` in the book.")
    kind = type(cause).__name__ + (f", SQLSTATE {state}" if state else "")
    return LossrunError(
        f"{name}: the query failed ({kind}). The database's message may quote a cell, so it is "
        "left out: run the query in your own client to read it. Correct `sql`, or the data."
    )


def _words(text: str) -> set[str]:
    return set(re.findall(r"\w+", text.casefold()))
