"""Naming the cause of a broker's failure, since each has another remedy."""

import re
import ssl

import nats.errors
from nats.aio.client import Client
from nats.js.errors import APIError, ServiceUnavailableError

from pabill.errors import InputError, UnreachableError
from pabill.paper.runtime.network.broker_location import BrokerLocation
from pabill.paper.runtime.network.envelopes import MOST_ENVELOPE_BYTES
from pabill.problems import Place, Problem

_OLDEST_VERSION = (2, 11)
"""The first that gives mail in batches without a consumer."""
_NO_JETSTREAM = (None, 10039, 10076)
"""Nothing answers, or it is off for the account, or for the server."""
_OF_THE_LOGIN = re.compile(r"authori[sz]ation|authentication|permissions|tls", re.IGNORECASE)
_NATS = Place(option="nats")


def require_recent(location: BrokerLocation, client: Client) -> None:
    version = client.connected_server_version
    try:
        found = version.major, version.minor
    except ValueError:
        return  # somebody's own build, which may well do
    if found < _OLDEST_VERSION:
        raise InputError(
            Problem(
                "network.broker_too_old",
                _NATS,
                urls=location.urls,
                version=found,
                oldest=_OLDEST_VERSION,
            )
        )


def refuse_small_payload(location: BrokerLocation, client: Client, error: Exception) -> None:
    """The client knows the server's limit. For an account's, the server hangs up."""
    hung_up = "maximum payload" in str(client.last_error).lower()
    if hung_up or isinstance(error, nats.errors.MaxPayloadError):
        raise InputError(
            Problem(
                "network.broker_small_payload",
                _NATS,
                urls=location.urls,
                needed=MOST_ENVELOPE_BYTES,
            )
        ) from None


def stream_missing(location: BrokerLocation) -> UnreachableError:
    return UnreachableError(Problem("network.broker_lost_stream", _NATS, urls=location.urls))


def unusable(
    location: BrokerLocation, error: Exception, *, at_login: bool = False
) -> UnreachableError:
    if isinstance(error, ServiceUnavailableError) and error.err_code in _NO_JETSTREAM:
        return UnreachableError(Problem("network.broker_no_jetstream", _NATS, urls=location.urls))
    cause = _cause_of(error)
    if isinstance(error, APIError):
        suspect = "settings"
    elif isinstance(error, ssl.SSLError) or _OF_THE_LOGIN.search(str(cause)):
        suspect = "login"
    elif at_login and isinstance(error, ConnectionResetError | BrokenPipeError):
        suspect = "login_or_address"  # its hanging up can overtake its refusal
    else:
        # A server that wants a certificate may just hang up.
        suspect = "connection_or_tls" if location.needs_tls else "connection"
    return UnreachableError(
        Problem("network.broker_unusable", _NATS, urls=location.urls, cause=cause, suspect=suspect)
    )


def _cause_of(error: Exception) -> Problem | str:
    if isinstance(error, TimeoutError):
        return Problem("ledger.no_answer")
    if isinstance(error, APIError) and error.description:
        return error.description
    return str(error).removeprefix("nats: ") or type(error).__name__
