// The monthly notice of unit prices. Everything in `doc` is a string to be shown, and is never evaluated.

#import "parts.typ": *

#let main(doc) = {
  show: sheet.with(doc.title, doc.created, "△はマイナスを表します。")

  block(width: 100%, inset: (bottom: 2.4mm), stroke: (bottom: rule), below: 3mm, {
    text(size: 16pt, fill: accent, doc.title)
  })
  align(right, {
    text(size: 11pt, doc.company)
    notes(doc.contact)
  })
  block(above: 6mm, text(size: 9.5pt, doc.lead))

  if doc.household != none {
    section("標準的なご家庭のガス料金", aside: doc.household.aside)
    band((1fr,) * doc.household.panels.len(), ..doc.household.panels.map(((name, yen)) => panel(name, yen, size: 15pt)))
  }

  section("単位料金", aside: "単位料金は円/m³、基本料金は円/月・" + doc.tax)
  let figures = doc.heads.len() - 2
  ruled((auto, 1fr) + (auto,) * figures, (left, left) + (right,) * figures, doc.heads, ..doc.rows.flatten())
  notes(doc.notes)

  if doc.basis.len() > 0 {
    section("原料価格と値引き")
    ruled((2.4fr, 1fr, 1fr, 1fr), (left, right, right, right), doc.basis_heads, ..doc.basis.flatten())
  }
}
