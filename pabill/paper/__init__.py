"""The paper's protocol: billing on Paillier-encrypted volumes, anchored in `PABill.sol`."""
