"""asyncua's server, which can be made to behave as stricter servers do."""

import asyncio
import datetime as dt
import threading

from asyncua import Server, ua
from asyncua.common.utils import ServiceError
from asyncua.server.internal_session import InternalSession
from asyncua.server.user_managers import User, UserManager, UserRole

from ingest.readings import as_datetime
from tests.servers import free_port


class Plc:
    """A server on a thread of its own. Its history, if it keeps one, outlasts a restart."""

    def __init__(self, names, *, keeps_history=False, secure=None):
        self.url, self.names, self._secure = f"opc.tcp://127.0.0.1:{free_port()}", names, secure
        self._history, self._keeps_history, self._server = {name: [] for name in names}, keeps_history, None
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()

    def run(self, work):
        return asyncio.run_coroutine_threadsafe(work, self._loop).result(60)

    def start(self):
        self.run(self._start())
        return self

    async def _start(self):
        self._server = server = Server(user_manager=_OneUser() if self._secure else None)
        await server.init()
        server.set_endpoint(self.url)
        server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
        if self._secure:
            await server.set_application_uri("urn:simulated:server")
            server.set_security_policy([ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt])
            await server.load_certificate(self._secure / "server.der")
            await server.load_private_key(self._secure / "server.pem")
        await server.register_namespace("urn:simulated")
        for name in self.names:
            await server.nodes.objects.add_variable(ua.NodeId(name, 2), name, 540.0)
            if self._keeps_history:
                server.iserver.history_manager.storage._datachanges[ua.NodeId(name, 2)] = self._history[name]
            if self._history[name]:
                await server.write_attribute_value(ua.NodeId(name, 2), self._history[name][-1])
        await server.start()

    def add(self, name, unit=None, description=None):
        """A node with a history and, as yet, no value."""
        self._history[name] = self._server.iserver.history_manager.storage._datachanges[ua.NodeId(name, 2)] = []
        self.run(self._add(name, unit, description))

    async def _add(self, name, unit, description):
        label, kind = name.rpartition(".")[2], ua.NodeId(ua.ObjectIds.Double)
        node = await self._server.nodes.objects.add_variable(ua.NodeId(name, 2), label, None, datatype=kind)
        if unit:
            information = ua.EUInformation(DisplayName=ua.LocalizedText(unit))
            await node.add_property(ua.NodeId(f"{name}.unit", 2), "0:EngineeringUnits", information)
            await node.write_attribute(ua.AttributeIds.Description, ua.DataValue(ua.LocalizedText(description)))

    def set(self, name, value, time=None, status="Good"):
        moment, code = as_datetime(int(time)) if time else dt.datetime.now(dt.UTC), getattr(ua.StatusCodes, status)
        variant = ua.Variant(value if isinstance(value, str) else float(value))
        self._history[name].append(ua.DataValue(variant, ua.StatusCode(code), SourceTimestamp=moment))
        self._history[name].sort(key=lambda each: each.SourceTimestamp)
        if self._server:
            self.run(self._server.write_attribute_value(ua.NodeId(name, 2), self._history[name][-1]))

    def state_limit(self, name, count):
        node = ua.NodeId(getattr(ua.ObjectIds, f"Server_ServerCapabilities_OperationLimits_{name}"))
        self.run(self._server.write_attribute_value(node, ua.DataValue(ua.Variant(count, ua.VariantType.UInt32))))

    def stop(self):
        server, self._server = self._server, None
        if server:
            self.run(server.stop())

    __enter__ = start

    def __exit__(self, *error):
        self.stop()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()


class _OneUser(UserManager):
    def get_user(self, iserver, username=None, password=None, certificate=None):
        return User(UserRole.User) if (username, password) == ("reader", "right-word") else None


def intercept(monkeypatch, service, change):
    """``change`` takes the request of a service such as "read", and the server's own answer, and gives the answer."""
    own = getattr(InternalSession, service)

    async def changed(session, request):
        answer = await own(session, request)
        return change(request, answer) if session.external else answer

    monkeypatch.setattr(InternalSession, service, changed)


def status(name):
    return ua.StatusCode(getattr(ua.StatusCodes, name))


def refuse(name):
    raise ServiceError(getattr(ua.StatusCodes, name))
