// Taking the member's files, and saying what came of the checks. Text goes in only as text.

const byId = (id) => document.getElementById(id);
let given = {};
let notes = [];
let usesNode = false;
let outcome = null;
let running = new AbortController();

const language = () => LANGUAGES[byId("language").value];
const fill = (pattern, values) => pattern.replace(/\{(\w+)(:02)?\}/g, (_, name, padded) => String(values[name]).padStart(padded ? 2 : 0, "0"));
const say = (key, values = {}) => fill(language().checker[key], values);

function element(tag, content, attributes = {}) {
  const made = Object.assign(document.createElement(tag), attributes);
  made.append(...[content].flat());
  return made;
}

function amountSentence({ receipt, terms, offsets }) {
  const { decimal_mark, amount_grouping } = language().forms;
  const [whole, part] = receipt.amount_due.replace("-", "").split(".");
  const amount = `${whole.replace(/\B(?=(\d{3})+$)/g, amount_grouping)}${decimal_mark}${part} ${receipt.currency}`.trim();
  const name = `\u2068${receipt.household}\u2069`; // isolated, so that it cannot turn the line around
  const span = datesOf(terms, offsets, language().forms);
  const dates = offsets ? span : say("in_zone", { dates: span, zone: Intl.DateTimeFormat().resolvedOptions().timeZone });
  return say(receipt.amount_due.startsWith("-") ? "is_owed" : "owes", { name, amount, dates });
}

function resultOf({ state, problem, seal, passed, remarks, unknown }) {
  const verdict = [problem ? say(problem.key, problem.values) : amountSentence(outcome)];
  if (problem?.key === "wrong_cell") verdict.unshift(say(`fails_${WORKINGS}`));
  if (state === "failed") verdict.push(say("what_to_do"));
  const paragraphs = [...verdict, ...[...notes, ...remarks].map((remark) => say(...remark))].map((text) => element("p", text));
  const headline = state === "waiting" ? [] : [element("strong", say(state))];
  const list = (id, items) => (items.length ? [element("h3", say(id)), element("ul", items.map((text) => element("li", text)), { id })] : []);
  return [
    element("div", [...headline, ...paragraphs], { id: "verdict" }),
    ...(seal ? [element("h3", say("seal")), element("p", seal, { id: "seal" }), element("p", say("seal_help"), { className: "soft" })] : []),
    ...list("holds", range(passed).map((index) => say(`holds_${index + 1n}`))),
    ...list("unknown", unknown.map((key) => say(key))),
  ];
}

/** Fields that are folded away do not count, since the member cannot see them. */
function nodeInForm() {
  const [url, address] = ["url", "contract"].map((id) => byId(id).value.trim());
  return byId("fold").open && url && address ? { url, address } : null;
}

function whatIsGiven(kind) {
  if (kind === "public" && usesNode) return say("node_instead");
  return given[kind] ? namesOf(given[kind]) : say("none");
}

function show() {
  document.documentElement.lang = byId("language").value;
  byId("language").ariaLabel = say("language");
  for (const each of document.querySelectorAll("[data-text]")) each.textContent = say(each.dataset.text);
  byId("given").replaceChildren(...KINDS.flatMap((kind) => [element("dt", say(kind)), element("dd", whatIsGiven(kind))]));
  byId("result").dataset.state = outcome?.state ?? "working";
  const working = element("div", [element("p", say("working")), element("progress", [], { id: "progress", ariaLabel: say("working") })], { id: "verdict" });
  byId("result").replaceChildren(...(outcome ? resultOf(outcome) : [working]));
}

/** On a phone the result lies below the screen. */
function showVerdict() {
  show();
  byId("verdict").scrollIntoView({ block: "nearest" });
}

async function check(files = []) {
  running.abort();
  const own = (running = new AbortController());
  const form = nodeInForm();
  [outcome, usesNode] = [null, Boolean(form)];
  showVerdict();
  if (files.length) {
    const added = await sorted(files);
    notes = [...added.notes, ...notesOnReplaced(given, added.chosen)];
    Object.assign(given, added.chosen);
    if (own !== running) return check(); // the check that began meanwhile lacks these files
  }
  await pause(20); // so that the page is drawn first
  const onProgress = (part) => own === running && (byId("progress").value = part);
  const found = await examine(given, form && { ...form, signal: own.signal, onProgress });
  own.abort();
  if (own !== running) return;
  outcome = found;
  showVerdict();
}

/** As the page is when it opens. */
async function begin() {
  running.abort();
  [given, notes, usesNode, running] = [{}, [], false, new AbortController()];
  outcome = await examine(given, null);
  show();
}

for (const [code, { forms }] of Object.entries(LANGUAGES)) byId("language").append(element("option", forms.name, { value: code }));
byId("language").value = navigator.languages.map((tag) => tag.slice(0, 2)).find((code) => code in LANGUAGES) ?? "en";
byId("language").addEventListener("change", show);
byId("files").addEventListener("change", ({ target }) => {
  check([...target.files]);
  target.value = ""; // so that the same file can be chosen again
});
byId("clear").addEventListener("click", () => {
  byId("node").reset();
  begin();
});
byId("fold").addEventListener("toggle", () => {
  if (usesNode !== Boolean(nodeInForm())) check();
});
for (const [target, type] of [[byId("node"), "submit"], [document, "dragover"], [document, "drop"]]) {
  target.addEventListener(type, (event) => {
    event.preventDefault();
    if (type !== "dragover") check([...(event.dataTransfer?.files ?? [])]);
  });
}
begin();
