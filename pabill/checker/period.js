// What follows from a period's public values: its points, prices, trees, keys and seal.

const [NAME, TRADE, READING, DEVIATION, TOTAL, STATEMENT, ACCUMULATED, FINAL] = range(8);
const [, BOUNDED, SHARED, SHARED_ONLY] = range(4);
const SCALE = 10n ** 12n;

class Period {
  constructor(values) {
    Object.assign(this, values, { values });
    this.shares = this.terms.rule >= SHARED;
    const households = range(this.terms.households);
    const exporters = this.shares ? households.filter((number) => this.roster[number][1]) : [];
    this.owners = [...households, ...exporters];
    this.sides = [...this.roster.map(([, prosumer]) => Number(prosumer && !this.shares)), ...exporters.map(() => 1)];
    this.pricings = this.cycles.map((cycle) => this.price(...cycle));
    this.size = Number(this.terms.key_bits) / 8;
    this.moduli = this.keys.map(([modulus]) => unsigned(unhex(modulus)));
  }

  pointsWhere(test) {
    return range(this.owners.length).filter(test);
  }

  get seal() {
    const bits = unsigned(sha3(utf8(canonical(this.values))).subarray(0, 20)).toString(2).padStart(160, "0");
    const letters = bits.match(/.{5}/g).map((five) => "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567"[parseInt(five, 2)]);
    return letters.join("").match(/.{4}/g).join("-");
  }

  get currency() {
    const text = new TextDecoder().decode(unhex(this.terms.currency));
    return text.replace(/(?! )[\p{C}\p{Z}]/gu, "");
  }

  /** The batches that a receipt or one of the verdicts' files is checked against. */
  placesOfRoots() {
    const places = new Map();
    const add = (cycle, kind, subject) => {
      const place = [cycle - (cycle % this.terms.span_cycles), kind, subject / this.terms.batch_size];
      places.set(String(place), place);
    };
    for (const kind of [NAME, ACCUMULATED, FINAL]) range(this.subjects(kind)).forEach((subject) => add(0n, kind, subject));
    for (const [cycle, step, subject] of this.verdicts) {
      add(cycle, step, subject);
      if (step === TOTAL) this.pointsWhere((point) => this.sides[point] === Number(subject)).forEach((point) => add(cycle, DEVIATION, point));
      else for (const kind of [TRADE, step === STATEMENT ? DEVIATION : READING]) add(cycle, kind, subject);
    }
    return [...places.values()].sort(byPlace(3));
  }

  subjects(kind) {
    return kind === NAME ? this.terms.households : this.terms.points;
  }

  /** For the kinds that belong to the whole period. */
  isAnchored(kind, subject, payload, proof) {
    if (subject >= this.subjects(kind)) return false;
    const place = subject % this.terms.batch_size;
    const leaves = least(this.terms.batch_size, this.subjects(kind) - (subject - place));
    const length = this.format === 1n ? bitLength(2n * leaves - 1n - place) - 1 : bitLength(leaves - 1n);
    if (proof.length !== length || proof.some((sibling) => sibling.length !== 66)) return false;
    const where = [this.chain_id, BigInt(this.contract), this.period, 0, kind, subject].map(word);
    let node = hex(keccak(keccak(join(...where, sha3(payload)))));
    proof.forEach((sibling, level) => {
      const isLeft = this.format === 1n ? sibling < node : (place >> BigInt(level)) & 1n;
      node = hex(keccak(join(...(isLeft ? [sibling, node] : [node, sibling]).map(unhex))));
    });
    const index = subject / this.terms.batch_size;
    return this.roots.some((row) => String(row) === String([0n, kind, index, node]));
  }

