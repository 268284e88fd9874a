// The styles that the certificate and the statement share.
#let muted = rgb("#52606d")

// Page, headings and wrapping. `warning` heads every page, unless it is `none`.
#let pages(margin: 20mm, heading-gap: 1.3em, warning: none, footer: [], body) = {
  // Lets a long unbroken word wrap, so that it cannot run off the page.
  show regex("\S{30,}"): word => word.text.clusters().map(box).join()
  set page(
    paper: "a4",
    margin: (x: margin, top: 20mm, bottom: 22mm),
    header: if warning != none {
      align(center, text(weight: "bold", fill: rgb("#b91c1c"), warning))
    },
    footer: context text(size: 9pt, fill: muted)[
      #footer #h(1fr) Page #counter(page).display("1 of 1", both: true)
    ],
  )
  show heading: set text(size: 12pt)
  show heading: set block(above: heading-gap, below: 0.7em)
  body
}

// Names and their values, in two columns without rules.
#let facts(rows, row-gutter: 0.75em) = grid(
  columns: (auto, 1fr),
  column-gutter: 1em,
  row-gutter: row-gutter,
  ..rows.map(((name, value)) => (text(fill: muted, name), value)).flatten(),
)

// A table with a header and a rule under each row. A cell that equals `stressed` is bold.
#let listing(columns, align, header, rows, inset: (x: 5pt, y: 4pt), stressed: none) = table(
  columns: columns,
  align: align,
  stroke: (x, y) => (bottom: 0.5pt + rgb("#b8c2cc")),
  inset: inset,
  table.header(..header.map(strong)),
  ..rows.flatten().map(cell => if cell == stressed { strong(cell) } else { cell }),
)
