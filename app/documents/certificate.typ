// The certificate's layout. All text comes from `data`, as strings, which Typst never evaluates.
#import "styles.typ": facts, listing, muted, pages
#let data = json(bytes(sys.inputs.data))
#let listing = listing.with(stressed: "FAIL")

#set document(
  title: "Certificate " + data.id,
  date: datetime(year: data.date.at(0), month: data.date.at(1), day: data.date.at(2)),
)
#set text(font: data.font, size: 10.5pt, lang: "en")
#show: pages.with(
  warning: if data.status != "valid" [This certificate is #upper(data.status).],
  footer: [Certificate #data.id],
)

#grid(
  columns: (1fr, auto),
  align: horizon,
  [
    #text(size: 21pt, weight: "bold")[#data.game test certificate]
    #v(-0.9em)
    #data.id, issued by #data.issuer
  ],
  if data.qr_code != none {
    image(bytes(data.qr_code), format: "svg", width: 27mm, alt: "QR code of the status page")
  },
)
#block(width: 100%, inset: 9pt, fill: rgb("#eef2f5"), text(size: 12pt, weight: "bold", data.result))

#grid(
  columns: (1fr, 78mm),
  column-gutter: 6mm,
  pad(top: 3mm, facts(data.facts + data.limits)),
  image(bytes(data.plot), format: "svg", alt: "Each outcome's deviation from its fair share"),
)

#if data.symbols.len() > 0 [
  = Symbols and return to player
  #listing(
    (1fr, auto, auto, auto, auto, auto),
    (left, right, right, right, right, right),
    ("Symbol", "Segments", "Spins", "Pays", "Fair return", "Proved return"),
    data.symbols,
  )
  #text(size: 9pt, fill: muted)[A return includes the stake. Each end of a proved one has the stated risk on its own.]
]

= Results
#for series in data.series {
  block(breakable: false, below: 1.2em)[
    #emph(series.title)
    #v(-0.6em)
    #listing(
      (1fr, 24mm, 24mm, 30mm),
      (left, right, right, right),
      ("Test", "Statistic", "p-value", "Result"),
      series.rows,
    )
  ]
}

= Risks
#list(..data.risks)

= Decision rule
#data.rule

#data.policy

= Earlier attempts and history
#if data.attempts.len() == 0 [No earlier attempt on this wheel failed or was abandoned.] else {
  listing((auto, auto, auto, 1fr), left, ("Attempt", "Opened", "Outcome", "Reason"), data.attempts)
}

#for line in data.history { par(line) }

= Scope
#list(..data.statements)

= Verification
The signed JSON is the certificate; this page is a rendering of it. Check its evidence bundle with
`fairwheel verify` and the issuer's public key. A certificate can be suspended or revoked after
printing, so #if data.status_page != none [
  scan the code on the first page, or open #link(data.status_page, raw(data.status_page)).
] else [
  ask the issuer's service for #raw("/certificates/" + data.id).
]

#text(size: 9.5pt, facts(data.evidence))