  /** Each side's price for a Wh in scaled units, and the supplier's balance. */
  price(p2p, retail, feedIn, consumers, prosumers) {
    const totals = [consumers, prosumers];
    const blend = (part, whole, rest) => round((part * p2p + (whole - part) * rest) * SCALE, whole || 1n);
    const known = { p2p, retail, feedIn, totals };
    if (this.shares) {
      const shared = most(0n, least(consumers, prosumers));
      const rests = this.terms.rule === SHARED_ONLY ? [0n, 0n] : [retail, feedIn];
      const balance = (consumers - shared) * rests[0] - (prosumers - shared) * rests[1];
      return { ...known, shared, balance, prices: totals.map((total, side) => blend(shared, total, rests[side])) };
    }
    const grid = prosumers === consumers ? p2p : prosumers < consumers ? retail : feedIn;
    let prices = [grid * SCALE, grid * SCALE];
    if (prosumers > consumers && prosumers !== 0n) {
      if (this.terms.rule !== BOUNDED || consumers >= 0n) prices = [p2p * SCALE, blend(consumers, prosumers, feedIn)];
      else if (prosumers < 0n) prices = [blend(prosumers, consumers, feedIn), p2p * SCALE];
    }
    return { ...known, prices, balance: (consumers - prosumers) * grid };
  }

  /** The cycles in which a point was billed without its reading. */
  unreadCycles(point) {
    const side = this.pointsWhere((other) => this.sides[other] === this.sides[point]);
    const size = BigInt(side.length);
    const quorum = this.terms.split ? least(size, this.terms.quorum || most(3n, (size + 1n) / 2n)) : 0n;
    const lacking = this.absences.filter(([, step, bitmap]) => {
      const bits = unsigned(unhex(bitmap).reverse());
      const read = side.filter((other) => !((bits >> this.owners[other]) & 1n));
      return step === READING && (!read.includes(point) || read.length < quorum);
    });
    return lacking.map(([cycle]) => cycle);
  }

  isSound([modulus, proof]) {
    const [n, roots, k] = [unsigned(unhex(modulus)), unhex(proof), this.size];
    if (k < 64 || unhex(modulus).length !== k || bitLength(n) !== 8 * k || roots.length !== 8 * k) return false;
    for (let divisor = 2n; divisor < 65536n; divisor++) if (n % divisor === 0n) return false;
    if (power(2n, n - 1n, n) === 1n) return false;
    return [0, 1, 2, 3, 4, 5, 6, 7].every((index) => {
      const root = unsigned(roots.subarray(index * k, (index + 1) * k));
      const challenge = unsigned(shake(join(utf8("pabill key proof"), be(index, 1), unhex(modulus)), k + 16)) % n;
      return root < n && gcd(root, n) === 1n && power(root, n, n) === challenge;
    });
  }

  /** The ciphertext under each key, or null if the payload is none. */
  ciphertextsIn(payload) {
    const width = 2 * this.size;
    if (payload.length !== width * this.moduli.length) return null;
    const parts = this.moduli.map((_, part) => unsigned(payload.subarray(width * part, width * (part + 1))));
    return this.moduli.every((n, part) => parts[part] < n * n && gcd(parts[part], n) === 1n) ? parts : null;
  }

  /** Each key's share of the value, or null if the proof does not hold. */
  provedShares(ciphertexts, value, proof) {
    const [k, parts] = [this.size, this.moduli.length];
    if (proof.length !== k * (2 * parts - 1)) return null;
    const first = signed(proof.subarray(-k));
    const shares = parts === 1 ? [value] : [first, value - first];
    const holds = this.moduli.every((n, part) => {
      const r = unsigned(proof.subarray(part * k, (part + 1) * k));
      const opened = ((1n + modulo(shares[part], n) * n) * power(r, n, n * n)) % (n * n);
      const isUnit = r < n && gcd(r, n) === 1n;
      // Squares, since proofs that are checked in a batch cannot tell r from n - r. Both prove one value.
      return 2n * abs(shares[part]) < n && isUnit && (opened ** 2n - ciphertexts[part] ** 2n) % (n * n) === 0n;
    });
    return holds ? shares : null;
  }
}
