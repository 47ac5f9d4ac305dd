"""Decides who may change something: only the browser that was given this launch's token."""

import hmac

from flask import Response, request

from nickelbench.errors import NickelbenchError
from nickelbench.serve.web import POLICY
from nickelbench.web.site import Site

_POLICY = f"{POLICY}; frame-ancestors 'self'; form-action 'self'; base-uri 'none'"
_TOKEN_HEADER = "X-Token"
_DEFAULT_PORT = 80


class Forbidden(NickelbenchError):
    """A change was asked for by someone who may not make it."""


def _cookie_name(site: Site) -> str:
    """A browser keeps one set of cookies for all ports of a host."""
    return f"nickelbench-{site.port}"


def _is_token(site: Site, *given: str | None) -> bool:
    return any(
        hmac.compare_digest((text or "").encode(errors="replace"), site.token.encode()) for text in given
    )


def may_change(site: Site) -> bool:
    """Whether this browser has opened the launch's address. Only its pages are given the token."""
    return site.is_local and _is_token(
        site, request.args.get("token"), request.cookies.get(_cookie_name(site))
    )


def require_permission(site: Site) -> None:
    """The cookie does not count here, since a browser sends that with another site's request too."""
    if not site.is_local:
        raise Forbidden(
            "The app is read-only, since other computers can reach it. "
            "To make changes, start it again without --listen."
        )
    is_own_port = request.host.endswith(f":{site.port}") or (
        site.port == _DEFAULT_PORT and ":" not in request.host
    )
    if not is_own_port or request.headers.get("Origin") != f"http://{request.host}":
        raise Forbidden("Nothing was changed, since the request did not come from the app's own page.")
    if not (
        _is_token(site, request.headers.get(_TOKEN_HEADER)) or _is_token(site, request.form.get("token"))
    ):
        raise Forbidden(
            "Nothing was changed, since this page lacks the token that the app made when it started. "
            "Open the address that `nickelbench app` printed in another tab, and then try again here."
        )


def protect(site: Site, response: Response) -> Response:
    if site.is_local and _is_token(site, request.args.get("token")):
        response.set_cookie(_cookie_name(site), site.token, httponly=True, samesite="Strict")
    response.headers["Content-Security-Policy"] = _POLICY
    response.headers["Referrer-Policy"] = "same-origin"
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers.setdefault("Cache-Control", "no-cache")
    return response
