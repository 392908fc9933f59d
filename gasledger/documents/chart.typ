// The bar chart of a contract's usage, month by month.

#import "parts.typ": accent, hairline, muted

#let bars(months) = block(width: 100%, height: 17mm, below: 0mm, {
  let highest = calc.max(1, ..months.map(month => month.tenths))
  let widest = calc.max(1, ..months.map(month => month.label.len()))
  set text(size: calc.min(6pt, 31pt / widest))
  for (index, month) in months.enumerate() {
    let dx = (index + 0.5) / months.len() * 100% - 50%
    let height = 14mm * month.tenths / highest
    let fill = if index + 1 == months.len() { accent } else { rgb("b4c5d6") }
    place(center + bottom, dx: dx, dy: -height - 0.7mm, month.label)
    place(center + bottom, dx: dx, rect(width: 3.8mm, height: height, fill: fill))
  }
})

#let axis(months, years) = block(above: 0mm, grid(
  columns: (1fr,) * months.len(),
  align: center + bottom,
  inset: (top: 0.9mm),
  grid.hline(stroke: hairline),
  ..months.map(month => month + "月"),
  ..years,
))

#let chart(months) = block(breakable: false, {
  set text(size: 6pt, fill: muted)
  bars(months)
  axis(months.map(month => month.month), months.map(month => month.year))
})
