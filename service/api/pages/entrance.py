"""Logging in and out, the scripts of the pages, and the pulse that keeps them live."""

import logging
import re
import time
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Form, HTTPException, Request, Response
from fastapi.responses import FileResponse, HTMLResponse, PlainTextResponse, RedirectResponse

from dashboards.pages.rendering import login_page
from service.api.access import SESSION_COOKIE, SESSION_LENGTH, Access
from service.api.common import TheService
from service.api.pages.frame import stamp_of
from service.store.errors import StoreError

router = APIRouter()

_A_DAY = {"cache-control": "private, max-age=86400"}


def _folder_of(package: str) -> Path:
    """Without importing it."""
    found = find_spec(package)
    return Path(str(found and found.origin)).parent


_SCRIPTS = {each.name: each for each in (_folder_of("dashboards.pages") / "static").glob("*.js")}
_SCRIPTS["plotly.min.js"] = _folder_of("plotly") / "package_data" / "plotly.min.js"


@router.get("/static/{name}")
def script(name: str) -> FileResponse:
    if name not in _SCRIPTS:
        raise HTTPException(404, "There is no such script.")
    # Windows may know scripts as plain text.
    return FileResponse(_SCRIPTS[name], headers=_A_DAY, media_type="text/javascript")


@router.get("/pulse")
def pulse(service: TheService) -> PlainTextResponse:
    with service.store.reading() as connection:
        return PlainTextResponse(stamp_of(connection, service.plant))


@router.get("/login")
def show_login(request: Request) -> Response:
    return HTMLResponse(login_page(was_refused=False)) if request.app.state.access.tokens else RedirectResponse("/")


@router.post("/login")
def log_in(request: Request, token: Annotated[str, Form()] = "", then: Annotated[str, Form()] = "/") -> Response:
    access: Access = request.app.state.access
    # Anything else could lead to another site.
    then = then if re.fullmatch(r"/(?:\w[\w/]*)?(?:\?[!-~]*)?", then, re.ASCII) else "/"
    role = access.role_of_token(token.strip())
    if role is None:
        return HTMLResponse(login_page(was_refused=True, then=then), 401)
    reply, cookie = RedirectResponse(then, 303), access.session(role, time.time())
    # Lax, so that an address in a mail or a chat opens without another log-in. No GET changes anything.
    reply.set_cookie(
        SESSION_COOKIE, cookie, SESSION_LENGTH, secure=request.url.scheme == "https", httponly=True, samesite="lax"
    )
    return reply


@router.post("/logout")
def log_out(request: Request, service: TheService) -> Response:
    try:
        request.app.state.access.end_session(request.cookies.get(SESSION_COOKIE, ""), service.store, time.time())
    except StoreError as error:
        logging.getLogger("boilerlife").warning("A log-out holds only until the service restarts. %s", error)
    reply = RedirectResponse("/login", 303)
    reply.delete_cookie(SESSION_COOKIE)
    return reply
