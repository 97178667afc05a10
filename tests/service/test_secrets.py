"""What the read-only token is never shown, and the end of a log-in."""

import json
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from physics.errors import InputError
from service.api.access import SESSION_COOKIE
from service.plant.masking import masked, masked_plant_file
from service.store import tables
from service.store.database import put
from tests.service.asking import started
from tests.support import frame, plant_text

ADDRESSES = [
    "https://chat.example/services/K3Y",
    "HTTPS://chat.example:8443?key=K3Y",
    "https://chat.example#K3Y",
    "https://me:K3Y@chat.example/",
    "https://K3Y:1/x@chat.example",
    "http://[::1]:9/it's/K3Y",
    "slack://K3Y/B0/X0",
    "pagerduty://K3Y@key",
    "mailtos://me:K3Y@mail.example",
    "chat.example/services/K3Y",
    "whsec_K3Y=",
    "Authorization: Bearer K3Y",
    'password = "my K3Y"',
    "API-key: K3Y",
]


@pytest.mark.parametrize("secret", ADDRESSES)
def test_a_secret_is_hidden_wherever_the_file_has_it(secret):
    escaped = "".join(f"\\u{ord(each):04x}" for each in secret)
    continued = json.dumps(secret)[1:-1].replace("K3Y", "\\\n   K3Y")
    text = f'# {secret}\na = {json.dumps(secret)} # url = "{secret}"\nb = ["{escaped}"]\nc = """{continued}"""\n'
    shown = masked_plant_file(text + f"d = '''see {secret}'''\nwall = '9 mm'")
    assert "K3Y" not in shown + str(tomllib.loads(shown))
    assert (masked_plant_file(shown), tomllib.loads(shown)["wall"]) == (shown, "9 mm")


@given(st.lists(st.text("#\"'\\\n a=", max_size=8), max_size=4))
def test_leaving_out_the_comments_changes_no_value(values):
    forms = [(json.dumps(each), f"'{each}'", f"'''{each}'''", f'"""{each}"""') for each in values]
    lines = [f"k{row}{column} = {it} # K3Y \"'\n" for row, each in enumerate(forms) for column, it in enumerate(each)]
    text = "".join(line for line in lines if "K3Y" not in str(parsed(line) or "K3Y"))
    shown = masked_plant_file(text, keeps_comments=False)
    assert (tomllib.loads(shown), "K3Y" in shown) == (tomllib.loads(text), False)


def parsed(text):
    try:
        return tomllib.loads(text)
    except ValueError:
        return None


def test_ordinary_words_stay():
    text = '2700 W/(m2*K), U1.SH/T1, http://plc:8086: token_env = "INFLUX_2", /etc/a.plant/plant.toml, 0.3mm/year'
    assert masked(text) == text


def test_no_route_or_page_shows_the_reader_a_secret(bench, tmp_path):
    text = plant_text(tables='# admin / K3Y, and ask Ops\n[[webhook]]\nurl = "http://127.0.0.1:9/K3Y"\n')
    service, client = started(bench, tmp_path, text)
    bench.use(text).add(frame(10))
    with bench.store.writing() as connection:
        put(connection, tables.plants, [{"version": "unmasked", "text": text}])
    routes = client.get("/openapi.json", headers={"authorization": "Bearer r"}).json()["paths"]
    paths = ["/", "/alerts", "/data", *(it for it, methods in routes.items() if "get" in methods and "{" not in it)]
    paths += [f"/api/v1/plant/versions/{version}" for version in (service.assess("request").plant_version, "unmasked")]

    def shown(token, *paths):
        return "".join(client.get(path, headers={"authorization": f"Bearer {token}"}).text for path in paths)

    assert "K3Y" not in shown("r", *paths)
    assert ("127.0.0.1:9/…" in shown("r", paths[-1]), "ask Ops" in shown("w", paths[-2])) == (True, True)
    for mistake in (
        f'[[notify]]\nurl_env = "slack://K3Y/{"x" * 200}"',
        f'[[webhook]]\nurl = "http://127.0.0.1:9/"\nsecret_env = "K3Y{"x" * 200}"',
        '[[webhook]]\nurl = "http://127.0.0.1:9/"\nsecret_env = "abK3Y7f"',
        '[[webhook]]\nurl = "http://127.0.0.1:9/"\nseverities = "https://chat.example/K3Y"',
    ):
        (tmp_path / "plant.toml").write_text(plant_text(tables=mistake), encoding="utf-8")
        with pytest.raises(InputError):
            service.reload()
        service.scheduler.jobs["reload"].run()
        assert "K3Y" not in shown("r", "/api/v1/plant", "/api/v1/jobs", "/data")


def test_a_log_out_ends_that_log_in_and_no_other_even_after_a_restart(bench, tmp_path):
    _, client = started(bench, tmp_path, plant_text())

    def status(cookie, path="/api/v1/plant", method="GET"):
        headers = {"cookie": f"{SESSION_COOKIE}={cookie}", "sec-fetch-site": "same-origin"}
        return client.request(method, path, headers=headers).status_code

    cookies = [client.post("/login", data={"token": it}).cookies[SESSION_COOKIE] for it in "wwr"]
    assert [status(each, "/logout", "POST") for each in cookies[1:]] == [303, 303]
    assert [*map(status, cookies)] == [200, 401, 401]
    _, client = started(bench, tmp_path, plant_text())
    assert [*map(status, cookies)] == [200, 401, 401]
