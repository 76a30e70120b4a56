"""The workbench's addresses. Every answer to the page holds the state and the screen, both whole."""

import logging
import mimetypes
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, Literal
from urllib.parse import quote

import numpy as np
import pandas as pd
from pydantic import BaseModel, ValidationError
from pydantic_core import to_json
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import FileResponse, PlainTextResponse, Response
from starlette.routing import Route

from lossrun.errors import LossrunError
from lossrun.objects.url import Place
from lossrun.report.charts import THEME
from lossrun.report.html import vega_script
from lossrun.store.listing import published_runs
from lossrun.workbench.bench import NoFiguresError
from lossrun.workbench.precedence import OvertakenError
from lossrun.workbench.publishing import Publisher
from lossrun.workbench.screens import ACTIONS, LATER, SCREENS, signing
from lossrun.workbench.session import Session
from lossrun.workbench.state import state_of, version_of

_ASSETS = Path(__file__).parent / "assets"
# Windows may have these registered as plain text, which a browser would not run.
_TYPES = {
    ".js": "text/javascript",
    ".css": "text/css",
    ".html": "text/html",
    ".svg": "image/svg+xml",
}
# A report has scripts of its own, so it gets an origin of its own.
_SANDBOX = (
    "sandbox allow-scripts allow-modals allow-downloads; default-src 'none'; img-src data:; "
    "script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'"
)


class Ask(BaseModel, extra="forbid"):
    """Do something, if `verb` says so, and then show a screen."""

    screen: str | None = None
    query: dict[str, str] = {}
    verb: Literal[
        "look",
        "act",
        "explain",
        "withdraw",
        "discard",
        "undo",
        "redo",
        "rebase",
        "save",
        "publish",
        "sign",
    ] = "look"
    action: str = ""
    segment: str = ""
    arguments: dict[str, Any] = {}
    to: list[str] | None = None
    change: str = ""
    reason: str = ""
    author: str = ""
    flow: str = ""


def _plain(value: Any) -> Any:
    if isinstance(value, pd.DataFrame):
        return value.astype(object).where(value.notna(), None).to_dict("records")
    if isinstance(value, np.ndarray | np.generic | pd.Series | pd.Index):
        return value.tolist()
    if value is pd.NA:
        return None
    raise TypeError(f"{type(value).__name__} cannot be sent to the page")


def _json(content: Any, status: int = 200) -> Response:
    body = to_json(content, inf_nan_mode="null", fallback=_plain)
    return Response(body, status, media_type="application/json")


def _timed(work: Callable[[], Any]) -> Response:
    """A browser's tools show this beside each request, and the benchmark reads it."""
    start = time.thread_time()
    response = _json(work())
    response.headers["server-timing"] = f"cpu;dur={1000 * (time.thread_time() - start):.1f}"
    return response


def _download(place: Place, headers: dict[str, str], saved_as: str | None) -> Response:
    if isinstance(place, Path):
        return FileResponse(place, headers=headers, filename=saved_as)
    if saved_as:
        headers = headers | {"content-disposition": f'attachment; filename="{quote(saved_as)}"'}
    kind = mimetypes.guess_type(place.name)[0] or "application/octet-stream"
    return Response(place.read_bytes(), headers=headers, media_type=kind)


