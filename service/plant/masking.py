"""Hiding what may be secret in a plant file's text, and in messages that quote it.

The path of a webhook's address is often its only secret, and people leave old addresses and passwords in comments.
"""

import json
import re
import tomllib

_HIDDEN = "…"
# Only for these is the part after the slashes a host. In Apprise's URLs it is often a token.
_WITH_HOSTS = "http", "https", "mqtt", "mqtts", "opc.tcp"
_URL = re.compile(r"(?<![a-z0-9+.-])([a-z0-9+.-]+)://(\S*[^\s\"'.,:;)>]|)", re.IGNORECASE)
_HOST = re.compile(r"((?:[\w.-]+|\[[\w:.]+\])(?::\d+)?)([/?#][^@]*)?")
_WITHOUT_SCHEME = re.compile(r"(?<![\w./\\-])((?:[a-z0-9-]+\.)+[a-z]{2,}|\d+(?:\.\d+){3})(:\d+)?/[^\s\"']+")
# What leads up to a secret, and then the secret. The name of an environment variable is none.
_LEADS = (
    r"""(?i:(?:pass(?:word|wd|phrase)|pwd|secret|token|api[_-]?key)["']?\s*[:=]\s*)""",
    r"""_env["']?\s*=\s*(?!\s|"[A-Z_][A-Z0-9_]*")""",
    r"environment variable (?=\w*\d)(?![A-Z0-9_]+\b)",
    r"Bearer ",
    r"whsec_(?=\w)",
)
_ANNOUNCED = re.compile(rf"""({"|".join(_LEADS)})(?:"(?:\\.|[^"\\\n])+"|'[^'\n]+'|(?!{_HIDDEN})\S+)""")
_STRING_OR_COMMENT = re.compile(
    r'''"""(?:\\.|[^\\])*?"{3,5}|'{3}.*?'{3,5}|"(?:\\.|[^"\\])*"|'[^']*'|#[^\r\n]*''', re.DOTALL
)


def masked(text: str) -> str:
    """Addresses down to their hosts, and without anything that is called a password or a token.

    >>> masked("Was https://chat.example/hook/K3y, then slack://T0/B0/K3y with password: hunter2")
    'Was https://chat.example/…, then slack://… with password: …'
    """
    text = _WITHOUT_SCHEME.sub(rf"\1\2/{_HIDDEN}", _URL.sub(_masked_url, text))
    return _ANNOUNCED.sub(rf"\1{_HIDDEN}", text)


def _masked_url(url: re.Match[str]) -> str:
    host = _HOST.fullmatch(url[2]) if url[1].lower() in _WITH_HOSTS else None
    if host is None:
        return f"{url[1]}://{_HIDDEN}"
    return url[0] if host[2] in (None, "/") else f"{url[1]}://{host[1]}/{_HIDDEN}"


def masked_plant_file(text: str, *, keeps_comments: bool = True) -> str:
    """Of valid TOML. A bare password in a comment looks like any word, so only leaving out the comments is safe."""

    def mask(found: re.Match[str]) -> str:
        if found[0].startswith("#"):
            return masked(found[0]) if keeps_comments else ""
        # Escapes and continued lines could disguise an address.
        value = _string(found[0])
        return found[0] if masked(value) == value else json.dumps(masked(value), ensure_ascii=False)

    return _STRING_OR_COMMENT.sub(mask, text)


def _string(written: str) -> str:
    try:
        return str(tomllib.loads("it = " + written.replace("\N{NO-BREAK SPACE}", " "))["it"])
    except ValueError:  # the masking of an older release could cut an escape in two
        return written
