// SPDX-License-Identifier: GPL-3.0-or-later
pragma solidity 0.8.39;

import {Absences} from "./Absences.sol";
import {Closings} from "./Closings.sol";
import {Verdicts} from "./Verdicts.sol";

/// @title PA-Bill's public ledger
/// @notice The one contract to deploy. It holds no names, no money and no household's volume.
contract PABill is Verdicts, Absences, Closings {
    /// @notice The version of this interface, and of the records that it anchors.
    uint32 public constant FORMAT_VERSION = 2;
}
