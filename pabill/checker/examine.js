// From the member's files to an outcome: what holds, what does not, and what stays unknown.

function documentIn(file, hasShape, key, check) {
  try {
    const content = parseJson(file.text);
    if (hasShape(content)) return content;
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
  }
  throw new Problem(key, { file: file.name }, check);
}

/** What the member must choose before anything can be checked, if anything. */
function lacking(given, node) {
  const several = KINDS.find((kind) => given[kind]?.length > 1 && !(node && kind === "public"));
  if (several) return new Problem("need_one", { files: namesOf(given[several]) });
  if (!given.receipt) return new Problem("need_receipt");
  return given.public || node ? null : new Problem("need_public");
}

/** `history` is what only a node can tell. */
function remarksOn(period, receipt, history = {}) {
  const { correction, corrects, key_bits } = period.terms;
  return [
    history.safe === false && ["not_yet_safe"],
    correction && ["corrects", { period: corrects }],
    history.correctsOthers && ["other_parties", history.correctsOthers],
    history.replacedBy && ["replaced", { period: history.replacedBy }],
    history.replacedByOthers && ["other_parties", history.replacedByOthers],
    amountsIn(receipt).some((each) => each.unconfirmed) && ["unconfirmed"],
    key_bits < 2048n && ["weak_key", { bits: key_bits }],
    period.format === 1n && ["format_1"],
  ].filter(Boolean);
}

function unknownOf(period, hasWorkings, hasNode) {
  const ofTheMeter = hasWorkings ? ["unknown_download", "unknown_cycles"] : ["unknown_meter"];
  const ofTheSource = hasNode ? ["unknown_node"] : ["unknown_public", period.terms.correction ? "unknown_parties" : null];
  return [...ofTheMeter, ...ofTheSource, "unknown_others"].filter(Boolean);
}

/** `given` has a list of files for each kind. `node` is what `readNode` takes, and goes before public.json. */
async function examine(given, node) {
  const found = { state: "waiting", passed: 0, remarks: [], unknown: [], problem: lacking(given, node) };
  if (found.problem) return found;
  try {
    const receipt = documentIn(given.receipt[0], isReceipt, "bad_receipt", 0);
    const { values, history } = node ? await readNode(node, receipt.period) : { values: documentIn(given.public[0], isPublic, "bad_public") };
    const period = new Period(values);
    if (!couldBeOnChain(period)) throw new Problem("impossible_period", {}, 1);
    found.seal = period.seal;
    const points = checkReceipt(period, receipt);
    Object.assign(found, { passed: 10, remarks: remarksOn(period, receipt, history) });
    const rows = given.workings && readWorkings(given.workings[0].text);
    if (rows) checkWorkings(period, receipt, points, rows);
    const extent = rows ? { state: "passed", passed: WORKINGS, offsets: [rows[0].offset, rows.at(-1).offset] } : { state: "incomplete" };
    return { ...found, ...extent, receipt, terms: period.terms, unknown: unknownOf(period, Boolean(rows), Boolean(node)) };
  } catch (error) {
    const problem = error instanceof Problem ? error : node ? new Problem("no_node") : new Problem("bad_public", { file: given.public[0].name });
    if (problem.check === undefined) return { ...found, state: "undecided", problem };
    return { ...found, state: "failed", problem, passed: Math.max(problem.check - 1, 0) };
  }
}
