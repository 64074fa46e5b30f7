// SPDX-License-Identifier: GPL-3.0-or-later
pragma solidity 0.8.39;

import {Periods} from "./Periods.sol";
import {AlreadyWritten, Kind, OutOfRange} from "./Types.sol";

/// @title Hashes of records, in Merkle batches
/// @notice Invariant: a batch is written once, batch i covers the subjects from i * batchSize, and
/// each subject has one place in its tree, so that no two records of it can be proved.
abstract contract Batches is Periods {
    struct Batch {
        bytes32 root;
        uint32 size;
        uint64 time;
    }

    struct StepBatches {
        uint32 filled;
        mapping(uint32 index => Batch) batches;
    }

    mapping(uint256 place => StepBatches) private _steps;

    event Anchored(
        uint32 indexed period,
        uint32 indexed cycle,
        Kind indexed kind,
        uint32 firstSubject,
        uint32 size,
        bytes32 root
    );

    /// @notice A batch's root, size and block time; all zero until it is anchored.
    function batchOf(uint32 period, uint32 cycle, Kind kind, uint32 index)
        external
        view
        returns (Batch memory)
    {
        return _steps[_place(period, cycle, kind)].batches[index];
    }

    /// @notice Whether `digest` is the anchored SHA3-256 hash of one subject's record.
    function isAnchored(
        uint32 period,
        uint32 cycle,
        Kind kind,
        uint32 subject,
        bytes32 digest,
        bytes32[] calldata proof
    ) public view returns (bool) {
        // A tree can hold more leaves than its batch has subjects; those count for nothing.
        if (subject >= _subjects(period, kind) || period >= periodCount) return false;
        uint32 size = _periods[period].terms.batchSize;
        Batch storage batch = _steps[_place(period, cycle, kind)].batches[subject / size];
        if (proof.length != _depth(batch.size)) return false;
        bytes32 leaf = _leaf(period, cycle, kind, subject, digest);
        return _rootFrom(leaf, subject % size, proof) == batch.root;
    }

    /// @return complete Whether every subject of this kind is now anchored.
    function _store(uint32 period, uint32 cycle, Kind kind, uint32 index, bytes32 root)
        internal
        returns (bool complete)
    {
        uint256 subjects = _subjects(period, kind);
        uint256 size = _periods[period].terms.batchSize;
        uint256 first = index * size;
        if (first >= subjects || root == 0) revert OutOfRange();
        if (size > subjects - first) size = subjects - first;

        StepBatches storage step = _steps[_place(period, cycle, kind)];
        if (step.batches[index].size != 0) revert AlreadyWritten();
        step.batches[index] = Batch(root, uint32(size), uint64(block.timestamp));
        emit Anchored(period, cycle, kind, uint32(first), uint32(size), root);

        // A single batch needs no counter, which saves a storage slot.
        if (size == subjects) return true;
        step.filled += uint32(size);
        return step.filled == subjects;
    }

    function _subjects(uint32 period, Kind kind) internal view returns (uint256) {
        if (kind == Kind.Total) return 2;
        Terms storage terms = _periods[period].terms;
        return kind == Kind.Name ? terms.households : terms.points;
    }

    /// @dev Hashed twice, so that no inner node of a tree can pass as a leaf.
    function _leaf(uint32 period, uint32 cycle, Kind kind, uint32 subject, bytes32 digest)
        internal
        view
        returns (bytes32)
    {
        bytes memory record =
            abi.encode(block.chainid, address(this), period, cycle, kind, subject, digest);
        return keccak256(bytes.concat(keccak256(record)));
    }

    function _place(uint32 period, uint32 cycle, Kind kind) internal pure returns (uint256) {
        return (uint256(period) << 40) | (uint256(cycle) << 8) | uint8(kind);
    }

    function _depth(uint256 leaves) private pure returns (uint256 depth) {
        while (1 << depth < leaves) ++depth;
    }

    /// @dev Bit h of `position` says whether the node at height h is a right child.
    function _rootFrom(bytes32 node, uint256 position, bytes32[] calldata proof)
        private
        pure
        returns (bytes32)
    {
        for (uint256 height = 0; height < proof.length; ++height) {
            node = (position >> height) & 1 == 0
                ? keccak256(abi.encode(node, proof[height]))
                : keccak256(abi.encode(proof[height], node));
        }
        return node;
    }
}
