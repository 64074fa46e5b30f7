// Lays out one document. All that it says comes as strings, so nothing in it is read as markup.
#let page-of = json(bytes(sys.inputs.page))
#let soft = rgb("#56625d")
#let (year, month, day) = page-of.date
#set document(title: page-of.title + " " + page-of.number, date: datetime(year: year, month: month, day: day))
#set text(size: 10.5pt, lang: page-of.language, ligatures: false, hyphenate: false)
#set page(paper: "a4", margin: (x: 22mm, top: 22mm, bottom: 28mm), footer: text(8.5pt, soft, page-of.seal))

// A word that is wider than its column may break after any letter.
#let fitted(words) = layout(column => words.split(" ").map(word => {
  if measure(word).width > column.width { word.clusters().map(box).join() } else { word }
}).join(" "))

#let party(it) = stack(spacing: .65em, text(8.5pt, soft, it.role), ..it.lines.map(fitted))
#let last = page-of.headings.len() - 1

// The member's address falls in the window of a DL envelope.
#block(height: 28mm, width: 100%, text(14pt, weight: "bold", rgb("#14705a"), fitted(page-of.community)))
#grid(columns: (1fr, 1fr), gutter: 12mm, party(page-of.member), party(page-of.issuer))
#v(12mm)
#text(18pt, weight: "bold", page-of.title)
#grid(
  columns: (auto, 1fr), column-gutter: 6mm, row-gutter: 2.2mm,
  ..page-of.facts.map(((label, value)) => (text(soft, label), fitted(value))).flatten(),
)
#v(4mm)
#table(
  columns: (1fr, ..(auto,) * last), align: (left, ..(right,) * last), stroke: none, inset: (x: 2mm, y: 1.6mm),
  table.header(..page-of.headings.map(it => text(9pt, soft, it))),
  table.hline(stroke: .5pt),
  ..page-of.items.flatten(),
  table.hline(stroke: .5pt),
  ..page-of.sums.map(((label, amount)) => (table.cell(colspan: last, label), amount)).flatten(),
  table.hline(stroke: 1pt),
  table.cell(colspan: last, strong(page-of.total.at(0))), strong(page-of.total.at(1)),
)
#v(3mm)
#grid(
  columns: (1fr, auto), gutter: 8mm,
  [
    #if page-of.tax_note != "" { block(fitted(page-of.tax_note)) }
    #par(page-of.payment.join(" "))
    #for note in page-of.notes { par(text(9.5pt, soft, note)) }
  ],
  if page-of.code != none {
    align(center)[#image(bytes(page-of.code), width: 34mm, alt: page-of.scan) #v(-2mm) #text(9pt, page-of.scan)]
  },
)
