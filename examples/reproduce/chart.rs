//! A column of times as an SVG bar chart.

use cullis_measure::{Cell, Table};

const WIDTH: f64 = 760.0;
const LABELS: f64 = 240.0;
const LONGEST_BAR: f64 = 400.0;
const TOP: f64 = 58.0;
const ROW: f64 = 24.0;

/// A bar for each row's median, with a whisker between the quartiles.
pub fn draw(table: &Table, column: usize, cpu: &str) -> String {
    let times = table.rows.iter().filter_map(|row| match &row[column] {
        Cell::Seconds(time) => Some((row, time)),
        _ => None,
    });
    let times: Vec<_> = times.collect();
    let scale = LONGEST_BAR / times.iter().map(|(_, time)| time.high).fold(0.0, f64::max);
    let height = TOP + ROW * times.len() as f64 + 10.0;
    let (title, cpu) = (escape(&table.title), escape(cpu));
    let mut svg = format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" font-family="sans-serif" font-size="13" fill="#222">
<rect width="100%" height="100%" fill="#fff"/>
<text x="12" y="22" font-size="15" font-weight="bold">{title}</text>
<text x="12" y="42" fill="#555">Time a frame; shorter is better. {cpu}</text>
"##
    );
    for (i, (row, time)) in times.into_iter().enumerate() {
        let (label, value) = (escape(&row[0].to_string()), &row[column]);
        let colour = if label.starts_with("cullis") {
            "#1f77b4"
        } else {
            "#aaa"
        };
        let (y, width) = (TOP + ROW * i as f64, time.median * scale);
        let [low, high] = [time.low, time.high].map(|seconds| LABELS + seconds * scale);
        svg += &format!(
            r##"<g transform="translate(0 {y})"><text x="{LABELS}" dx="-8" y="14" text-anchor="end">{label}</text><rect x="{LABELS}" width="{width:.1}" height="18" fill="{colour}"/><path d="M{low:.1} 9H{high:.1}" stroke="#222"/><text x="{high:.1}" dx="6" y="14">{value}</text></g>
"##
        );
    }
    svg + "</svg>\n"
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;")
}
