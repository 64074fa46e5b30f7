"""Each way in which a real broker will not do is named, and only a login is blamed on that."""

import re
from contextlib import closing

import pytest
from nats.aio.client import Client, ServerVersion

from pabill import InputError, UnreachableError
from pabill.paper.runtime.network import broker_faults
from pabill.paper.runtime.network.broker_location import BrokerLocation
from pabill.paper.runtime.network.envelopes import MOST_ENVELOPE_BYTES
from pabill.paper.runtime.network.watched_broker import WatchedBroker
from tests.paper.runtime.network.brokers import Server, one_account, server_with
from tests.paper.runtime.network.test_broker import (
    DOMAIN,
    MAILBOX,
    REPLY_SECONDS,
    carries_mail,
    connect,
)


@pytest.fixture(autouse=True)
def _short_waits(monkeypatch):
    monkeypatch.setattr(REPLY_SECONDS, 1)


def test_a_lost_store_is_named_and_kept_mail_is_sent_again(processes, tmp_path):
    server = Server(processes, tmp_path)
    location = BrokerLocation(urls=[server.url], patience_seconds=0)
    with closing(WatchedBroker(location, DOMAIN, MAILBOX, tmp_path)) as broker:
        broker.create_stream(1, 10**6)
        broker.publish([(MAILBOX, b"kept")])
    server.lose_store()
    with closing(WatchedBroker(location, DOMAIN, MAILBOX, tmp_path)) as broker:
        for use in (lambda: broker.fetch(1), lambda: broker.restore(lambda: None)):
            with pytest.raises(UnreachableError, match="has lost its store"):
                use()
        broker.create_stream(1, 10**6)  # as the referee does when it starts
        broker.restore(lambda: None)
        assert [each.envelope for each in broker.fetch(1)[0]] == [b"kept"]


@pytest.mark.parametrize("version", ["2.9.10", "2.10.29"])
def test_an_old_server_is_refused_at_once(processes, tmp_path, monkeypatch, version):
    url = Server(processes, tmp_path).url
    monkeypatch.setattr(Client, "connected_server_version", ServerVersion(version))
    with pytest.raises(InputError, match=r"is NATS 2\.\d+, which is too old\. Upgrade it to 2\.11"):
        connect(url)


@pytest.mark.parametrize(
    "limiting",
    [lambda most: {"max_payload": most}, lambda most: one_account(limits={"max_payload": most})],
    ids=["of the server", "of the account"],
)
def test_a_small_max_payload_is_named_with_one_that_does(processes, tmp_path, limiting):
    largest = [(MAILBOX, bytes(MOST_ENVELOPE_BYTES))]
    with connect(server_with(processes, tmp_path, limiting(4096)).url) as broker:
        broker.create_stream(1, 10**6)
        broker.publish([(MAILBOX, b"small mail still goes")])
        with pytest.raises(InputError, match="Raise max_payload") as caught:
            broker.publish(largest)
    processes.kill("broker")
    advised = int(re.search(r"to (\d+) or more", str(caught.value))[1])
    with connect(server_with(processes, tmp_path, limiting(advised)).url) as broker:
        broker.create_stream(1, 10**6)
        broker.publish(largest)
        assert broker.fetch(1)[0][-1].envelope == largest[0][1]


def test_a_server_without_jetstream_is_named(processes, tmp_path):
    with connect(Server(processes, tmp_path, jetstream=False).url, patience_seconds=0) as broker:
        for use in (lambda: broker.fetch(1), lambda: broker.create_stream(1, 10**6)):
            with pytest.raises(UnreachableError, match="offers no JetStream"):
                use()


@pytest.mark.parametrize(
    "settings",
    [
        {"authorization": {"token": "word"}},
        one_account(user={"permissions": {"publish": {"deny": ["pabill.*.mail.*"]}}}),
    ],
    ids=["no login", "no permission"],
)
def test_the_credentials_are_blamed_when_they_are_the_cause(processes, tmp_path, settings):
    with pytest.raises(UnreachableError, match="Check the credentials"):
        carries_mail(server_with(processes, tmp_path, settings).url, patience_seconds=0)


@pytest.mark.parametrize(
    ("error", "said"), [(TimeoutError(), "no answer"), (ConnectionResetError(), "ConnectionReset")]
)
def test_an_error_without_a_text_is_named(error, said):
    text = str(broker_faults.unusable(BrokerLocation(urls=["nats://127.0.0.1"]), error))
    assert (f"cannot be used ({said}" in text, "credentials" in text) == (True, False)


def test_hanging_up_at_the_login_may_be_a_refusal(monkeypatch):
    async def hang_up(*_, **__):
        raise ConnectionResetError

    monkeypatch.setattr(Client, "connect", hang_up)
    with pytest.raises(UnreachableError, match=r"Check the credentials.*hung up at the login"):
        connect("nats://127.0.0.1:4222")
