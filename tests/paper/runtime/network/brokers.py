"""Real NATS servers on loopback, and a stranger's view of what they store."""

import asyncio
import json
import shutil
import time

import nats

from pabill.ledger.addresses import parse_address
from pabill.paper.contract.domain import Domain
from pabill.paper.runtime.network.broker import stream_name
from pabill.paper.simulation.network.processes import LOOPBACK, find_program, free_port

PATIENCE_SECONDS = 240


class Server:
    def __init__(self, processes, folder, name="broker", flags=(), jetstream=True):
        self._processes, self.name, self.port = processes, name, free_port()
        self.url = f"nats://{LOOPBACK}:{self.port}"
        self._command = [find_program("nats-server"), "-a", LOOPBACK, "-p", self.port]
        self._command += ["-n", name, "-sd", folder / name, *flags]
        self._command += ["-js"] if jetstream else []
        self._store = folder / name
        self.start()

    def start(self):
        self._processes.start_server(self.name, self._command, self.port)

    def remember_store(self):
        """Returns how to lose all that is stored from now on, as a power cut would."""
        copy = self._store.with_name("remembered")
        self._processes.kill(self.name)
        shutil.copytree(self._store, copy)
        self.start()

        def lose_the_rest():
            self._processes.kill(self.name)
            shutil.rmtree(self._store)
            copy.rename(self._store)
            self.start()

        return lose_the_rest

    def lose_store(self):
        self._processes.kill(self.name)
        shutil.rmtree(self._store)
        self.start()


def server_with(processes, folder, settings):
    (folder / "server.conf").write_text(json.dumps(settings))
    return Server(processes, folder, flags=["-c", folder / "server.conf"])


def one_account(user=(), **settings):
    account = {"jetstream": "enabled", "users": [{"user": "ann", "password": "word", **dict(user)}]}
    return {"accounts": {"community": account | settings}, "no_auth_user": "ann"}


def server_with_limits(processes, folder, most_bytes):
    limits = {"max_bytes_required": True, "max_file": most_bytes}
    return server_with(processes, folder, one_account(jetstream=limits))


def cluster_of_three(processes, folder):
    routes = [f"nats://{LOOPBACK}:{free_port()}" for _ in range(3)]
    shared = ["--cluster_name", "three", "--routes", ",".join(routes)]
    return [
        Server(processes, folder, f"broker-{n}", ["--cluster", route, *shared])
        for n, route in enumerate(routes)
    ]


def domain_of(roster):
    return Domain(roster.chain_id, parse_address(roster.contract), roster.period)


def with_stream(url, roster, action):
    async def session():
        client = await nats.connect(url)
        try:
            return await action(client.jetstream(timeout=20), stream_name(domain_of(roster)))
        finally:
            await client.close()

    return asyncio.run(session())


async def stored_messages(streams, name):
    last = (await streams.stream_info(name)).state.last_seq
    return [await streams.get_msg(name, sequence) for sequence in range(1, last + 1)]


def wait_until(network, reached):
    """The limit only keeps a broken test from hanging."""
    give_up = time.monotonic() + PATIENCE_SECONDS

    def reached_in_time():
        assert time.monotonic() < give_up, {p: network.status(p) for p in network.parties}
        return reached()

    network.wait_until(reached_in_time)
