const amsterdam = { type: "edr-simulated", hardfork: "amsterdam" };

// Amsterdam lifts the cap on a transaction's gas, which Hardhat keeps unless it is told so.
export default {
  networks: { amsterdam: { ...amsterdam, transactionGasCap: false }, capped: amsterdam },
};
