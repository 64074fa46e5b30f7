// What a receipt and public.json must look like. A field whose name ends in "?" may be absent.

const isText = (value) => typeof value === "string";
const matching = (pattern) => (value) => isText(value) && pattern.test(value);
const isHex = (value) => matching(/^0x[0-9a-f]*$/)(value) && value.length % 2 === 0;
const isBytes = (length) => (value) => isHex(value) && value.length === 2 + 2 * length;
const [isAddress, isHash] = [isBytes(20), isBytes(32)];
const isDigits = matching(/^(0|-?[1-9][0-9]{0,59})$/);
const isFlag = (value) => typeof value === "boolean";
const isWhole = (value) => typeof value === "bigint";
const below = (bits) => (value) => isWhole(value) && value >= 0n && value < 1n << bits;
const isNumber = below(32n);
const isCount = (value) => isNumber(value) && value > 0n;
const oneOf = (...choices) => (value) => choices.includes(value);
const listOf = (isItem) => (value) => Array.isArray(value) && value.every((item) => isItem(item));
const rowOf = (...tests) => (value) => Array.isArray(value) && value.length === tests.length && tests.every((test, place) => test(value[place]));
const objectOf = (fields) => (value) =>
  typeof value === "object" &&
  !Array.isArray(value) &&
  Object.keys(value).every((key) => !key.endsWith("?") && [key, key + "?"].some((name) => Object.keys(fields).includes(name))) &&
  Object.entries(fields).every(([name, test]) => {
    const given = value[name.replace("?", "")];
    return given === undefined ? name.endsWith("?") : test(given);
  });

const ENVELOPE = { format: oneOf(...Object.values(FORMAT_OF_CODE).map(BigInt)), chain_id: below(64n), contract: isHex, period: isNumber };
const AMOUNT = {
  accumulated: objectOf({ ciphertext: isHex, proof: listOf(isHex) }),
  plaintext: isDigits,
  randomness: isHex,
  salt: isHex,
  proof: listOf(isHex),
  "unconfirmed?": isFlag,
};

const isReceipt = objectOf({
  type: oneOf("receipt"),
  ...ENVELOPE,
  ...AMOUNT,
  household: isText,
  role: oneOf("consumer", "prosumer"),
  statement: isText,
  penalties: isText,
  amount_due: isText,
  currency: isText,
  verdicts: listOf(objectOf({ cycle: isNumber, step: oneOf("deviation", "total", "statement"), subject: isNumber, offences: isNumber })),
  estimated_cycles: listOf(isNumber),
  name: objectOf({ number: isNumber, salt: isHex, proof: listOf(isHex) }),
  "charge?": isText,
  "credit?": isText,
  "export?": objectOf(AMOUNT),
});

/** In the contract's order, each with its test and its type there. */
const TERMS = {
  start: [below(64n), "uint"],
  cycle_seconds: [isCount, "uint"],
  cycles: [isCount, "uint"],
  households: [isCount, "uint"],
  points: [isCount, "uint"],
  batch_size: [isCount, "uint"],
  span_cycles: [isCount, "uint"],
  key_bits: [below(16n), "uint"],
  rule: [below(2n), "uint"],
  zero_test: [isFlag, "bool"],
  split: [isFlag, "bool"],
  quorum: [isNumber, "uint"],
  correction: [isFlag, "bool"],
  corrects: [isNumber, "uint"],
  penalty_cents: [below(64n), "uint"],
  currency: [isBytes(16), "bytes16"],
  referee: [isAddress, "address"],
  supplier: [isAddress, "address"],
  platform: [isAddress, "address"],
  gateway: [isAddress, "address"],
};

/** The terms that a contract of format 1 lacks, besides `points`. */
const IMPLIED_BY_FORMAT_1 = { span_cycles: 1n, split: false, quorum: 0n, correction: false, corrects: 0n };

const hasPublicFields = objectOf({
  type: oneOf("public"),
  ...ENVELOPE,
  contract: isAddress,
  terms: objectOf(Object.fromEntries(Object.entries(TERMS).map(([name, [test]]) => [name, test]))),
  roster: listOf(rowOf(isAddress, isFlag, isAddress)),
  seed: isHash,
  keys: listOf(rowOf(isHex, isHex)),
  cycles: listOf(rowOf(isWhole, isWhole, isWhole, isWhole, isWhole)),
  roots: listOf(rowOf(isNumber, isNumber, isNumber, isHash)),
  verdicts: listOf(rowOf(isNumber, isNumber, isNumber, isHash, listOf(isNumber))),
  absences: listOf(rowOf(isNumber, isNumber, isHex)),
  closing: objectOf({ balance_hash: isHash, net: matching(/^(0|-?[1-9][0-9]{0,79})$/), rounding_cents: isWhole, proof: isHex }),
});

const isPublic = (value) =>
  hasPublicFields(value) &&
  value.roster.length === Number(value.terms.households) &&
  value.cycles.length === Number(value.terms.cycles) &&
  value.keys.length === (value.terms.split ? 2 : 1);
