"""Where a user says the broker is, and how to be let in."""

import json
import ssl
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from pabill.errors import InputError
from pabill.problems import Place, Problem


@dataclass(frozen=True, kw_only=True)
class BrokerLocation:
    urls: Sequence[str]
    credentials: Path | None = None
    """A NATS `.creds` file, or JSON with `user` and `password`, or with `token`."""
    tls_ca: Path | None = None
    tls_cert: Path | None = None
    tls_key: Path | None = None
    patience_seconds: float = 120

    def __post_init__(self) -> None:
        for url in self.urls:
            try:
                parts = urlsplit(url)
                usable = parts.scheme in ("nats", "tls") and parts.hostname and parts.port != 0
            except ValueError:
                usable = False
            if not usable:
                raise InputError(Problem("network.url_malformed", Place(option="nats")))
            if parts.username:
                raise InputError(Problem("network.url_holds_secret", Place(option="nats")))

    @property
    def needs_tls(self) -> bool:
        return bool(self.tls_ca or self.tls_cert) or any(u.startswith("tls:") for u in self.urls)

    def client_settings(self) -> dict[str, Any]:
        return self._login() | ({"tls": self._tls_context()} if self.needs_tls else {})

    def _login(self) -> dict[str, Any]:
        if self.credentials is None:
            return {}
        place = Place(self.credentials, option="nats_credentials")
        try:
            data = self.credentials.read_bytes()
            if b"BEGIN NATS USER JWT" in data:
                return {"user_credentials": str(self.credentials)}
            login = json.loads(data)
        except OSError as error:
            raise InputError(Problem("general.unreadable", place, cause=error.strerror)) from error
        except ValueError:
            login = None
        if (
            not isinstance(login, dict)
            or login.keys() not in ({"user", "password"}, {"token"})
            or not all(isinstance(value, str) for value in login.values())
        ):
            raise InputError(Problem("network.credentials_malformed", place))
        return login

    def _tls_context(self) -> ssl.SSLContext:
        try:
            context = ssl.create_default_context(cafile=self.tls_ca)
            if self.tls_cert:
                context.load_cert_chain(self.tls_cert, self.tls_key)
        except OSError as error:
            files = [path for path in (self.tls_ca, self.tls_cert, self.tls_key) if path]
            problem = Problem("network.tls_files_unusable", files=files, cause=str(error))
            raise InputError(problem) from error
        return context
