"""How to reach a server: its address, its certificate and the credentials, which come from the environment."""

import ipaddress
import os
import re
import ssl
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self
from urllib.parse import urlsplit

from pydantic import model_validator

from ingest.files.cells import printable
from ingest.sources.source import SourceError
from physics.errors import missing_extra
from physics.units import measures
from physics.units.fields import Name, Section, quantity

if TYPE_CHECKING:
    import httpx

_LARGEST_REPLY = 200_000_000
# The credentials are wrong, or the server asks for a rest.
_OF_EVERY_REQUEST = (401, 407, 429, 503)


class RefusalError(SourceError):
    """A web server's answer that is not a success."""

    status = 0


class NoAnswerError(SourceError):
    """A request that timed out, or whose connection failed."""


def variable(name: str | None) -> str:
    """Raises ValueError, with a sentence, if it is not set."""
    value = os.environ.get(name or "", "").strip()
    if not value:
        raise ValueError(f"the environment variable {name} is not set. Set it where boilerlife starts.")
    return value


def check_variable_names(table: Section) -> None:
    """For a whole table and not by field, so that the message does not repeat a secret that was pasted in."""
    for key, name in table:
        if key.endswith("_env") and name and not re.fullmatch(r"(?!whsec_)[A-Za-z_]\w{0,63}", name, re.ASCII):
            raise ValueError(f"has a {key} that is not a name. Name the environment variable that holds the value.")


def is_address(url: str, schemes: tuple[str, ...] = ("http", "https")) -> bool:
    try:
        parts = urlsplit(url)
        return parts.scheme in schemes and bool(parts.hostname) and parts.port != 0 and len(url.split()) == 1
    except ValueError:
        return False


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def is_local(url: str) -> bool:
    """A proxy that is named in the environment cannot reach this machine's own addresses."""
    return is_loopback(urlsplit(url).hostname or "")


def require_extra(module: str, extra: str) -> None:
    if find_spec(module) is None:
        raise ValueError(f"it {missing_extra(extra)}")


class Endpoint(Section):
    schemes: ClassVar[tuple[str, ...]] = ("http", "https")

    url: str
    timeout: Annotated[float, quantity(measures.DURATION.within(0.1, 3600))] = 20.0
    username: Name | None = None
    password_env: Name | None = None

    @model_validator(mode="after")
    def _holds_no_secret(self) -> Self:
        check_variable_names(self)
        if not is_address(self.url, self.schemes):
            raise ValueError(f'has a url that is not an address. Write one such as "{self.schemes[0]}://host:port".')
        if "@" in urlsplit(self.url).netloc or urlsplit(self.url).query:
            raise ValueError("has a password or a query in its url. Give username and password_env instead.")
        if self.password_env and not self.username:
            raise ValueError("has a password_env but no username. Add it.")
        return self

    @property
    def password(self) -> str:
        return variable(self.password_env) if self.password_env else ""

    def check_setup(self, base: Path) -> None:
        for key, name in self:
            if key.endswith("_env") and name:
                variable(name)
            if key.endswith("_file") and name and not (base / name).is_file():
                raise ValueError(f'{key} = "{name}" is not a file. Check the path.')

    def failure(self, problem: object) -> SourceError:
        return SourceError(self.account_of(problem))

    def account_of(self, problem: object) -> str:
        """A server's own words are shown cut short, and without anything secret that it may repeat."""
        text = str(problem)
        for secret in filter(
            None, (os.environ.get(name or "", "").strip() for key, name in self if key.endswith("_env"))
        ):
            text = text.replace(secret, "***")
        return f"{self.url}: {printable(' '.join(text.split()))[:400]}"


class TlsEndpoint(Endpoint):
    # The certificates to trust in place of the system's.
    ca_file: Name | None = None

    def tls(self, base: Path) -> ssl.SSLContext:
        try:
            return ssl.create_default_context(cafile=base / self.ca_file if self.ca_file else None)
        except OSError as error:
            raise self.failure(f'ca_file = "{self.ca_file}" holds no certificate in PEM form. Check it.') from error


class WebEndpoint(TlsEndpoint):
    token_env: Name | None = None

    def client(self, base: Path) -> "httpx.Client":
        import httpx  # slow to import, and every plant file is read through here

        return httpx.Client(
            base_url=self.url,
            auth=(self.username, self.password) if self.username else None,
            headers={"authorization": f"Bearer {variable(self.token_env)}"} if self.token_env else {},
            verify=self.tls(base) if self.url.startswith("https") else False,
            timeout=self.timeout,
            trust_env=not is_local(self.url),
        )

    def request(self, client: "httpx.Client", method: str, path: str, **options: Any) -> tuple[int, bytes]:
        """The status and the body. Raises SourceError unless that is a success or a 404."""
        import httpx

        try:
            with client.stream(method, path, **options) as reply:
                body = bytearray()
                for block in reply.iter_bytes():
                    body += block
                    if len(body) > _LARGEST_REPLY:
                        raise self.failure("its reply is far too long. Check that this is the right address.")
        except httpx.TimeoutException as error:
            problem = f"no answer within {self.timeout:g} s. Check the server, or raise `timeout`."
            raise NoAnswerError(self.account_of(problem)) from error
        except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
            raise self.unreachable(error if isinstance(error, httpx.NetworkError) else type(error).__name__) from error
        if not reply.is_success and reply.status_code != 404:
            raise self.refusal(reply.status_code, body.decode(errors="replace"))
        return reply.status_code, bytes(body)

    def unreachable(self, cause: object) -> SourceError:
        advice = "Name the authority that signed it as ca_file." if "CERTIFICATE" in str(cause) else "Check the server."
        return NoAnswerError(self.account_of(f"the connection failed ({str(cause)[:250]}). {advice}"))

    def refusal(self, status: int, text: str) -> SourceError:
        advice = {401: "Check the credentials.", 403: "Check the account's rights."}.get(status, "")
        advice = "Redirects are not followed; give the final address." if 300 <= status < 400 else advice
        error = RefusalError(self.account_of(f"it answered {status}. {advice} {text}"))
        error.status = status
        return error

    def spares_other_requests(self, error: SourceError, client: "httpx.Client", probe: str) -> bool:
        """Whether the fault lies with what was asked, and not with the server. ``probe`` is a cheap path."""
        if isinstance(error, RefusalError):
            return error.status >= 400 and error.status not in _OF_EVERY_REQUEST
        if isinstance(error, NoAnswerError):
            try:
                self.request(client, "GET", probe)
            except SourceError:
                return False
        return True
