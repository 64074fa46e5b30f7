import base64
import json
import os
import socket
from contextlib import closing

import nkeys
import pytest
import trustme

from pabill import InputError, UnreachableError
from pabill.errors import HistoryChangedError
from pabill.paper.contract.domain import Domain
from pabill.paper.runtime.network import watched_broker
from pabill.paper.runtime.network.broker import Broker, subject_of
from pabill.paper.runtime.network.broker_location import BrokerLocation
from pabill.paper.simulation.network.processes import free_port
from tests.paper.runtime.network.brokers import Server, server_with, server_with_limits

DOMAIN, MAILBOX = Domain(1, bytes(20), 0), b"\x01" * 20
REPLY_SECONDS = "pabill.paper.runtime.network.broker._REPLY_SECONDS"


def connect(*urls, **settings):
    return closing(Broker(BrokerLocation(urls=urls, **settings), DOMAIN, MAILBOX))


def carries_mail(*urls, **settings):
    with connect(*urls, **settings) as broker:
        broker.create_stream(1, 10**6)
        broker.publish([(MAILBOX, b"mail")])
        return broker.fetch(1)[0][-1].envelope == b"mail"


def test_mail_is_read_in_order_from_any_place_and_outlives_a_restart(
    processes, tmp_path, monkeypatch
):
    server = Server(processes, tmp_path)
    with connect(server.url) as broker:
        broker.create_stream(1, 10**6)
        assert broker.fetch(1) == ([], True)
        for number in range(300):
            broker.publish([(MAILBOX, b"%d" % number), (bytes(20), b"another's")])
        processes.kill(server.name)
        server.start()
        monkeypatch.setattr(REPLY_SECONDS, 1)  # its first request goes to the dead connection
        first, whole = broker.fetch(1)
        assert not whole
        rest, whole = broker.fetch(first[-1].sequence + 1)
        assert whole
        assert [int(each.envelope) for each in first + rest] == list(range(300))


@pytest.mark.parametrize(
    "header",
    [b"NATS/1.0 404 \xff", b"NATS/1.0 100", b"NATS/1.0 503", b"\xff\xfe", b"NATS/1.0\r\n\xff:\xff"],
)
def test_a_message_with_hostile_headers_blocks_no_mail(processes, tmp_path, header):
    server, header = Server(processes, tmp_path), header + b"\r\n\r\n"
    with connect(server.url, patience_seconds=1) as broker:
        broker.create_stream(1, 10**6)
        with (
            socket.create_connection(("127.0.0.1", server.port)) as raw,
            raw.makefile("rb") as lines,
        ):
            place = subject_of(DOMAIN, MAILBOX).encode(), len(header), len(header) + 1
            raw.sendall(b'CONNECT {"headers":true}\r\nHPUB %s %d %d\r\n' % place)
            raw.sendall(header + b"x\r\nPING\r\n")
            while lines.readline() not in (b"PONG\r\n", b""):
                pass
        broker.publish([(MAILBOX, b"genuine")])
        mail, cursor, whole = [], 1, False
        while not whole:
            deliveries, whole = broker.fetch(cursor)
            mail += [each.envelope for each in deliveries]
            cursor = deliveries[-1].sequence + 1 if deliveries else cursor
        assert mail[-1] == b"genuine"


def test_a_broker_that_is_not_there_or_stays_away(processes, tmp_path, monkeypatch):
    with pytest.raises(UnreachableError, match="cannot be used"):
        connect(f"nats://127.0.0.1:{free_port()}")
    server = Server(processes, tmp_path)
    with connect(server.url, patience_seconds=0.5) as broker:
        with pytest.raises(InputError, match="is no cluster"):
            broker.create_stream(3, 10**6)
        processes.kill(server.name)
        monkeypatch.setattr(REPLY_SECONDS, 0.5)
        with pytest.raises(UnreachableError):
            broker.publish([(MAILBOX, b"lost")])


def test_an_account_that_demands_a_limit(processes, tmp_path):
    url = server_with_limits(processes, tmp_path, 10**7).url
    with connect(url, patience_seconds=0.1) as broker:
        with pytest.raises(
            InputError, match="no room for the period's mail, which takes up to 20 MB"
        ):
            broker.create_stream(1, 2 * 10**7)
        broker.create_stream(1, 10_000)
        broker.publish([(MAILBOX, b"first")])
        with pytest.raises(UnreachableError, match="maximum bytes"):
            broker.publish([(MAILBOX, bytes(6000))] * 2)
        assert broker.fetch(1)[0][0].envelope == b"first"


