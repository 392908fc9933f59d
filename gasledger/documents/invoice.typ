// Invoices and corrections. Everything in a `doc` is a string to be shown, and is never evaluated.
//
// Typst remembers a function's result for its arguments, so a part that many invoices share takes only its own data.

#import "parts.typ": *
#import "chart.typ": chart
#import "slip.typ": slip

#let name-of(doc) = doc.title + " 第" + doc.number + "号"

#let issued-by(issuer) = if issuer == none {
  block(width: 100%, inset: 2.5mm, stroke: 0.7pt + ink, {
    "この請求書は適格請求書ではありません。"
    linebreak()
    small("発行者の名称と登録番号が登録されていません。")
  })
} else {
  block(below: 2mm, sized(10.5pt, issuer.name))
  text(size: 8pt, ("登録番号 " + issuer.registration_number, ..issuer.contact).join(linebreak()))
}

#let letterhead(doc) = {
  block(width: 100%, inset: (bottom: 2.4mm), stroke: (bottom: rule), below: 2.6mm, {
    text(size: 16pt, fill: accent, tracking: 0.08em, doc.title)
    h(1fr)
    if doc.issuer != none { small(doc.kind) }
  })
  pairs((("請求書番号", "第" + doc.number + "号"), ..doc.dates), align: (left, right), row-gutter: 1.6mm)
  v(4.5mm, weak: true)
  issued-by(doc.issuer)
}

#let account(cells) = if cells.len() > 0 {
  block(above: 2.5mm, ruled(
    (1fr,) * cells.len(),
    (right,) * cells.len(),
    cells.map(cell => cell.first()),
    ..cells.map(cell => cell.last() + "円"),
  ))
}

#let contract-and-usage(facts, supply) = if supply == none {
  section("ご契約")
  pairs(facts)
} else {
  block(above: 5.5mm, grid(
    columns: (1fr, 78mm),
    column-gutter: 6mm,
    section("ご契約とご使用量") + pairs(facts),
    section("12か月のご使用量", aside: "m³") + chart(supply.chart),
  ))
  let (rows, total) = supply.meters
  block(above: 2.5mm, ruled(
    (1fr, 1.5fr, auto, auto, auto),
    (left, left, right, right, right),
    ("メーター番号", "備考", "前回指針", "今回指針", "ご使用量（m³）"),
    ..rows.flatten(),
    ..if rows.len() > 1 { total-row("合計", none, none, none, total) },
  ))
  notes(supply.meters.notes)
}

#let bill-cells(rows) = for row in rows {
  (row.label, row.working, none, on-point(row.yen))
  for part in row.parts {
    let cells = (h(1em) + part.label, part.working + h(1fr) + box(part.yen), none, none)
    cells.map(cell => table.cell(inset: (y: 1.1mm), small(cell)))
  }
}

#let described(line) = line.occasion + if line.grounds != "" { linebreak() + small(line.grounds) }

#let charges(..cells) = ruled(
  (auto, 1fr, auto, auto),
  (left, left, center, right),
  ("項目" + h(34mm), "計算・摘要", "税率", "金額（円）"),
  ..cells,
)

#let unit-prices(prices, next-month) = {
  section("単位料金", aside: "円/m³")
  ruled(
    (1fr, 1fr, 1fr, 1.3fr, 1fr),
    (left, right, right, right, right),
    ("区分", "基準単位料金", "原料費調整額", prices.subsidy_heading, "適用単位料金"),
    ..prices.rows.flatten(),
  )
  notes(prices.notes + if next-month != none { (next-month,) })
}

#let taxes(title, rows) = {
  section(title, aside: "円")
  ruled((1fr, auto, auto), (left, right, right), ("区分", "税込金額", "うち消費税等"), ..rows.flatten())
}

