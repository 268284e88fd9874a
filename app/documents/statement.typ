// The statement's layout. All text comes from `data`, as strings, which Typst never evaluates.
#let data = json(bytes(sys.inputs.data))
#let muted = rgb("#52606d")
// Lets a long unbroken word wrap, so that it cannot run off the page.
#show regex("\S{30,}"): word => word.text.clusters().map(box).join()

#set document(
  title: "Statement for " + data.casino + ", " + data.month,
  date: datetime(year: data.date.at(0), month: data.date.at(1), day: data.date.at(2)),
)
#pdf.attach(
  "statement.json",
  bytes(data.signed),
  relationship: "source",
  mime-type: "application/json",
  description: "The signed statement",
)
#set text(font: data.font, size: 9.5pt, lang: "en")
#set page(
  paper: "a4",
  margin: (x: 18mm, top: 20mm, bottom: 22mm),
  header: if not data.complete {
    align(center, text(weight: "bold", fill: rgb("#b91c1c"))[This month has not ended.])
  },
  footer: context text(size: 9pt, fill: muted)[
    Statement for #data.month #h(1fr) Page #counter(page).display("1 of 1", both: true)
  ],
)
#show heading: set text(size: 12pt)
#show heading: set block(above: 1.5em, below: 0.7em)
#let facts(rows) = grid(
  columns: (auto, 1fr),
  column-gutter: 1em,
  row-gutter: 0.65em,
  ..rows.map(((name, value)) => (text(fill: muted, name), value)).flatten(),
)
#let listing(columns, align, header, rows) = table(
  columns: columns,
  align: align,
  stroke: (x, y) => (bottom: 0.5pt + rgb("#b8c2cc")),
  inset: (x: 3pt, y: 3.5pt),
  table.header(..header.map(strong)),
  ..rows.flatten().map(cell => if cell == "biased" { strong(cell) } else { cell }),
)
#let records(rows) = listing((31mm, 56mm, 1fr), left, ("When", "What", "Details"), rows)

#text(size: 21pt, weight: "bold")[Monthly statement of wheels]

#facts(data.facts)

= Wheels at the month's end
#if data.overview.len() == 0 [The casino had no wheel in this month.] else {
  // Smaller, so that eleven columns leave room for the wheel's id.
  show table: set text(size: 8.5pt)
  listing(
    (1fr,) + (auto,) * 10,
    (left,) * 3 + (right,) * 8,
    ("Wheel", "Status", "Certificate", "Limit", "Spins", "Alerts", "Inspections", "Services", "Voids", "Gaps", "Incidents"),
    data.overview,
  )
  [The limit is the most that any pocket or symbol can come up too often, as far as the spins prove.]
}

= Policy
#records(data.policy)

#for wheel in data.wheels {
  block(breakable: false, above: 1.5em)[
    #heading(wheel.title)
    #facts(wheel.facts)
  ]
  if wheel.lines.len() > 0 { records(wheel.lines) }
}

= Scope
#list(..data.scope)

= Verification
The signed JSON is the statement; these pages are a rendering of it. It is attached to this file as
`statement.json`. Check it with `fairwheel verify` and the issuer's public key.

#facts(data.evidence)
