"""OPC UA, against asyncua's server."""

import numpy as np
import pytest
from asyncua.crypto.cert_gen import setup_self_signed_certificate
from cryptography.x509.oid import ExtendedKeyUsageOID

from ingest.sources.source import SourceError
from service.plant import alert_rules
from tests.servers import Service, wait_for
from tests.sources.peers import added, expected, poller
from tests.sources.plc import Plc
from tests.support import plant_text

SOURCE = 'kind = "opcua"\nurl = "{}"\nprefix = "ns=2;s="\ntimeout = "5 s"\n'
BANK = [f"TC{number}" for number in range(10)]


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


def test_a_steady_value_is_confirmed_before_it_would_be_a_gap(bench, shared_plc, own):
    shared_plc.add(own)
    shared_plc.set(own, 540)
    table = SOURCE.format(shared_plc.url) + f'tags = {{ T = "{own}" }}'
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
