// Sets the blocks in document.json. Their text arrives as strings, which Typst never reads as markup.
#let data = json("document.json")
#let blue = rgb("#1f4e79")
#let grey = rgb("#50565e")
#let amber = rgb("#c77700")
#let rule = 0.4pt + rgb("#c8ccd2")
#let tones = (good: rgb("#256b29"), bad: rgb("#b3261e"), doubtful: rgb("#8a5300"), plain: black)

// No style holds a text of the test, so in a batch Typst reuses the layout of what annexes share.
#{ set document(title: data.title); [] }
#let margins = state("margins", ("", "", ""))
#set text(font: ("Libertinus Serif", "DejaVu Sans"), size: 10.5pt, hyphenate: false, ligatures: false)
#set par(leading: 0.55em, spacing: 0.85em)
#show math.equation: set text(font: ("New Computer Modern Math", "Libertinus Serif", "DejaVu Sans"), size: 0.97em)
#show heading: set text(fill: blue, size: 13pt)
#show heading: set block(above: 1.5em, below: 0.7em)
// A very long word may break anywhere, so that it stays inside the margins.
#show regex("\\S{66,}"): word => word.text.clusters().join(box())
// The whole figure, since a line may break before a box.
#show regex("[±−+]?\\d[\\d.,]* %"): box
// See kcore/annex/subscripts.py.
#show regex("\u{2063}[^\u{2064}]*\u{2064}"): it => sub(typographic: false, size: 0.75em, it.text.trim(regex("[\u{2063}\u{2064}]")))

#let measured(body) = (body: body, width: measure(body).width)

#let fitted(part, width) = if part.width <= width { part.body } else {
  box(scale(width / part.width * 100%, reflow: true, box(width: part.width, part.body)))
}

#let formula(part) = measured(box(math.equation(math.display(eval(part.typst, mode: "math")))))

#let cell(value) = if type(value) == str {
  value
} else {
  text(weight: "bold", fill: tones.at(value.tone), value.text)
}

#let equation(b) = block(inset: (left: 1em), above: 0.6em, below: 0.7em, breakable: false, layout(size => {
  show math.equation: set text(top-edge: "bounds", bottom-edge: "bounds")
  let name = formula(b.symbol)
  let equals = measured([#h(0.3em)$=$#h(0.3em)])
  let space = measured([#box() #box()])
  let sides = b.sides.map(side => side.map(formula))
  let one-line = (name,) + sides.map(side => (equals,) + side.intersperse(space)).join()
  if one-line.map(part => part.width).sum() <= size.width { one-line.map(part => part.body).join() } else {
    let indent = name.width + equals.width
    let sides = sides.map(side => side.map(part => fitted(part, size.width - indent - 1pt)).join(" "))
    if sides.len() > 1 {
      let result = sides.pop()
      sides.last() += " " + box(equals.body + result)
    }
    set par(leading: 0.7em, spacing: 0.7em, hanging-indent: indent)
    for (row, side) in sides.enumerate() {
      par((if row == 0 { name.body } else { box(width: name.width) }) + equals.body + side)
    }
  }
}))

#let data-table(b) = block(breakable: b.rows.len() > 20, {
  set text(size: if b.dense { 8pt } else { 9.5pt })
  let sides = b.align.clusters()
  // In a dense table, a rule stands above each row that opens a group; else after every fifth row.
  let openers = range(b.rows.len()).filter(row => type(b.rows.at(row).first()) != str)
  let is-ruled(row) = not b.dense or if openers == () { calc.rem(row, 5) == 0 } else { row in openers }
  table(
    columns: sides.map(side => if side in "LR" { 1fr } else { auto }),
    // Figures alone never wrap, and a stated height spares measuring each of them.
    rows: if b.dense and sides.all(side => side == "R") { (auto, 0.658em + 4.2pt) } else { auto },
    align: sides.map(side => horizon + if side in "rR" { right } else { left }),
    inset: (x: if not b.dense { 5pt } else if openers == () { 2pt } else { 3.5pt }, y: if b.dense { 2.1pt } else { 3.8pt }),
    stroke: (_, row) => (bottom: if row == 0 { 0.7pt + blue } else if is-ruled(row) { rule }),
    table.header(..b.head.map(name => strong(cell(name)))),
    ..b.rows.flatten().map(cell),
  )
})

