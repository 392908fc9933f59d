// Reminders and stop notices. Everything in a `doc` is a string to be shown, and is never evaluated.

#import "parts.typ": *
#import "slip.typ": slip

#let letter(doc, window) = {
  let letterhead = {
    block(width: 100%, inset: (bottom: 2.4mm), stroke: (bottom: rule), below: 2.6mm, {
      text(size: 16pt, fill: accent, tracking: 0.08em, doc.title)
    })
    pairs((("発行日", doc.date),), align: (left, right))
    v(4.5mm, weak: true)
    if doc.issuer != none {
      block(below: 2mm, sized(10.5pt, doc.issuer.name))
      text(size: 8pt, doc.issuer.contact.join(linebreak()))
    }
  }
  let recipient = addressee(doc.recipient, window)
  block(below: 12mm, grid(columns: (1fr, 78mm), column-gutter: 10mm, recipient, letterhead))
  for words in doc.lead { par(text(size: 10pt, words)) }
  band(
    (1fr,) * (1 + doc.days.len()),
    panel("お支払いいただく金額", doc.amount, size: 19pt),
    ..doc.days.map(cell => panel(..cell, unit: none)),
  )
  section("お支払いの確認ができないご請求")
  pairs(doc.facts)
  section("お支払いについて")
  for words in doc.terms { par(words) }
  slip(doc)
}

#let main((documents, window)) = {
  show: file.with(documents.first().title, documents.first().created)
  for doc in documents { pages(doc.name, "", letter(doc, window)) }
}
