// A receipt's ten checks, numbered as `pabill verify` has them.

const CENT = 10n ** 19n;
const STEP_NAMES = { [DEVIATION]: "deviation", [TOTAL]: "total", [STATEMENT]: "statement" };
const centsOf = (scaled) => round(round(scaled, 10n ** 9n), 10n ** 10n);
const amountText = (cents) => `${cents < 0n ? "-" : ""}${abs(cents) / 100n}.${String(abs(cents) % 100n).padStart(2, "0")}`;
const amountsIn = (receipt) => (receipt.export ? [receipt, receipt.export] : [receipt]);

function need(check, condition) {
  if (!condition) throw new Problem(`fails_${check}`, {}, check);
}

function billedCents(period, amount, ciphertexts) {
  const value = BigInt(amount.plaintext);
  const shares = period.provedShares(ciphertexts, value, unhex(amount.randomness));
  need(5, shares);
  if (amount.unconfirmed === undefined) return centsOf(value);
  need(5, amount.unconfirmed && period.terms.split);
  const nearer = centsOf(shares[0] + floorDivide(shares[1], CENT) * CENT + CENT / 2n);
  need(5, nearer !== centsOf(value));
  return nearer;
}

function checkReceipt(period, receipt) {
  need(1, Object.keys(ENVELOPE).every((field) => receipt[field] === period[field]));
  need(2, period.keys.every((key) => period.isSound(key)));

  const { number, salt, proof } = receipt.name;
  const isSalt = (text) => unhex(text).length === 32;
  need(3, isSalt(salt) && period.isAnchored(NAME, number, join(unhex(salt), utf8(receipt.household)), proof));
  const [points, amounts] = [period.pointsWhere((point) => period.owners[point] === number), amountsIn(receipt)];
  need(3, (receipt.role === "prosumer") === period.roster[number][1] && points.length === amounts.length);
  need(4, amounts.every(({ accumulated }, place) => period.isAnchored(ACCUMULATED, points[place], unhex(accumulated.ciphertext), accumulated.proof)));
  const ciphertexts = amounts.map(({ accumulated }) => period.ciphertextsIn(unhex(accumulated.ciphertext)));
  need(4, ciphertexts.every(Boolean));

  const cents = amounts.map((amount, place) => billedCents(period, amount, ciphertexts[place]));
  const [charge, credit] = [0, 1].map((side) => sum(cents.filter((_, place) => period.sides[points[place]] === side)));
  need(5, receipt.statement === amountText(receipt.role === "consumer" ? charge - credit : credit - charge));
  need(5, receipt.charge === (period.shares ? amountText(charge) : undefined));
  need(5, receipt.credit === (period.shares ? amountText(credit) : undefined));
  need(6, amounts.every((each, place) => isSalt(each.salt) && period.isAnchored(FINAL, points[place], join(unhex(each.salt), word(cents[place])), each.proof)));

  const verdicts = period.verdicts
    .map(([cycle, step, subject, , offenders]) => ({ cycle, step: STEP_NAMES[step], subject, offences: BigInt(offenders.filter((each) => each === number).length) }))
    .filter(({ offences }) => offences);
  const penalties = sum(verdicts.map(({ offences }) => offences)) * period.terms.penalty_cents;
  need(7, canonical(receipt.verdicts) === canonical(verdicts) && receipt.penalties === amountText(penalties));
  const unread = new Set(points.flatMap((point) => period.unreadCycles(point)));
  need(8, String(receipt.estimated_cycles) === String([...unread].sort((one, other) => Number(one - other))));
  need(9, receipt.amount_due === amountText(charge - credit + penalties) && receipt.currency === period.currency);

  const { balance_hash, net, rounding_cents } = period.closing;
  need(10, BigInt(net) === sum(period.pricings.map(({ totals, prices }) => totals[0] * prices[0] - totals[1] * prices[1])));
  need(10, balance_hash === hex(sha3(word(sum(period.pricings.map(({ balance }) => balance))))));
  need(10, 2n * abs(rounding_cents) <= period.terms.points * BigInt(period.keys.length) + 1n);
  return points;
}
