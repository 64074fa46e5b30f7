// Telling the member's files apart. A file goes by what it holds, whatever it is called.

const KINDS = ["receipt", "workings", "public"];

/** It need not be whole: a damaged file of a kind is reported as such. Null for any other file. */
function kindOf(text) {
  if (/"type"\s*:\s*"public"/.test(text)) return "public";
  if (/"type"\s*:\s*"dispute"/.test(text)) return "dispute";
  if (/"type"\s*:\s*"receipt"|"accumulated"\s*:\s*\{/.test(text)) return "receipt";
  return text.split(LINE_END).some(isHeaderOfWorkings) ? "workings" : null;
}

/** Null if it cannot be read, as a folder cannot. What is no text gives an empty one. */
async function textOf(file) {
  const content = await file.slice(0, MOST_BYTES + 1).arrayBuffer().catch(() => null);
  try {
    return content && decodeText(new Uint8Array(content));
  } catch {
    return "";
  }
}

/** Gives the files of each kind that was chosen, and a note on each file that is left out. */
async function sorted(files) {
  const [chosen, notes] = [{}, []];
  for (const file of files) {
    const text = await textOf(file);
    const kind = text === null ? "unreadable" : (kindOf(text) ?? "unknown");
    if (!KINDS.includes(kind)) notes.push([`left_out_${kind}`, { file: file.name }]);
    else if (!chosen[kind]?.some((other) => other.text === text)) (chosen[kind] ??= []).push({ name: file.name, text });
  }
  return { chosen, notes };
}

const namesOf = (files) => files.map(({ name }) => name).join(", ");

/** A note for each kind whose earlier file gives way to another. */
function notesOnReplaced(given, chosen) {
  const replaced = KINDS.filter((kind) => given[kind]?.length === 1 && chosen[kind]?.every(({ text }) => text !== given[kind][0].text));
  return replaced.map((kind) => ["took_the_place", { file: namesOf(chosen[kind]), earlier: namesOf(given[kind]) }]);
}
