"""The client of `PABill.sol`: its structs, and reading and writing a period."""
