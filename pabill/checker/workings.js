// That each cell of the workings follows from its row's volumes, and that the rows give the amount.

const WORKINGS = 11;
const placesOf = (title) => (title.endsWith("_kwh") ? 3 : 6);

const LINE_END = /\r\n|\n|\r/;
const isHeaderOfWorkings = (line) => /\btimestamp\b/i.test(line) && /\bmetered_(in_)?kwh\b/i.test(line);

/** Rows by title. A spreadsheet may have saved it again with semicolons and decimal commas. */
function readWorkings(text) {
  const lines = text.split(LINE_END);
  const header = lines.findIndex(isHeaderOfWorkings);
  const delimiter = [";", "\t"].find((mark) => lines[header].includes(mark)) ?? ",";
  const [written, ...rows] = lines.slice(header).map((line) => line.split(delimiter).map((cell) => cell.trim().replace(/^"(.*)"$/, "$1")));
  const titles = written.map((title) => title.toLowerCase());
  // Of two columns under one title, the member might read the one that is not checked.
  if (titles.some((title, place) => title && titles.indexOf(title) < place)) throw new Problem("bad_workings");
  return rows
    .map((cells, index) => ({ line: header + index + 2, cells: new Map(titles.map((title, place) => [title, cells[place] ?? ""])) }))
    .filter(({ cells }) => [...cells.values()].some(Boolean))
    .map((row) => {
      const stamp = (row.cells.get("timestamp") ?? "").replace(" ", "T");
      if (!/^\d{4}-\d\d-\d\dT[\d:]+(Z|[+-]\d\d:\d\d)$/.test(stamp) || isNaN(Date.parse(stamp))) throw new Problem("bad_workings");
      const onTheClock = Date.parse(stamp.replace(/[+-]\d\d:\d\d$/, "Z"));
      return { ...row, start: BigInt(Date.parse(stamp) / 1000), offset: (onTheClock - Date.parse(stamp)) / 60_000 };
    })
    .sort((one, other) => Number(one.start - other.start));
}

function wrongCell(row, title) {
  return new Problem("wrong_cell", { column: title, line: row.line }, WORKINGS);
}

/** In units of the column's last place, or null where it is blank. */
function cellOf(row, title) {
  const text = row.cells.get(title);
  if (text === "") return null;
  const [, whole, part = ""] = /^(-?\d+)(?:[.,](\d*?)0*)?$/.exec(text) ?? [];
  if (whole === undefined) throw new Problem("bad_workings");
  if (part.length > placesOf(title)) throw wrongCell(row, title);
  return BigInt(whole + part.padEnd(placesOf(title), "0"));
}

function volumeOf(row, title) {
  const volume = cellOf(row, title);
  if (volume === null) throw wrongCell(row, title);
  return volume;
}

/** Under sharing, a volume that its side's total cannot hold was not the one billed. */
function volumeWithin(total, row, title) {
  const volume = volumeOf(row, title);
  if (volume < 0n || volume > total) throw new Problem("beyond_total", { column: title, line: row.line }, WORKINGS);
  return volume;
}

const inSixPlaces = (scaled) => round(scaled, 10n ** 15n);

/** Each of these gives the right cells, and the scaled amount of each point. */
function tradingRow(row, { p2p, prices }, [side], [isUnread]) {
  const traded = volumeOf(row, "traded_kwh");
  const metered = isUnread ? traded : volumeOf(row, "metered_kwh");
  const scaled = traded * p2p * SCALE + (metered - traded) * prices[side];
  const deviation_price = round(prices[side], SCALE);
  return [{ metered_kwh: metered, deviation_kwh: metered - traded, p2p, deviation_price, amount: inSixPlaces(side ? -scaled : scaled) }, [scaled]];
}

function sharingRow(row, { p2p, retail, feedIn, totals, shared, prices }, sides, areUnread, rule) {
  const cells = { p2p, retail: rule === SHARED_ONLY ? null : retail, feed_in: rule === SHARED_ONLY ? null : feedIn };
  const scaled = ["in", "out"].map((way, side) => {
    const metered = sides.includes(side) && !areUnread[side] ? volumeWithin(totals[side], row, `metered_${way}_kwh`) : 0n;
    cells[`metered_${way}_kwh`] = metered;
    cells[`community_${way}_kwh`] = totals[side];
    cells[`shared_${way}_kwh`] = round(metered * round(shared * SCALE, totals[side] || 1n), SCALE);
    cells[`price_${way}`] = round(prices[side], SCALE);
    return metered * prices[side];
  });
  return [{ ...cells, charge: inSixPlaces(scaled[0]), credit: inSixPlaces(scaled[1]), amount: inSixPlaces(scaled[0] - scaled[1]) }, scaled];
}

function checkWorkings(period, receipt, points, rows) {
  const { start, cycle_seconds, cycles, rule } = period.terms;
  need(WORKINGS, String(rows.map((row) => row.start)) === String(range(cycles).map((cycle) => start + cycle * cycle_seconds)));
  const sides = points.map((point) => period.sides[point]);
  const unread = points.map((point) => new Set(period.unreadCycles(point)));
  const isBlank = ({ cells }) => [...cells].every(([title, cell]) => !cell || title === "timestamp" || title === "note");
  const amounts = rows.map((row, cycle) => {
    if (isBlank(row)) return null;
    const areUnread = unread.map((its) => its.has(BigInt(cycle)));
    const [cells, scaled] = (period.shares ? sharingRow : tradingRow)(row, period.pricings[cycle], sides, areUnread, rule);
    for (const [title, right] of Object.entries(cells)) if (cellOf(row, title) !== right) throw wrongCell(row, title);
    return scaled;
  });
  const blank = rows.find(isBlank);
  if (blank) throw new Problem("blank_workings", { line: blank.line });
  need(WORKINGS, amountsIn(receipt).every(({ plaintext }, place) => BigInt(plaintext) === sum(amounts.map((scaled) => scaled[place]))));
}
