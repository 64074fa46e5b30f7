import pytest

from pabill.billing.community import Rule
from pabill.crypto.signing import SigningKey
from pabill.errors import InputError
from pabill.ledger.chain import Chain
from pabill.ledger.funding import fund
from pabill.ledger.node import MOST_GAS, Call
from pabill.ledger.rpc import RpcNode
from pabill.paper.contract import format_1
from pabill.paper.contract.budgets import fund_parties, gas_budgets
from pabill.paper.contract.compiled import PaperContract
from pabill.paper.contract.periods import (
    find_period,
    open_period,
)
from pabill.paper.contract.structs import RULES
from pabill.problems import Place, Problem
from tests.nodes import running_node
from tests.paper.contract.periods import HOUR, START, GasLog, Play, Write, key_of, terms_with

RETURNS_ONE_BYTE_OF_CODE = bytes.fromhex("60016000f3")
GAS_FOR_A_VERDICT = 600_000


def test_only_the_shipped_code_is_taken_for_the_contract(node):
    chain, operator = Chain(node), node.development_account()
    address = PaperContract.deploy(node, operator)
    assert PaperContract.at(chain, address).read("FORMAT_VERSION") == 2
    with pytest.raises(InputError, match="has no contract at 0x"):
        PaperContract.at(chain, b"\x11" * 20)
    with pytest.raises(InputError, match="not PA-Bill's"):
        PaperContract.at(chain, chain.create(operator, RETURNS_ONE_BYTE_OF_CODE))


def test_the_operator_is_whoever_deployed(embedded, contract):
    contract.require_operator(embedded.development_account())
    with pytest.raises(InputError, match="only the account that deployed"):
        contract.require_operator(key_of("stranger"))


def test_opening_the_same_period_again_finds_it(contract):
    Play(contract, start=0)
    play = Play(contract)
    assert open_period(contract, play.operator, play.terms) == play.period == 1
    assert contract.read("periodCount") == 2
    assert find_period(contract, terms_with(start=START + HOUR)) is None


def test_an_overlap_is_explained_before_anything_is_sent(contract):
    play, other = Play(contract), terms_with(start=START + HOUR - 1)
    with pytest.raises(InputError, match=r"period 0 \(2023-11-14 22:13 to .* still open"):
        find_period(contract, other)
    play.send(Write("operator", "abandon", ()))
    assert find_period(contract, other) is None

    play = Play(contract)
    play.send(*play.all_writes())
    with pytest.raises(InputError, match=r"period 1 .* already billed") as caught:
        find_period(contract, other)
    assert caught.value.problem == Problem(
        "paper.overlaps_billed_period",
        Place(option="start"),
        period=1,
        calendar=play.terms.calendar,
        correctable=True,
    )
    assert str(caught.value).endswith("--until, or bill them again with --corrects.")


@pytest.mark.parametrize(
    ("changes", "option", "flag"),
    [
        ({"correction": True}, "corrects", "--corrects"),
        ({"rule_number": RULES.index(Rule.SHARED_ONLY)}, "rule", "--rule shared"),
        ({"split": True}, "keys", "--keys split"),
        ({"span_cycles": 2}, "anchor", "--anchor day"),
    ],
)
def test_what_format_1_cannot_express_is_laid_to_its_option(changes, option, flag):
    with pytest.raises(InputError, match=f"^{flag} needs a contract of format 2, ") as caught:
        format_1.require_expressible(terms_with(**changes))
    problem = caught.value.problem
    assert (problem.code, problem.place) == ("paper.needs_format_2", Place(option=option))


@pytest.mark.parametrize("batch_size", [1, 4])
def test_the_budgets_cover_an_honest_period(embedded, contract, batch_size):
    play = Play(contract, households=4, batch_size=batch_size, cycles=2, key_bits=3072)
    left = gas_budgets(play.terms, 2)
    for write in play.all_writes():
        contract.chain = Chain(embedded, log := GasLog())
        play.send(write)
        left[key_of(write.sender).address] -= sum(log.gas.values())
    assert min(left.values()) > 0


def test_a_development_chain_pays_for_a_month_in_which_everyone_cheats(node):
    referee = SigningKey().address
    terms = terms_with(households=5000, cycles=720, referee=referee)
    fund(node, node.development_account(), gas_budgets(terms, 720))
    verdicts = 720 * (2 * 5000 + 2)
    assert node.balance(referee) > verdicts * GAS_FOR_A_VERDICT * node.gas_price()


def test_a_development_chain_funds_period_after_period_of_5000_meters(node):
    for _ in range(3):
        all_meters = SigningKey().address
        gas = 5000 * (720 * 150_000 + MOST_GAS)
        fund(node, node.development_account(), {all_meters: gas})
        assert node.balance(all_meters) > gas * node.gas_price()


def test_an_operators_own_ether_is_spent_sparingly_and_once(embedded):
    operator, party = SigningKey(), SigningKey().address
    Chain(embedded).transact(embedded.development_account(), Call(operator.address, value=10**18))
    for _ in range(2):
        fund(embedded, operator, {party: 10**6})
    assert embedded.balance(party) == 2 * (10**6 + MOST_GAS) * embedded.gas_price()
    assert embedded.nonce(operator.address) == 1


def test_an_operator_who_cannot_fund_everyone_funds_nobody(node):
    operator = SigningKey()
    Chain(node).transact(node.development_account(), Call(operator.address, value=10**18))
    with pytest.raises(InputError, match=f"holds {10**18} wei, but the parties need"):
        fund(node, operator, {SigningKey().address: 1, SigningKey().address: 10**12})
    assert node.nonce(operator.address) == 0


def test_budgets_follow_the_price_of_storage():
    with running_node("hardhat", "--network", "amsterdam") as hardhat:
        node, operator, terms = RpcNode(hardhat.url), SigningKey(), terms_with(cycles=720)
        hardhat.request("hardhat_setBalance", "0x" + operator.address.hex(), hex(10**22))
        price = node.gas_price()
        fund_parties(node, operator, terms, 720, [])
        # Storage costs over four times as much there, and a budget is doubled.
        assert node.balance(terms.referee) > 8 * gas_budgets(terms, 720)[terms.referee] * price