@pytest.mark.parametrize("kept_seconds", [300, -1])
def test_lost_mail_is_sent_again_while_it_is_kept(processes, tmp_path, monkeypatch, kept_seconds):
    monkeypatch.setattr(watched_broker, "KEPT_SECONDS", kept_seconds)
    server, rereads = Server(processes, tmp_path), []
    location = BrokerLocation(urls=[server.url])
    with closing(watched_broker.WatchedBroker(location, DOMAIN, MAILBOX, tmp_path)) as broker:
        broker.create_stream(1, 10**6)
        broker.publish([(MAILBOX, b"safe")])
        lose_the_rest = server.remember_store()
        broker.idle(0.2)  # to see the restart now, rather than after a request has timed out
        broker.publish([(MAILBOX, b"one")])
        broker.publish([(MAILBOX, b"two")])
        lose_the_rest()
        broker.idle(0.2)
        with connect(server.url) as other:
            other.publish([(MAILBOX, b"another's")] * 2)
        with pytest.raises(HistoryChangedError):
            broker.fetch(1)
        if kept_seconds < 0:
            with pytest.raises(InputError, match="has lost the period's mail"):
                broker.restore(lambda: None)
            return
        for _ in range(2):
            broker.restore(lambda: rereads.append(True))
        mail = [each.envelope for each in broker.fetch(1)[0]]
    assert (mail, rereads) == ([b"safe", b"another's", b"another's", b"one", b"two"], [True])


def test_tls_with_a_client_certificate_and_a_password(processes, tmp_path):
    authority, files = (
        trustme.CA(),
        {n: tmp_path / f"{n}.pem" for n in ("ca", "other", "own", "its")},
    )
    authority.cert_pem.write_to_path(files["ca"])
    trustme.CA().cert_pem.write_to_path(files["other"])
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(files["its"])
    authority.issue_cert("party.test").private_key_and_cert_chain_pem.write_to_path(files["own"])
    flags = ["--tlsverify", "--tlscert", files["its"], "--tlskey", files["its"]]
    flags += ["--tlscacert", files["ca"], "--user", "ann", "--pass", "right"]
    url = Server(processes, tmp_path, flags=flags).url.replace("nats:", "tls:")
    for password in ("right", "wrong"):
        (tmp_path / password).write_text(json.dumps({"user": "ann", "password": password}))

    good = {"credentials": tmp_path / "right", "tls_ca": files["ca"], "tls_cert": files["own"]}
    assert carries_mail(url, **good)
    for bad in (
        {"credentials": tmp_path / "wrong"},
        {"tls_ca": files["other"]},
        {"tls_cert": None},
    ):
        with pytest.raises(UnreachableError):
            connect(url, **good | bad)
    with pytest.raises(UnreachableError):
        connect(Server(processes, tmp_path, "plain").url, **good)


def signed_token(issuer, subject, **claims):
    def part(data):
        return base64.urlsafe_b64encode(data).rstrip(b"=")

    body = {"iss": issuer.public_key.decode(), "sub": subject.public_key.decode(), "iat": 1}
    parts = [{"typ": "JWT", "alg": "ed25519-nkey"}, body | {"nats": claims | {"version": 2}}]
    signed = b".".join(part(json.dumps(each).encode()) for each in parts)
    return (signed + b"." + part(issuer.sign(signed))).decode()


def test_a_creds_file(processes, tmp_path):
    kinds = (nkeys.PREFIX_BYTE_OPERATOR, *[nkeys.PREFIX_BYTE_ACCOUNT] * 2, nkeys.PREFIX_BYTE_USER)
    seeds = [nkeys.encode_seed(os.urandom(32), kind) for kind in kinds]
    operator, system, account, user = (nkeys.from_seed(bytearray(seed)) for seed in seeds)
    free = dict.fromkeys(("subs", "data", "payload"), -1)
    limits = free | {"conn": -1, "imports": -1, "exports": -1, "wildcards": True}
    storage = dict.fromkeys(("mem_storage", "disk_storage", "streams", "consumer"), -1)
    accounts = {
        key.public_key.decode(): signed_token(operator, key, type="account", limits=limits | more)
        for key, more in ((system, {}), (account, storage))
    }
    settings = {
        "operator": signed_token(operator, operator, type="operator"),
        "system_account": system.public_key.decode(),
        "resolver": "MEMORY",
        "resolver_preload": accounts,
    }
    blocks = {
        "NATS USER JWT": signed_token(account, user, type="user", **free),
        "USER NKEY SEED": seeds[3].decode(),
    }
    creds = "".join(f"-----BEGIN {k}-----\n{v}\n------END {k}------\n\n" for k, v in blocks.items())
    (tmp_path / "user.creds").write_text(creds)

    url = server_with(processes, tmp_path, settings).url
    assert carries_mail(url, credentials=tmp_path / "user.creds")
    with pytest.raises(UnreachableError):
        connect(url)


@pytest.mark.parametrize(
    ("url", "reason"),
    [("127.0.0.1:4222", "needs a URL"), ("nats://ann:secret@127.0.0.1:1", "holds a secret")],
)
def test_a_url_that_will_not_do(url, reason):
    with pytest.raises(InputError, match=reason) as caught:
        BrokerLocation(urls=[url])
    assert "ann:" not in str(caught.value)
