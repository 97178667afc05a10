"""The PI source against a real MIT KDC on loopback, and a stand-in that checks each ticket with its keytab.

python -m tests.sources.kerberos

It needs the `kerberos` extra, and krb5kdc, kdb5_util, kadmin.local and kinit on the PATH.
"""

import base64
import os
import subprocess
import tempfile
from pathlib import Path

import pytest
import spnego

from ingest.sources.source import SourceError
from service.running.polling import check_setup
from service.store.opening import open_store
from tests.service.bench import Bench
from tests.sources.peers import Program, StandIn, added, expected, poller
from tests.sources.stand_ins import LOGIN, Pi, item


class Kdc(Program):
    def __init__(self, folder):
        super().__init__(folder, "krb5kdc", "krb5-kdc")
        self.arguments, place = ["-n"], f"127.0.0.1:{self.port}"
        (folder / "krb5.conf").write_text(
            "[libdefaults]\ndefault_realm = WORKS.TEST\ndns_lookup_kdc = false\ndns_canonicalize_hostname = false\n"
            f'rdns = false\nqualify_shortname = ""\n[realms]\nWORKS.TEST = {{\nkdc = {place}\nkdc_listen = {place}\n'
            f"kdc_tcp_listen = {place}\ndatabase_name = {folder}/principals\nkey_stash_file = {folder}/stash\n}}\n"
        )
        files = {
            "KRB5_CONFIG": "krb5.conf",
            "KRB5_KDC_PROFILE": "krb5.conf",
            "KRB5CCNAME": "cache",
            "KRB5_KTNAME": "keys",
        }
        os.environ.update({name: str(folder / file) for name, file in files.items()}, KRB5RCACHEDIR=str(folder))
        run("kdb5_util", "create", "-s", "-P", "simulated")
        for command in ("addprinc -pw right-word reader", "addprinc -randkey HTTP/127.0.0.1", "ktadd HTTP/127.0.0.1"):
            run("kadmin.local", "-q", command)


def run(*command, **options):
    subprocess.run(command, check=True, capture_output=True, **options)


def guarded(pi):
    def answer(path, query, headers, body):
        context = spnego.server(protocol="kerberos")
        context.step(base64.b64decode(headers["authorization"].removeprefix("Negotiate ")))
        return pi(path, query, {"authorization": LOGIN * (context.client_principal == "reader@WORKS.TEST")}, body)

    return answer


def main():
    pi, account = Pi(T=[]), 'username = "reader"\npassword_env = "WORD"'
    with tempfile.TemporaryDirectory() as scratch, Kdc(Path(scratch)), StandIn(guarded(pi)) as server:
        table = f'kind = "pi-web-api"\nurl = "{server.url}/piwebapi"\nserver = "PISRV"\ntags = ["T"]\nkerberos = true\n'

        def pull(more):
            pi.points["T"].append(item(expected(9)[0][len(pi.points["T"])], 540.0))
            with open_store(Path(scratch) / "data", create=True) as store, poller(Bench(store), table + more) as polled:
                check_setup(polled.plant)
                return added(polled)

        os.environ["WORD"] = "wrong-word"
        for more in ("", account):
            with pytest.raises(SourceError, match="Kerberos gave no ticket") as refusal:
                pull(more)
            print(refusal.value)
        os.environ["WORD"] = "right-word"
        assert pull(account) == 3
        run("kinit", "reader", input=b"right-word\n")
        assert pull("") == 1
    print("A password and a ticket from kinit both read the stream.")


if __name__ == "__main__":
    main()