class Routes:
    def __init__(self, session: Session) -> None:
        self.session, self.publisher = session, Publisher(session.path, session.as_of)
        self.assets = {file.relative_to(_ASSETS).as_posix(): file for file in _ASSETS.rglob("*.*")}

    def app(self) -> Starlette:
        return Starlette(
            routes=[
                Route("/api/screen", partial(self.answer, self.screen), methods=["POST"]),
                Route("/api/later", partial(self.answer, self.later), methods=["POST"]),
                Route("/api/publishing", lambda _: _json(self.publisher.status)),
                Route("/api/theme", lambda _: _json(THEME)),
                Route("/vega.js", lambda _: Response(vega_script(), media_type=_TYPES[".js"])),
                Route("/runs/{run}/{name}", self.document),
                Route("/{name:path}", self.asset),
            ]
        )

    def asset(self, request: Request) -> Response:
        if (path := self.assets.get(request.path_params["name"] or "index.html")) is None:
            return PlainTextResponse("There is no such page.", 404)
        return FileResponse(path, media_type=_TYPES.get(path.suffix))

    def document(self, request: Request) -> Response:
        name = request.path_params["name"]
        for run in published_runs(self.session.bench.runs_dir):
            if run.run_id == request.path_params["run"] and name in run.manifest.outputs:
                saved_as = None if name.endswith(".html") else f"{run.run_id}-{name}"
                policy = {"content-security-policy": _SANDBOX}
                return _download(run.run_dir / name, policy, saved_as)
        return PlainTextResponse("The store has no such run or file.", 404)

    async def answer(self, work: Callable[[Ask, str], Any], request: Request) -> Response:
        secret = request.scope["root_path"].removeprefix("/")
        try:
            ask = Ask.model_validate_json(await request.body())
            return await run_in_threadpool(_timed, partial(work, ask, secret))
        except LossrunError as error:
            return _json({"error": str(error)}, 422)
        except ValidationError as error:
            return _json({"error": f"The workbench did not understand the request: {error}"}, 400)
        except Exception as error:
            logging.getLogger("lossrun.progress").exception("The workbench failed.")
            cause = (
                f"lossrun failed: {type(error).__name__}: {error}. The terminal has the details."
            )
            return _json({"error": cause}, 500)

    def screen(self, ask: Ask, secret: str) -> dict[str, Any]:
        session = self.session
        with session.drafts.precedence.first(), session.turn(secret):
            self._do(ask)
            bench = session.bench
            name = ask.screen if ask.screen in SCREENS else self._first_screen()
            flow = SCREENS[name].flow or ask.query.get("flow", "")
            flow = flow if flow in bench.flows else bench.flows[0]
            found: dict[str, Any] = {"screen": name, "view": None, "unavailable": None}
            try:
                found["view"] = SCREENS[name].view(bench, ask.query | {"flow": flow})
            except NoFiguresError as error:
                found["unavailable"] = str(error)
            segment = (found["view"] or {}).get("segment")
            state = state_of(session, flow, segment)
            return found | {"state": state, "publishing": self.publisher.status}

    def _first_screen(self) -> str:
        bench = self.session.bench
        with suppress(NoFiguresError):
            bench.figures(bench.flows[0])
            return {"reserve": "overview", "price": "pricing"}.get(bench.flows[0], "data")
        return "data"

    def _do(self, ask: Ask) -> None:
        session = self.session
        match ask.verb:
            case "act":
                if ask.action not in ACTIONS:
                    raise LossrunError(f"There is no action `{ask.action}`. Reload the page.")
                request = ask.model_dump(include={"action", "segment", "arguments"})
                flows = session.bench.flows
                request["flow"] = ask.flow if ask.flow in flows else flows[0]
                session.act(request, ask.to, ask.author, ask.reason)
            case "explain":
                session.explain(ask.change, ask.reason, ask.author)
            case "withdraw":
                session.withdraw(ask.change)
            case "sign":
                signing.sign(session.bench, ask.arguments, ask.author)
            case "publish":
                if ask.flow not in session.bench.flows:
                    raise LossrunError(f"The book has no data for `lossrun {ask.flow}`.")
                session.save()
                self.publisher.start(ask.flow)
            case "discard" | "undo" | "redo" | "rebase" | "save":
                getattr(session, ask.verb)()

    def later(self, ask: Ask, secret: str) -> dict[str, Any]:
        """Slow figures, which give way to any click, and are then asked for again."""
        if ask.screen not in LATER:
            raise LossrunError(f"There are no figures called `{ask.screen}`. Reload the page.")
        precedence = self.session.drafts.precedence
        clicks = precedence.clicks
        with self.session.turn(secret):
            bench, (flow, work) = self.session.bench, LATER[ask.screen]
            figures, version = bench.figures(flow), version_of(bench)
        with suppress(OvertakenError), precedence.last(clicks):
            return {"version": version, "figures": work(figures)}
        return {"version": None}