#let payment-and-taxes(title, doc, tax-tables) = {
  let paragraphs = doc.terms + if doc.instructions != none { (doc.instructions,) }
  // Kept on one page, unless the issuer's instructions might not fit on one.
  let is-short = paragraphs.all(words => words.len() < 900 and words.split("\n").len() < 10)
  block(above: 5.5mm, breakable: not is-short, grid(
    columns: (1fr, 78mm),
    column-gutter: 6mm,
    if paragraphs.len() > 0 {
      section(title)
      for words in paragraphs { par(text(size: 8pt, words)) }
    },
    tax-tables,
  ))
}

#let invoice-form(doc) = {
  let supply = doc.supply
  if supply != none { supply.month + "分のガス料金を、" }
  "下記のとおりご請求申し上げます。"
  let amounts = if doc.to_pay == none { (panel("ご請求金額（税込）", doc.total, size: 19pt),) } else {
    (panel("お支払いいただく金額", doc.to_pay, size: 19pt), panel("今回のご請求金額（税込）", doc.total))
  }
  band(
    (1.3fr, ..(1fr,) * amounts.len(), ..if doc.deadline != none { (1.15fr,) }),
    ..amounts,
    panel("うち消費税等", doc.tax),
    ..if doc.deadline != none { (panel(..doc.deadline, unit: none),) },
  )
  account(doc.account)
  contract-and-usage(doc.facts, supply)
  section("ご請求の内訳")
  charges(
    ..if supply != none { bill-cells(supply.rows) },
    ..for line in doc.lines {
      let cells = (line.label, described(line), line.rate, on-point(line.yen))
      if line.is_bill { cells.map(cell => table.cell(stroke: (top: rule), cell)) } else { cells }
    },
    ..total-row("ご請求金額", none, none, on-point(doc.total)),
  )
  if supply != none { unit-prices(supply.unit_prices, supply.next_month) }
  payment-and-taxes("お支払いについて", doc, taxes("税率ごとの合計", doc.taxes))
}

#let correction-form(doc) = {
  let (supply, correction) = doc
  correction.original + "を、下記のとおり訂正いたします。"
  if correction.earlier != "" { "訂正前の金額は、" + correction.earlier + "による訂正後のものです。" }
  band(
    (1.3fr, 1fr, 1fr, 1fr),
    panel("差額（税込）", doc.total, size: 19pt),
    panel("差額のうち消費税等", doc.tax),
    panel("訂正前のご請求金額", correction.old),
    panel("訂正後のご請求金額", correction.new),
  )
  account(doc.account)
  section("訂正の理由")
  for cause in correction.causes { par(cause) }
  section("訂正の内容", aside: "円")
  ruled(
    (auto, 1fr, auto, auto, auto, auto),
    (left, left, center, right, right, right),
    ("項目" + h(20mm), "摘要", "税率", "訂正前", "訂正後", "差額"),
    ..for line in doc.lines { (line.label, described(line), line.rate, line.old, line.new, line.yen) },
    ..total-row("差額の合計", none, none, none, none, doc.total),
  )
  payment-and-taxes("差額のお取扱い", doc, {
    taxes("税率ごとの差額", doc.taxes)
    if correction.taxes.len() > 0 { taxes("訂正後の税率ごとの合計", correction.taxes) }
  })
  contract-and-usage(doc.facts, supply)
  if supply != none {
    section("訂正後のガス料金の内訳")
    let rate = doc.lines.filter(line => line.is_bill).map(line => line.rate).at(-1, default: none)
    charges(..bill-cells(supply.rows), ..total-row("ガス料金", none, rate, on-point(supply.bill)))
    unit-prices(supply.unit_prices, supply.next_month)
  }
}

#let invoice(doc, window) = {
  block(below: 6mm, grid(columns: (1fr, 78mm), column-gutter: 10mm, addressee(doc.recipient, window), letterhead(doc)))
  if doc.reissue != none {
    block(width: 100%, inset: 2.5mm, below: 4mm, stroke: rule, doc.reissue.join(linebreak()))
  }
  if doc.correction == none { invoice-form(doc) } else { correction-form(doc) }
  slip(doc)
}

#let main((documents, window)) = {
  show: file.with(name-of(documents.first()), documents.first().created)
  for doc in documents { pages(name-of(doc), doc.legend, invoice(doc, window)) }
}
