// A period's dates, worded as its statement has them. The chain keeps no time zone.

/** A date whose UTC fields are the local ones. Without an offset, it is the browser's. */
function localTime(seconds, offsetMinutes) {
  const instant = new Date(1000 * Number(seconds));
  return new Date(instant.getTime() + 60_000 * (offsetMinutes ?? -instant.getTimezoneOffset()));
}

/** `offsets` are those of the first and the last row of the workings, if there are any. */
function datesOf({ start, cycle_seconds, cycles }, offsets, forms) {
  const [first, end] = [start, start + cycle_seconds * cycles].map((seconds, place) => localTime(seconds, offsets?.[place]));
  const time = (when) => when.toUTCString().split(" ")[4]?.slice(0, 5);
  const day = (when, form = "day") => {
    const month = when.getUTCMonth();
    return fill(forms[form], { day: when.getUTCDate(), month: forms.months.split(" ")[month], month_number: month + 1, year: when.getUTCFullYear() });
  };
  const moment = (when) => fill(forms.moment, { day: day(when), time: time(when) });
  if (time(first) !== "00:00" || time(end) !== "00:00") {
    return fill(forms.span, { first: moment(first), last: day(end) === day(first) ? time(end) : moment(end) });
  }
  const last = new Date(end.getTime() - 1);
  if (day(first) === day(last)) return day(first);
  const inOneMonth = day(first, "month") === day(last, "month");
  return fill(forms.span, { first: day(first, inOneMonth ? "day_without_month" : "day"), last: day(last) });
}
