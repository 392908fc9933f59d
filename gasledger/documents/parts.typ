// The look that all documents share. The font has one weight, so size and colour do all the emphasis.
//
// Typst reuses the layout of whatever an earlier document had too, but only under the same styles. So no `set` rule
// that covers the body may hold a document's own name or date.

#let ink = rgb("1c232b")
#let accent = rgb("1f4468")
#let muted = rgb("59636e")
#let tint = rgb("edf2f7")
#let hairline = 0.4pt + rgb("bcc6d0")
#let rule = 0.7pt + accent

#let small(body) = text(size: 7.5pt, fill: muted, body)

// A long run with nowhere to break would go off the page. The pattern is slow to compile, so it is outside `file`.
#let long-run = regex("[^\s\p{Han}\p{Hiragana}\p{Katakana}]{18,}")

// A file and its type. A file's identifiers are made from its content, so with `created` nothing depends on the clock.
#let file(name, created, body) = {
  {
    set document(title: name, date: datetime(year: created.at(0), month: created.at(1), day: created.at(2)))
    pagebreak(weak: true)
  }
  set text(font: "Noto Sans JP", fallback: false, lang: "ja", size: 8.5pt, fill: ink, ligatures: false)
  set text(cjk-latin-spacing: none)
  set par(leading: 0.6em, spacing: 0.9em)
  show long-run: run => run.text.clusters().map(box).join()
  body
}

#let current = state("name and legend")
#let end-of(name) = label("end of " + name)

#let footer = context if current.get() != none {
  let (name, legend) = current.get()
  small({
    legend
    h(1fr)
    name + "　" + counter(page).display() + " / " + str(counter(page).at(end-of(name)).first())
  })
}

// One document of a file. Its pages are counted from 1.
#let pages(name, legend, body) = {
  set page(paper: "a4", margin: (x: 18mm, top: 16mm, bottom: 18mm), footer: footer)
  counter(page).update(1)
  current.update((name, legend))
  body
  [#metadata(none)#end-of(name)]
}

#let sheet(name, created, legend, body) = file(name, created, pages(name, legend, body))

#let section(title, aside: none) = block(above: 5.5mm, below: 2.4mm, sticky: true, {
  text(size: 9.5pt, fill: accent, title)
  h(1fr)
  small(aside)
})

#let notes(lines) = if lines.len() > 0 {
  block(above: 1.8mm, small(lines.join(linebreak())))
}

// The heading is repeated on every page that the table reaches.
#let heading-row(heads, align) = table.header(
  table.hline(stroke: rule),
  ..heads.zip(align).map(((head, side)) => table.cell(fill: tint, {
    text(size: 7.5pt, fill: accent, if side == right { h(6mm) } + head)
  })),
)

#let ruled(columns, align, heads, ..cells) = table(
  columns: columns,
  align: align,
  inset: (x: 1.8mm, y: 1.45mm),
  stroke: (bottom: hairline, rest: none),
  heading-row(heads, align),
  ..cells,
)

#let total-row(..cells) = cells.pos().map(cell => table.cell(fill: tint, stroke: (bottom: rule), cell))

#let pairs(rows, ..options) = grid(
  columns: (auto, 1fr),
  column-gutter: 4mm,
  row-gutter: 2mm,
  ..options,
  ..rows.map(((name, value)) => (text(fill: muted, name), value)).flatten(),
)

// Leaves room for the decimals that a figure lacks, so that a column lines up on the point.
#let on-point(figure) = {
  let decimals = figure.split(".").at(1, default: none)
  figure
  h(if decimals == none { 1.943em } else { calc.max(3 - decimals.len(), 0) * 0.555em })
}

#let panel(name, value, size: 12pt, unit: "円") = {
  small(name)
  v(2.4mm, weak: true)
  box(height: 5.5mm, align(bottom, text(size: size, value) + if unit != none { h(0.6mm) + unit }))
}

#let band(columns, ..panels) = block(above: 3mm, breakable: false, grid(
  columns: columns,
  inset: (x: 4mm, y: 2.8mm),
  fill: (x, _) => if x == 0 { tint },
  stroke: (x, _) => (y: rule, left: if x > 0 { hairline }),
  ..panels,
))

#let sized(size, words) = text(size: if words.clusters().len() > 60 { 8.5pt } else { size }, words)

// The address, where it shows in the window of an envelope.
#let addressee(recipient, window) = {
  let (right-mm, down-mm) = window.map(float)
  pad(left: 4mm + right-mm * 1mm, top: 4mm + down-mm * 1mm, {
    for line in recipient.address { block(below: 2.2mm, sized(9.5pt, line)) }
    block(above: 4.5mm, width: 100%, inset: (bottom: 2.2mm), stroke: (bottom: hairline), {
      sized(13pt, recipient.name)
      text(size: 11pt, "　" + recipient.honorific)
    })
  })
}
