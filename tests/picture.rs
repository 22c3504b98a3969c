//! Renders the README's picture from the real screen:
//! `cargo test --release --test picture -- --ignored`.

mod support;

use std::fmt::Write;

use support::{Home, ctrl};
use vt100::{Color, Screen};

/// The size of a cell, in pixels.
const CELL: (u16, u16) = (8, 17);

fn colour(colour: Color) -> String {
    match colour {
        Color::Rgb(red, green, blue) => format!("#{red:02x}{green:02x}{blue:02x}"),
        _ => "#181b21".into(),
    }
}

/// Borders are drawn as lines, since a font's own would not meet.
fn border(symbol: &str, x: u16, y: u16) -> Option<(String, u8)> {
    let ways = [("─━", "lr"), ("│┃", "ud"), ("┌┏", "rd"), ("┐┓", "ld"), ("└┗", "ru"), ("┘┛", "lu")];
    let (glyphs, ways) = ways.into_iter().find(|(glyphs, _)| glyphs.contains(symbol))?;
    let (half_width, half_height) = (f32::from(CELL.0) / 2.0, f32::from(CELL.1) / 2.0);
    let stroke = |way| {
        let (axis, length) = [
            ('l', ('h', -half_width)),
            ('r', ('h', half_width)),
            ('u', ('v', -half_height)),
            ('d', ('v', half_height)),
        ]
        .into_iter()
        .find(|pair| pair.0 == way)
        .unwrap()
        .1;
        format!("M{} {}{axis}{length}", f32::from(x) + half_width, f32::from(y) + half_height)
    };
    Some((ways.chars().map(stroke).collect(), if glyphs.starts_with(symbol) { 1 } else { 2 }))
}

fn svg(screen: &Screen) -> String {
    let ((rows, columns), mut shapes, mut text) = (screen.size(), String::new(), String::new());
    let mut borders = std::collections::BTreeMap::<(String, u8), String>::new();
    for row in 0..rows {
        let cells: Vec<(u16, &vt100::Cell)> = (0..columns)
            .map(|column| (column * CELL.0, screen.cell(row, column).unwrap()))
            .collect();
        let y = row * CELL.1;
        for run in cells.chunk_by(|a, b| a.1.bgcolor() == b.1.bgcolor()) {
            let (width, fill) = (run.len() as u16 * CELL.0, colour(run[0].1.bgcolor()));
            write!(
                shapes,
                r#"<rect x="{}" y="{y}" width="{width}" height="{}" fill="{fill}"/>"#,
                run[0].0, CELL.1
            )
            .unwrap();
        }
        for (x, cell) in cells.into_iter().filter(|(_, cell)| !cell.contents().trim().is_empty()) {
            let (symbol, fill) = (cell.contents(), colour(cell.fgcolor()));
            if let Some((path, width)) = border(&symbol, x, y) {
                *borders.entry((fill, width)).or_default() += &path;
            } else {
                let (symbol, bold) = (
                    symbol.replace('&', "&amp;").replace('<', "&lt;"),
                    if cell.bold() { r#" class="b""# } else { "" },
                );
                write!(text, r#"<text x="{x}" y="{}" fill="{fill}"{bold}>{symbol}</text>"#, y + 13)
                    .unwrap();
            }
        }
        text.push('\n');
    }
    borders.into_iter().for_each(|((stroke, width), path)| {
        writeln!(shapes, r#"<path d="{path}" stroke="{stroke}" stroke-width="{width}"/>"#).unwrap()
    });
    let style = "text{font:13px 'DejaVu Sans Mono',Menlo,Consolas,monospace}.b{font-weight:bold}rect,path{shape-rendering:crispEdges}";
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {} {}"><style>{style}</style>{shapes}{text}</svg>"#,
        columns * CELL.0,
        rows * CELL.1
    )
}

#[test]
#[ignore = "rewrites docs/workbench.svg"]
fn picture() {
    let home = Home::with("family");
    home.write("config/toil/config.toml", "theme = \"dark\"");
    let mut terminal = home.open(&["family"], (160, 38));
    terminal
        .shows("2 clauses, chosen from 27")
        .send(&ctrl('l'))
        .send("m")
        .shows("paused")
        .send("m")
        .shows("outcome ✓ new metarule: precon");
    let picture = svg(terminal.rest(std::time::Duration::from_millis(200)).parser.screen());
    assert!(picture.contains(">✓</text>"));
    std::fs::write(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/workbench.svg"), picture).unwrap();
}
