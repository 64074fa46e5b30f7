// SPDX-License-Identifier: GPL-3.0-or-later
pragma solidity 0.8.39;

import {Setup} from "./Setup.sol";
import {Kind, OutOfOrder, OutOfRange, Phase, Stage} from "./Types.sol";

/// @title The steps of a settlement cycle
/// @notice Invariant: a cycle passes each stage once and in order. Cycles do not wait for each other.
abstract contract Cycles is Setup {
    /// @dev Prices are millionths for a kWh, deviations Wh, and the balance billionths.
    struct Cycle {
        Stage stage;
        int64 p2p;
        int64 retail;
        int64 feedIn;
        int64 consumerDeviation;
        int64 prosumerDeviation;
        int128 supplierBalance;
        bytes32 proofHash;
    }

    mapping(uint32 period => mapping(uint32 cycle => Cycle)) internal _cycles;

    event PricesPublished(
        uint32 indexed period, uint32 indexed cycle, int64 p2p, int64 retail, int64 feedIn
    );
    event TotalsPublished(
        uint32 indexed period, uint32 indexed cycle, int64 consumers, int64 prosumers, bytes proof
    );
    event BalancePublished(uint32 indexed period, uint32 indexed cycle, int128 supplierBalance);

    /// @notice The platform publishes a cycle's prices, with the first batch of its trades.
    function publishPrices(
        uint32 period,
        uint32 cycle,
        int64 p2p,
        int64 retail,
        int64 feedIn,
        bytes32 tradesRoot
    ) external {
        Cycle storage current = _turn(period, cycle, _periods[period].terms.platform, Stage.Prices);
        (current.p2p, current.retail, current.feedIn) = (p2p, retail, feedIn);
        bool complete = _store(period, cycle, Kind.Trade, 0, tradesRoot);
        current.stage = complete ? Stage.Readings : Stage.Trades;
        emit PricesPublished(period, cycle, p2p, retail, feedIn);
    }

    /// @notice Anchors a batch of a cycle's trades, readings, deviations, totals or statements.
    /// @dev Where a batch holds one reading, its meter may anchor it in the gateway's place.
    function anchor(uint32 period, uint32 cycle, Kind kind, uint32 index, bytes32 root) external {
        Stage stage = _stageOf(kind);
        Cycle storage current = _turn(period, cycle, _writer(period, kind, index), stage);
        if (_store(period, cycle, kind, index, root)) _advance(period, current, stage);
    }

    /// @notice The supplier publishes the decrypted totals. `proof` is the randomness of both
    /// ciphertexts; it goes into the event, and its hash into storage.
    function publishTotals(
        uint32 period,
        uint32 cycle,
        int64 consumers,
        int64 prosumers,
        bytes calldata proof
    ) external {
        Cycle storage current =
            _turn(period, cycle, _periods[period].terms.supplier, Stage.Decryption);
        (current.consumerDeviation, current.prosumerDeviation) = (consumers, prosumers);
        current.proofHash = keccak256(proof);
        current.stage = Stage.Balance;
        emit TotalsPublished(period, cycle, consumers, prosumers, proof);
    }

    /// @notice The referee publishes the supplier's balance, with the first batch of statements.
    function publishBalance(uint32 period, uint32 cycle, int128 balance, bytes32 statementsRoot)
        external
    {
        Period storage state = _periods[period];
        Cycle storage current = _turn(period, cycle, state.terms.referee, Stage.Balance);
        current.supplierBalance = balance;
        state.supplierBalance += balance;
        current.stage = Stage.Statements;
        if (_store(period, cycle, Kind.Statement, 0, statementsRoot)) {
            _advance(period, current, Stage.Statements);
        }
        emit BalancePublished(period, cycle, balance);
    }

    /// @notice A cycle's public values, and the stage that it waits for.
    function cycleOf(uint32 period, uint32 cycle) external view returns (Cycle memory) {
        return _cycles[period][cycle];
    }

    function _stageOf(Kind kind) internal pure returns (Stage) {
        if (kind == Kind.Statement) return Stage.Statements;
        if (kind == Kind.Name || kind > Kind.Statement) revert OutOfRange();
        return Stage(uint8(kind)); // Trade to Total share their numbers with their stages
    }

    function _advance(uint32 period, Cycle storage current, Stage finished) private {
        current.stage = Stage(uint8(finished) + 1);
        if (finished == Stage.Statements) ++_periods[period].settledCycles;
    }

    function _turn(uint32 period, uint32 cycle, address writer, Stage stage)
        private
        view
        returns (Cycle storage current)
    {
        Period storage state = _open(period);
        _requireSender(writer);
        if (state.phase < Phase.Cycles) revert OutOfOrder();
        if (cycle >= state.terms.cycles) revert OutOfRange();
        current = _cycles[period][cycle];
        _requireTurn(uint8(current.stage), uint8(stage));
    }

    function _writer(uint32 period, Kind kind, uint32 index) private view returns (address) {
        Terms storage terms = _periods[period].terms;
        if (kind == Kind.Trade) return terms.platform;
        if (kind != Kind.Reading) return terms.referee;
        if (terms.batchSize == 1 && _meterOf(period, index) == msg.sender) return msg.sender;
        return terms.gateway;
    }
}
