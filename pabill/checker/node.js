// Asking a node for all that public.json holds. No request depends on the household.

/** Says by its key which text to show. With no `check`, nothing could be decided. */
class Problem extends Error {
  constructor(key, values = {}, check = undefined) {
    super(key);
    Object.assign(this, { key, values, check });
  }
}

/** A type is a name, an array for a struct, or {list: type}. */
const isDynamic = (type) => type === "bytes" || Boolean(type.list) || (Array.isArray(type) && type.some(isDynamic));
const headSize = (type) => (Array.isArray(type) && !isDynamic(type) ? type.reduce((size, each) => size + headSize(each), 0) : 32);

function decodeAbi(type, data) {
  const first = data.subarray(0, 32);
  if (first.length < 32 && type.length !== 0) throw new Problem("no_node");
  if (Array.isArray(type)) {
    let start = 0;
    return type.map((each) => {
      const head = data.subarray(start);
      start += headSize(each);
      return decodeAbi(each, isDynamic(each) ? data.subarray(Number(unsigned(head.subarray(0, 32)))) : head);
    });
  }
  if (type.list) return decodeAbi(Array(Math.min(Number(unsigned(first)), data.length)).fill(type.list), data.subarray(32));
  return {
    uint: () => unsigned(first),
    int: () => signed(first),
    bool: () => unsigned(first) === 1n,
    address: () => hex(first.subarray(12)),
    bytes16: () => hex(first.subarray(0, 16)),
    bytes32: () => hex(first),
    bytes: () => hex(data.subarray(32, 32 + Number(unsigned(first)))),
  }[type]();
}

async function inPortions(items, read, onProgress = () => {}) {
  const found = [];
  for (let start = 0; start < items.length; start += 12) {
    onProgress(start / items.length);
    found.push(...(await Promise.all(items.slice(start, start + 12).map(read))));
  }
  return found;
}

const byPlace = (width) => (one, other) => Number(range(width).map((place) => one[place] - other[place]).find(Boolean) ?? 0);

const CLOSED = 8n;

function callOf(contract, signature, numbers) {
  return { to: contract, data: hex(join(keccak(utf8(signature)).subarray(0, 4), ...numbers.map(word))) };
}

/** What `periodOf` gave. */
function stateIn(answer, format) {
  const implied = format === 1 ? { points: 0n, ...IMPLIED_BY_FORMAT_1 } : {};
  const names = Object.keys(TERMS).filter((name) => !(name in implied));
  const type = [names.map((name) => TERMS[name][1]), "uint", "uint", "int", ...(format === 1 ? [] : ["uint"])];
  const [stored, phase, , , replacedBy = 0n] = decodeAbi(type, unhex(answer));
  const terms = { ...implied, ...Object.fromEntries(names.map((name, place) => [name, stored[place]])) };
  terms.points ||= terms.households;
  return { terms, phase, replacedBy };
}

/** A second correction could keep the parties of the first, so the whole line of them is followed. */
async function correctionsAround(period, state, stateOf) {
  const hasOtherParties = ({ terms }) => terms.referee !== state.terms.referee || terms.supplier !== state.terms.supplier;
  const found = { replacedBy: state.replacedBy };
  for (let [number, earlier] = [period, state]; earlier.terms.correction && earlier.terms.corrects < number && !found.correctsOthers; ) {
    number = earlier.terms.corrects;
    earlier = await stateOf(number);
    if (hasOtherParties(earlier)) found.correctsOthers = { correction: period, corrected: number };
  }
  for (let [number, later] = [period, state]; later.replacedBy > number && !found.replacedByOthers; ) {
    number = later.replacedBy;
    later = await stateOf(number);
    if (hasOtherParties(later)) found.replacedByOthers = { correction: number, corrected: period };
  }
  return found;
}

/** Gives the period's public values, and its history: its corrections, and whether it is safe. */
async function readNode({ url, address, signal, onProgress }, period) {
  if (!/^0x[0-9a-fA-F]{40}$/.test(address)) throw new Problem("bad_address");
  const [contract, requests] = [address.toLowerCase(), new Requests(url, signal)];
  const format = FORMAT_OF_CODE[hex(keccak(unhex(await requests.ask("eth_getCode", contract, "latest"))))];
  if (!format) throw new Problem("no_contract");
  async function read(signature, type, ...numbers) {
    return decodeAbi([type], unhex(await requests.ask("eth_call", callOf(contract, signature, numbers), "latest")))[0];
  }
  async function pages(getter, row) {
    const rows = [];
    for (let first = 0; first === rows.length; first += 50) {
      rows.push(...(await read(`${getter}(uint32,uint32,uint32)`, { list: row }, period, first, 50)));
    }
    return rows;
  }
  const periodCall = (number) => callOf(contract, "periodOf(uint32)", [number]);
  const stateOf = async (number) => stateIn(await requests.ask("eth_call", periodCall(number), "latest"), format);

  need(1, period < (await read("periodCount()", "uint")));
  const atSafeBlock = await requests.askBriefly("eth_call", periodCall(period), "safe");
  const latest = await requests.ask("eth_call", periodCall(period), "latest");
  const state = stateIn(latest, format);
  const { terms } = state;
  need(1, state.phase === CLOSED);
  // Once a period is closed, only its replacement changes this answer.
  const history = { safe: atSafeBlock === latest, ...(await correctionsAround(period, state, stateOf)) };

  const [, seed, ...keys] = await read("keysOf(uint32)", ["bytes32", "bytes32", ...Array(terms.split ? 4 : 2).fill("bytes")], period);
  const [balance_hash, net, rounding_cents, proof] = await read("closingOf(uint32)", ["bytes32", "int", "int", "bytes"], period);
  const values = {
    type: "public",
    format: BigInt(format),
    chain_id: BigInt(await requests.ask("eth_chainId")),
    contract,
    period,
    terms,
    roster: await pages("rosterOf", ["address", "bool", "address"]),
    seed,
    keys: terms.split ? [keys.slice(0, 2), keys.slice(2)] : [keys],
    cycles: await inPortions(range(terms.cycles), async (cycle) => (await read("cycleOf(uint32,uint32)", Array(6).fill("int"), period, cycle)).slice(1), onProgress),
    verdicts: (await pages("verdictsOf", ["uint", "uint", "uint", "bytes32", { list: "uint" }])).sort(byPlace(3)),
    absences: (await pages("absencesOf", ["uint", "uint", "bytes"])).sort(byPlace(2)),
    closing: { balance_hash, net: String(net), rounding_cents, proof },
  };
  values.roots = await inPortions(new Period(values).placesOfRoots(), async (place) => [
    ...place,
    await read("batchOf(uint32,uint32,uint8,uint32)", "bytes32", period, ...place),
  ]);
  return { values, history };
}
