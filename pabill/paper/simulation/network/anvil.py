"""An Anvil whose history can be kept: it has an embedded chain's id and first account."""

from pabill.crypto.signing import SigningKey
from pabill.ledger.embedded.node import EmbeddedNode
from pabill.ledger.rpc import RpcNode
from pabill.paper.simulation.network.processes import (
    LOOPBACK,
    Processes,
    as_arguments,
    find_program,
    free_port,
)
from pabill.progress import Progress


class TwinNode(RpcNode):
    def __init__(self, processes: Processes, embedded: EmbeddedNode) -> None:
        self._embedded = embedded
        port = free_port()
        options = {
            "host": LOOPBACK,
            "port": port,
            "silent": True,
            "chain_id": embedded.chain_id,
            "hardfork": "shanghai",
            # By default it keeps every old state. With none, a call fails if a block overtakes it.
            "prune_history": 64,
        }
        processes.start_server("anvil", [find_program("anvil"), *as_arguments(options)], port)
        self.url = f"http://{LOOPBACK}:{port}"
        super().__init__(self.url)
        operator = embedded.development_account().address
        self._request("anvil_setBalance", "0x" + operator.hex(), hex(embedded.balance(operator)))

    def development_account(self) -> SigningKey:
        return self._embedded.development_account()

    def refill_development_account(self, wei: int) -> None:
        """It must hold just what it does on the embedded chain, which is plenty."""

    def copy_history(self, progress: Progress) -> None:
        """Run the same signed transactions on the embedded chain, which outlives Anvil."""
        blocks = self._number("eth_blockNumber")
        for number in range(1, blocks + 1):
            for each in self._request("eth_getBlockByNumber", hex(number), False)["transactions"]:
                signed = self._request("eth_getRawTransactionByHash", each)
                self._embedded.send(bytes.fromhex(signed[2:]))
            progress("Keeping the chain", number, blocks)
