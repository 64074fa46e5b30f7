import json

import pytest

from pabill.crypto.hashing import keccak, record_digest
from pabill.crypto.merkle import PositionalTree, SortedPairTree
from pabill.paper.contract.domain import Domain, Kind
from tests.nodes import NODE_MODULES, node_js_environment
from tests.runs import output_of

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


def test_format_1s_leaves_roots_and_proofs_are_openzeppelins():
    if not (NODE_MODULES / "@openzeppelin" / "merkle-tree").exists():
        pytest.skip("@openzeppelin/merkle-tree is not installed: run `npm install`")
    domain = Domain(2**40 + 1, b"\xab" * 20, 3)
    place = [domain.chain_id, text(domain.contract), domain.period, 719, Kind.READING]
    records = [[*place, n, text(record_digest(bytes([n])))] for n in range(max(SIZES))]
    leaves = [domain.leaf(719, Kind.READING, n, bytes([n])) for n in range(max(SIZES))]
    theirs = output_of(
        "node",
        "-e",
        OPENZEPPELIN,
        input=json.dumps([records[:size] for size in SIZES]),
        cwd=NODE_MODULES.parent,
        env=node_js_environment(),
    )
    for size, (root, proofs) in zip(SIZES, json.loads(theirs), strict=True):
        tree = SortedPairTree(leaves[:size])
        assert text(tree.root) == root
        assert [list(map(text, tree.proof(n))) for n in range(size)] == proofs


@pytest.mark.parametrize("kind", [PositionalTree, SortedPairTree])
@pytest.mark.parametrize("size", SIZES)
def test_a_proof_leads_to_the_root_from_its_own_leaf_only(kind, size):
    leaves = [keccak(bytes([n])) for n in range(size)]
    tree = kind(leaves)
    for place, leaf in enumerate(leaves):
        assert kind.root_from(leaf, place, size, tree.proof(place)) == tree.root
        assert kind.root_from(keccak(leaf), place, size, tree.proof(place)) != tree.root


@pytest.mark.parametrize("kind", [PositionalTree, SortedPairTree])
@pytest.mark.parametrize("proof", [[b""], [bytes(31)], [bytes(33)], [], [bytes(32)] * 2])
def test_a_proof_is_a_hash_for_each_level(kind, proof):
    assert kind.root_from(bytes(32), 0, 2, proof) is None


def test_a_node_without_a_sibling_is_joined_with_zeros():
    a, b, c = (keccak(bytes([n])) for n in range(3))
    assert PositionalTree([a, b, c]).root == keccak(keccak(a + b) + keccak(c + bytes(32)))