#let render(b) = {
  if b.kind == "page" {
    let body = b.blocks.map(render).join()
    // Shrink the type until the page holds it: the result and the signature stay together.
    layout(size => {
      let zoom = 1.0
      while measure(block(width: size.width / zoom, body)).height * zoom > size.height - 2pt { zoom *= 0.97 }
      scale(zoom * 100%, reflow: true, block(width: size.width / zoom, body))
    })
    pagebreak(weak: true)
  } else if b.kind == "title" {
    show heading: set text(size: 20pt)
    show heading: set block(above: 0.8em, below: 0.5em)
    heading(level: 1, b.text)
    block(below: 1.3em, text(size: 12pt, fill: grey, b.subtitle))
  } else if b.kind == "heading" {
    heading(level: b.level, b.text)
  } else if b.kind == "caption" {
    block(sticky: true, above: 1.15em, below: 0.7em, text(fill: grey, size: 9.5pt, style: "italic", b.text))
  } else if b.kind == "note" {
    block(width: 100%, stroke: (left: 2pt + blue), fill: rgb("#f1f5f9"), inset: 7pt, breakable: false, text(size: 9.8pt, b.text))
  } else if b.kind == "warning" {
    block(width: 100%, stroke: (left: 2pt + amber), fill: rgb("#fdf4e3"), inset: 6pt, spacing: 0.5em, breakable: false, text(size: 9.8pt, b.text))
  } else if b.kind == "tiles" {
    block(breakable: false, spacing: 0.6em, table(
      columns: (1fr,) * 4, inset: (x: 5pt, y: 4pt), stroke: rule,
      ..b.rows.map(((label, value)) => text(size: 8.5pt, fill: grey, label) + linebreak() + strong(value)),
    ))
  } else if b.kind == "equation" {
    equation(b)
  } else if b.kind == "table" {
    data-table(b)
  } else if b.kind == "fields" {
    block(breakable: b.rows.len() > 8, table(
      columns: (25.5%, 1fr), inset: (left: 0pt, right: 6pt, y: 4pt), stroke: (_, _) => (bottom: rule),
      ..b.rows.map(((label, value)) => (text(fill: grey, label), cell(value))).flatten(),
    ))
  } else if b.kind == "headline" {
    let tone = tones.at(b.tone)
    block(width: 100%, stroke: 1pt + tone, radius: 3pt, inset: 10pt, above: 1em, below: 0.9em, align(center, {
      par(text(size: 18pt, weight: "bold", b.lines.join(h(1.8em) + " ")))
      if b.verdict != "" { par(text(size: 11.5pt, weight: "bold", fill: tone, b.verdict)) }
      let rows = b.at("rows", default: ())
      if rows != () {
        table(
          columns: (auto, 1fr), align: left, inset: (left: 0pt, right: 9pt, y: 4.5pt), stroke: (_, _) => (top: rule),
          ..rows.map(((label, finding, more)) => (label, cell(finding) + if more != "" { linebreak() + text(size: 9.5pt, more) })).flatten(),
        )
        v(-4.5pt)
      }
    }))
  } else if b.kind == "small" {
    par(text(size: 9pt, b.text))
  } else if b.kind == "end" {
    // It takes no room, so it never stands alone on a page.
    place(center, dy: 0.7em, text(fill: grey, [— #b.text —]))
  } else if b.kind == "signatures" {
    block(breakable: false, pad(top: 14mm, grid(
      columns: (1fr,) * b.labels.len(), gutter: 8mm,
      ..b.labels.map(label => block(width: 100%, stroke: (top: 0.6pt), inset: (top: 4pt), text(size: 9pt, fill: grey, label))),
    )))
  } else if b.kind == "letterhead" {
    block(width: 100%, stroke: (bottom: 0.7pt + blue), inset: (bottom: 7pt), grid(
      columns: (1fr, auto), align: (left + horizon, right + horizon), gutter: 6mm,
      (text(size: 13pt, weight: "bold", b.name), ..b.lines).join(linebreak()),
      if b.logo != none { context fitted(measured(image(b.logo.file, height: 16mm)), 55mm) },
    ))
  } else if b.kind == "image" {
    align(center, image(b.file))
  } else if b.kind == "markup" {
    set table(stroke: rule)
    show figure: set block(breakable: true)
    block(sticky: b.source.len() < 1000, above: if b.typst.starts-with("=") { 2.1em } else { 0.85em }, eval(b.typst, mode: "markup", scope: (horizontalrule: line(length: 100%))))
  } else if b.kind == "verbatim" {
    raw(b.text, block: true)
  } else {
    par(b.text)
  }
}

#{
  set text(lang: data.language)
  set page(paper: "a4", margin: (x: 20mm, top: 18mm, bottom: 22mm), header: context {
    // In the margin, so that a draft and its issue have the same layout.
    let (_, _, mark) = margins.final()
    if mark != "" {
      align(center, box(stroke: 1pt + tones.bad, radius: 2pt, inset: (x: 14pt, y: 4pt), text(size: 13pt, weight: "bold", fill: tones.bad, mark)))
    }
  }, footer: context {
    set text(size: 9pt, fill: grey)
    let (name, form, _) = margins.get()
    let number = form.replace("{n}", str(here().page())).replace("{total}", str(counter(page).final().first()))
    block(width: 100%, stroke: (top: rule), inset: (top: 5pt), grid(columns: (1fr, auto), gutter: 1em, name, number))
  })
  margins.update((data.footer, data.page, data.mark))
  for b in data.blocks { render(b) }
}
