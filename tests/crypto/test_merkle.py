import json
import subprocess

import pytest

from pabill.crypto.hashing import keccak, record_digest
from pabill.crypto.merkle import MerkleTree, root_from_proof
from pabill.ledger.domain import Domain, Kind
from tests.nodes import NODE_MODULES, node_js_environment

SIZES = [1, 2, 3, 4, 5, 7, 8, 9, 17, 100]
OPENZEPPELIN = """
const { StandardMerkleTree } = require("@openzeppelin/merkle-tree");
const types = ["uint256", "address", "uint32", "uint32", "uint8", "uint32", "bytes32"];
const trees = JSON.parse(require("fs").readFileSync(0, "utf8")).map((records) => {
  const tree = StandardMerkleTree.of(records, types, { sortLeaves: false });
  return [tree.root, records.map((_, index) => tree.getProof(index))];
});
console.log(JSON.stringify(trees));
"""


def text(data):
    return "0x" + data.hex()


def test_leaves_roots_and_proofs_are_openzeppelins():
    if not (NODE_MODULES / "@openzeppelin" / "merkle-tree").exists():
        pytest.skip("@openzeppelin/merkle-tree is not installed: run `npm install`")
    domain = Domain(2**40 + 1, b"\xab" * 20, 3)
    place = [domain.chain_id, text(domain.contract), domain.period, 719, Kind.READING]
    records = [[*place, n, text(record_digest(bytes([n])))] for n in range(max(SIZES))]
    leaves = [domain.leaf(719, Kind.READING, n, bytes([n])) for n in range(max(SIZES))]
    theirs = subprocess.check_output(
        ["node", "-e", OPENZEPPELIN],
        input=json.dumps([records[:size] for size in SIZES]).encode(),
        cwd=NODE_MODULES.parent,
        env=node_js_environment(),
    )
    for size, (root, proofs) in zip(SIZES, json.loads(theirs), strict=True):
        tree = MerkleTree(leaves[:size])
        assert text(tree.root) == root
        assert [list(map(text, tree.proof(n))) for n in range(size)] == proofs


@pytest.mark.parametrize("size", SIZES)
def test_a_proof_leads_to_the_root_from_its_own_leaf_only(size):
    leaves = [keccak(bytes([n])) for n in range(size)]
    tree = MerkleTree(leaves)
    for index, leaf in enumerate(leaves):
        assert root_from_proof(leaf, tree.proof(index)) == tree.root
        assert root_from_proof(keccak(leaf), tree.proof(index)) != tree.root


@pytest.mark.parametrize("sibling", [b"", bytes(31), bytes(33)])
def test_a_proof_is_made_of_hashes(sibling):
    assert root_from_proof(bytes(32), [sibling]) is None
