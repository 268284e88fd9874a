// The statement's layout. All text comes from `data`, as strings, which Typst never evaluates.
#import "styles.typ": facts, listing, pages
#let data = json(bytes(sys.inputs.data))
// A statement has many more rows than a certificate, so they are set closer.
#let facts = facts.with(row-gutter: 0.65em)
#let listing = listing.with(inset: (x: 3pt, y: 3.5pt), stressed: "biased")
#let records(rows) = listing((31mm, 56mm, 1fr), left, ("When", "What", "Details"), rows)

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
#show: pages.with(
  margin: 18mm,
  heading-gap: 1.5em,
  warning: if not data.complete [This month has not ended.],
  footer: [Statement for #data.month],
)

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
