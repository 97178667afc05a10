"""OPC UA, against asyncua's server."""

import asyncio
import datetime as dt
import threading

import numpy as np
import pytest
from asyncua import Server, ua
from asyncua.crypto.cert_gen import setup_self_signed_certificate
from asyncua.server.user_managers import User, UserManager, UserRole
from cryptography.x509.oid import ExtendedKeyUsageOID

from ingest.readings import as_datetime
from ingest.sources.source import SourceError
from service.plant import alert_rules
from tests.servers import Service, free_port, wait_for
from tests.sources.peers import added, expected, poller
from tests.support import plant_text

SOURCE = 'kind = "opcua"\nurl = "{}"\nprefix = "ns=2;s="\ntimeout = "5 s"\n'
BANK = [f"TC{number}" for number in range(10)]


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

    def set(self, name, value, time=None, status="Good"):
        moment, code = as_datetime(int(time)) if time else dt.datetime.now(dt.UTC), getattr(ua.StatusCodes, status)
        self._history[name].append(ua.DataValue(ua.Variant(float(value)), ua.StatusCode(code), SourceTimestamp=moment))
        if self._server:
            self.run(self._server.write_attribute_value(ua.NodeId(name, 2), self._history[name][-1]))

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


def test_bad_and_uncertain_thermocouples_are_flagged_and_the_rest_are_read(bench):
    with Plc(BANK) as plc:
        plc.set("TC3", 0, status="BadSensorFailure")
        plc.set("TC7", 541, status="UncertainLastUsableValue")
        with poller(bench, SOURCE.format(plc.url) + 'tags = ["TC*", "P"]', tags=dict.fromkeys(BANK, "degC")) as polled:
            assert added(polled) == 10
            assert list(polled.rejects) == [
                "it: 1 left out: TC3 has the status BadSensorFailure.",
                "it: 1 left out: TC7 has the status UncertainLastUsableValue.",
            ]
            assert polled.problems == {"P": 'The server answers BadNodeIdUnknown for "ns=2;s=P".'}
    assert [tag for tag in BANK if bench.stored(tag).values.tolist() != [540]] == ["TC3", "TC7"]


def test_history_and_subscription_join_through_a_stop_in_mid_pull(bench):
    readings = list(zip(*expected(500), strict=True))
    plc = Plc(["T"], keeps_history=True)
    for time, value in readings[:350]:
        plc.set("T", value, time)
    with plc, poller(bench, SOURCE.format(plc.url) + 'tags = ["T"]\npage_size = 100', is_lasting=True) as polled:
        pages = polled.poll()
        assert next(pages)[1].added == 100
        plc.stop()
        with pytest.raises(SourceError):
            next(pages)
        for time, value in readings[350:400]:
            plc.set("T", value, time)
        plc.start()
        assert added(polled) == 300
        for time, value in readings[400:]:
            plc.set("T", value, time)
        wait_for(lambda: added(polled) >= 0 and len(bench.stored("T").times) >= 500)
    np.testing.assert_array_equal(bench.stored("T"), expected(500))


def test_a_steady_value_is_confirmed_before_it_would_be_a_gap(bench):
    with Plc(["T"]) as plc:
        table = SOURCE.format(plc.url) + 'tags = ["T"]'
        with poller(bench, table, is_lasting=True, top='max_gap = "1 s"') as polled:
            wait_for(lambda: added(polled) >= 0 and len(bench.stored("T").times) > 2)
    assert set(bench.stored("T").values) == {540}


def test_a_server_that_stops_gives_an_alert_a_new_subscription_and_a_gap(tmp_path, receiver):
    """The rule's own hold is well under a minute. It is shortened here only to save that wait."""
    assert alert_rules.SERVICE_RULES["source-down"].hold < 45
    with Plc(["T"]) as plc:
        tables = f'[[source]]\nid = "plc"\n{SOURCE.format(plc.url)}tags = ["T"]\n'
        tables += '[[alert]]\nid = "source-down"\nfor = "1 s"\n'
        with Service(tmp_path, plant_text('step = "1 s"', tables + receiver.table, pressure='"5 MPa"')) as service:
            wait_for(lambda: service.get("sources")[0]["state"] == "ok")
            plc.stop()
            wait_for(lambda: receiver.bodies)
            assert service.get("sources")[0]["state"] == "down"
            plc.start()
            wait_for(lambda: len(receiver.bodies) == 2)
            plc.set("T", 555)
            result = wait_for(lambda: [it for it in service.get("components") if it["surface_temperature_c"] == 555])[0]
            assert "Traceback" not in service.log
    assert [(body["rule"], body["state"]) for body in receiver.bodies] == [
        ("source-down", "firing"),
        ("source-down", "resolved"),
    ]
    assert result["gap_hours"] * 3600 > 2


def test_encryption_and_a_password_from_the_environment(bench, tmp_path, monkeypatch):
    plc = Plc(["T"], secure=tmp_path)
    for name in ("server", "client", "impostor"):
        use = [ExtendedKeyUsageOID.SERVER_AUTH, ExtendedKeyUsageOID.CLIENT_AUTH]
        paths = tmp_path / f"{name}.pem", tmp_path / f"{name}.der"
        plc.run(setup_self_signed_certificate(*paths, f"urn:simulated:{name}", "127.0.0.1", use, {}))

    def table(trusted):
        files = f'certificate_file = "{tmp_path}/client.der"\nkey_file = "{tmp_path}/client.pem"\n'
        secured = f'security = "Basic256Sha256"\n{files}server_certificate_file = "{tmp_path}/{trusted}.der"\n'
        return f'{SOURCE.format(plc.url)}tags = ["T"]\nusername = "reader"\npassword_env = "WORD"\n{secured}'

    with plc:
        for trusted, word in (("impostor", "right-word"), ("server", "wrong-word")):
            monkeypatch.setenv("WORD", word)
            with poller(bench, table(trusted)) as polled, pytest.raises(SourceError):
                added(polled)
        monkeypatch.setenv("WORD", "right-word")
        with poller(bench, table("server")) as polled:
            assert added(polled) == 1
