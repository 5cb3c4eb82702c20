"""The dashboard's addresses."""

import asyncio
import json
from zoneinfo import ZoneInfo

from aiohttp import web
from aiohttp.typedefs import Handler

from inputs.documents import unpack
from inputs.errors import InputError
from inputs.text import decode
from sunhelm.daemon.hub import Hub, Json
from sunhelm.pages.display import Display
from sunhelm.pages.templating import environment, static_text
from sunhelm.web import guard
from sunhelm.web.panels import SILENT_AFTER_S, Panels
from sunhelm.web.trip_page import ReportError, trip_page
from telemetry.mqtt.payloads import MAX_COMMAND_BYTES

_TRIPS_SHOWN = 12
_TOO_LARGE = f"That is over {MAX_COMMAND_BYTES // 10**6} MB. Export the route alone, without its tracks."


class Handlers:
    """Answers requests from one hub and one log."""

    def __init__(self, hub: Hub, panels: Panels, *, host: str, token: str, db_url: str | None) -> None:
        self._hub, self._panels, self._host, self._token, self._db_url = hub, panels, host, token, db_url
        self._reading_log = asyncio.Lock()
        self._commanding = asyncio.Lock()

    def application(self) -> web.Application:
        """Return the application, with every address behind the guard."""

        @web.middleware
        async def guarded(request: web.Request, handler: Handler) -> web.StreamResponse:
            response: web.StreamResponse | None = guard.check(
                request, listening_on=self._host, token=self._token
            )
            if response is None:
                try:
                    response = await handler(request)
                except web.HTTPRequestEntityTooLarge:
                    response = guard.refusal(413, _TOO_LARGE)
                except InputError as error:
                    response = guard.refusal(400, str(error))
            response.headers.update(guard.SAFE_HEADERS)
            return response

        app = web.Application(middlewares=[guarded], client_max_size=MAX_COMMAND_BYTES)
        app.router.add_get("/", self._index)
        app.router.add_get("/helm.js", self._script)
        app.router.add_get("/panels", self._changed_panels)
        app.router.add_get("/routes", self._routes)
        app.router.add_get("/trips", self._trips)
        app.router.add_get(r"/trips/{trip:[0-9]{1,9}}", self._trip)
        app.router.add_post("/command", self._command)
        app.router.add_post("/route", self._upload)
        return app

    def _state(self) -> Json:
        return self._hub.latest("state") or {}

    def _render(self, template: str, **context: object) -> str:
        found = environment("sunhelm.web").get_template(template)
        return found.render(context, state=self._state(), show=Display.of(self._state()))

    async def _index(self, request: web.Request) -> web.Response:
        return _html(self._render("helm.html", night=_is_night(request), panels=self._panels.render()))

    async def _script(self, request: web.Request) -> web.Response:
        return web.Response(text=str(static_text("sunhelm.web", "helm.js")), content_type="text/javascript")

    async def _changed_panels(self, request: web.Request) -> web.Response:
        held = request.query.get("held", "").split(",")
        changed = {n: p for n, p in self._panels.render().items() if f"{n}.{p.digest}" not in held}
        return web.json_response({"panels": changed, "silent": self._panels.silent_s() > SILENT_AFTER_S})

    async def _routes(self, request: web.Request) -> web.Response:
        reply = await asyncio.to_thread(self._hub.command, {})
        return web.json_response(reply.get("routes", []))

    async def _trips(self, request: web.Request) -> web.Response:
        async with self._reading_log:
            trips, problem = await asyncio.to_thread(self._list_trips)
        return _html(self._render("trips.html", trips=trips[::-1], problem=problem))

    def _list_trips(self) -> tuple[list[Json], str | None]:
        from telemetry.analysis.catalogue import list_trips

        zone = ZoneInfo(self._state().get("time_zone", "UTC"))
        try:
            return list_trips(self._db_url, limit=_TRIPS_SHOWN, zone=zone, max_rows=10_000), None
        except InputError as error:
            return [], error.problem

    async def _trip(self, request: web.Request) -> web.Response:
        state, night = self._state(), _is_night(request)
        try:
            async with self._reading_log:
                page = await trip_page(
                    self._db_url,
                    int(request.match_info["trip"]),
                    zone=state.get("time_zone", "UTC"),
                    speed_unit=state.get("speed_unit", "kn"),
                    night=night,
                )
        except ReportError as error:
            return _html(self._render("no_report.html", problem=str(error), night=night, home="../"), 404)
        return _html(page.decode())

    async def _command(self, request: web.Request) -> web.Response:
        try:
            command = json.loads(await request.read())
        except (ValueError, RecursionError):
            command = None
        if not isinstance(command, dict):
            return guard.refusal(400, "A command is one JSON object.")
        return await self._carry_out(command)

    async def _upload(self, request: web.Request) -> web.Response:
        name = request.query.get("name", "route")[-200:]
        data = unpack(
            await request.read(), file=name, limit_bytes=MAX_COMMAND_BYTES, suffixes=(".kml", ".rtz")
        )
        return await self._carry_out({"route": {"name": name, "content": decode(data, file=name)}})

    async def _carry_out(self, command: Json) -> web.Response:
        async with self._commanding:
            reply = await asyncio.to_thread(self._hub.command, command)
        html = self._render("what_if.html", trial=reply["what_if"]) if reply.get("what_if") else None
        return web.json_response(reply | {"html": html}, status=200 if reply["ok"] else 400)


def _is_night(request: web.Request) -> bool:
    """Read the mode from a cookie, so that no page flashes white at night before its script has run."""
    return request.cookies.get("sunhelm_night") == "1"


def _html(text: str, status: int = 200) -> web.Response:
    return web.Response(text=text, content_type="text/html", status=status)
