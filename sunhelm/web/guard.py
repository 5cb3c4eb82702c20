"""Who may look, and who may change things."""

import hmac
import ipaddress
from urllib.parse import urlsplit

from aiohttp import web

# Nobody can register a name under these, so no site on the internet can point one at the boat.
_PRIVATE_SUFFIXES = (".local", ".localhost", ".lan", ".home.arpa", ".internal")

SAFE_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def refusal(status: int, message: str) -> web.Response:
    """Return a refusal in the form of a command's reply."""
    return web.json_response({"ok": False, "message": message}, status=status)


def is_own_host(header: str, listening_on: str) -> bool:
    """Say whether a Host header names this machine, and not a public name rebound to its address."""
    try:
        name = (urlsplit(f"//{header}").hostname or "").rstrip(".")
        if "." not in name or name == listening_on.lower() or name.endswith(_PRIVATE_SUFFIXES):
            return bool(name)
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True


def check(request: web.Request, *, listening_on: str, token: str) -> web.Response | None:
    """Return the refusal of a request, or None if it may go on."""
    if not is_own_host(request.host, listening_on):
        return refusal(421, "Open the dashboard by the computer's address or its .local name.")
    looking = request.method in ("GET", "HEAD")
    own_origins = (None, f"http://{request.host}", f"https://{request.host}")
    followed_link = looking and request.path == "/" and request.headers.get("Sec-Fetch-Mode") == "navigate"
    from_elsewhere = request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
    if request.headers.get("Origin") not in own_origins or (from_elsewhere and not followed_link):
        return refusal(403, "Requests from other sites are refused.")
    given = request.headers.get("Authorization", "").encode(errors="replace")
    if not looking and not hmac.compare_digest(given, f"Bearer {token}".encode()):
        return refusal(401, "Changes need the dashboard's token. Enter it, and try again.")
    return None
