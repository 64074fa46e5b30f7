// That public values are such as the contract could hold. A seal then stands for one history: with
// a second root for a batch, say, two members could each be shown the same household.

const isRising = (rows, width) => rows.every((row, place) => place === 0 || byPlace(width)(rows[place - 1], row) < 0);

function areTermsPossible({ terms, owners, format, period }) {
  const isOneBatch = terms.batch_size === terms.points && terms.points > 1n;
  return (
    terms.points === BigInt(owners.length) &&
    terms.batch_size <= terms.points &&
    (terms.span_cycles === 1n || isOneBatch) &&
    (terms.split ? !terms.zero_test : terms.quorum === 0n) &&
    (terms.correction ? terms.corrects < period : terms.corrects === 0n) &&
    (format !== 1n || Object.entries(IMPLIED_BY_FORMAT_1).every(([name, value]) => terms[name] === value))
  );
}

function couldBeOnChain(period) {
  const { cycles, households, points } = period.terms;
  const isVerdict = ([cycle, step, subject, , offenders]) =>
    cycle < cycles &&
    step in STEP_NAMES &&
    subject < (step === TOTAL ? 2n : points) &&
    offenders.length > 0 &&
    offenders.every((offender) => offender < households);
  const isAbsence = ([cycle, step, bitmap]) =>
    cycle < cycles &&
    (step === READING || step in STEP_NAMES) &&
    BigInt(unhex(bitmap).length) === (households + 7n) / 8n &&
    unsigned(unhex(bitmap).reverse()) >> households === 0n;
  return (
    areTermsPossible(period) &&
    period.verdicts.every(isVerdict) &&
    isRising(period.verdicts, 3) &&
    period.absences.every(isAbsence) &&
    isRising(period.absences, 2) &&
    String(period.roots.map((row) => row.slice(0, 3))) === String(period.placesOfRoots())
  );
}
