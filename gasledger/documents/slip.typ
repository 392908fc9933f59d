// The slip for a convenience store, at the foot of the last page.

#import "parts.typ": accent, hairline, pairs, small

// The narrowest bar: two dots at 300 dpi.
#let module = 1in / 150

// Each bar is a rectangle of its own, since a renderer may fit those to its dots but not a longer path.
#let bar(left, width) = place(dx: left * module, rect(width: width * module, height: 100%, fill: black))

#let barcode(bars) = block(width: 288 * module, height: 11mm, below: 1.2mm, for (left, width) in bars {
  bar(left, width)
})

#let slip(doc) = if doc.slip != none {
  let slip = doc.slip
  let facts = pairs(row-gutter: 1.6mm, (
    ("お名前", doc.recipient.name + " " + doc.recipient.honorific),
    ("請求書番号", "第" + slip.invoice + "号"),
    ..if doc.issuer != none { (("受取人", doc.issuer.name),) },
    ..if slip.last_day != none { (("取扱期限", slip.last_day),) },
  ))
  let bars = pad(x: 2.6mm, {
    barcode(slip.bars)
    text(size: 6.5pt, slip.digits.join(linebreak()))
  })
  let stamp = rect(width: 20mm, height: 20mm, stroke: hairline, small(
    if slip.needs_stamp { "収入印紙貼付欄・受領印" } else { "受領印" },
  ))
  v(1fr)
  block(above: 4mm, breakable: false, width: 100%, inset: (top: 3mm), stroke: (top: (dash: "dashed", thickness: 0.5pt)), {
    text(size: 9.5pt, fill: accent, "払込票（コンビニエンスストア用）")
    h(1fr)
    "払込金額　" + text(size: 13pt, slip.amount) + "円"
    block(above: 2.5mm, grid(columns: (1fr, auto, auto), column-gutter: 5mm, facts, bars, stamp))
  })
}
