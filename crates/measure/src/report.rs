//! Tables of results, as aligned text for a terminal, as Markdown and through serde.

use std::fmt::{self, Write};

use serde::Serialize;

use crate::{Machine, Mistakes, Timing};

/// Tables, and what they were measured on.
#[derive(Debug, Serialize)]
pub struct Report {
    /// The CPU and the compilers.
    pub machine: Machine,
    /// In the order of printing.
    pub tables: Vec<Table>,
}

/// One table and the words around it.
#[derive(Debug, Serialize)]
pub struct Table {
    /// Its heading.
    pub title: String,
    /// What was measured, and how.
    pub method: String,
    /// The columns' headings.
    pub columns: Vec<String>,
    /// A cell for each column.
    pub rows: Vec<Vec<Cell>>,
    /// What the figures show.
    pub findings: Vec<String>,
}

/// A figure or a label.
#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Cell {
    /// Nothing was measured or published.
    Blank,
    /// A label.
    Text(String),
    /// A number of objects.
    Count(usize),
    /// A figure shown to one decimal.
    Number(f64),
    /// A share, where 1 is 100%.
    Share(f64),
    /// One figure over another.
    Ratio(f64),
    /// Objects wrongly kept and wrongly dropped.
    Mistakes(Mistakes),
    /// A time and its spread.
    Seconds(Timing),
    /// A number of cycles and its spread.
    Cycles(Timing),
}

impl<T: Into<String>> From<T> for Cell {
    fn from(text: T) -> Self {
        Self::Text(text.into())
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Blank => f.write_str("-"),
            Self::Text(text) => f.write_str(text),
            Self::Count(count) => write!(f, "{count}"),
            Self::Number(number) => write!(f, "{number:.1}"),
            Self::Share(share) => write!(f, "{:.2}%", 100.0 * share),
            Self::Ratio(ratio) => write!(f, "{}×", three_digits(*ratio)),
            Self::Mistakes(wrong) => write!(f, "{} / {}", wrong.kept, wrong.dropped),
            Self::Seconds(time) => {
                let units = [(1.0, "s"), (1e-3, "ms"), (1e-6, "µs")];
                let fitting = units.into_iter().find(|(size, _)| time.median >= *size);
                let (size, unit) = fitting.unwrap_or((1e-9, "ns"));
                let (value, spread) = (three_digits(time.median / size), 100.0 * time.spread());
                write!(f, "{value} {unit} ±{spread:.0}%")
            }
            Self::Cycles(cycles) => {
                write!(f, "{:.1} ±{:.0}%", cycles.median, 100.0 * cycles.spread())
            }
        }
    }
}

fn three_digits(value: f64) -> String {
    let decimals = usize::from(value < 100.0) + usize::from(value < 10.0);
    format!("{value:.decimals$}")
}

impl Table {
    /// A table with no rows yet.
    pub fn new(
        title: impl Into<String>,
        method: impl Into<String>,
        columns: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        Self {
            title: title.into(),
            method: method.into(),
            columns: columns.into_iter().map(Into::into).collect(),
            rows: Vec::new(),
            findings: Vec::new(),
        }
    }

    /// Adds a row: its label, then the other cells.
    ///
    /// # Panics
    ///
    /// Unless there is a cell for each column.
    pub fn push(&mut self, label: impl Into<String>, cells: impl IntoIterator<Item = Cell>) {
        let row: Vec<Cell> = std::iter::once(Cell::from(label)).chain(cells).collect();
        assert_eq!(row.len(), self.columns.len(), "a row of {}", self.title);
        self.rows.push(row);
    }

    /// The headings and the rows, with labels padded on the right and figures on the left.
    fn padded(&self) -> Vec<Vec<String>> {
        let cells = self
            .rows
            .iter()
            .map(|row| row.iter().map(Cell::to_string).collect());
        let mut lines: Vec<Vec<String>> =
            std::iter::once(self.columns.clone()).chain(cells).collect();
        for k in 0..self.columns.len() {
            let width = lines
                .iter()
                .map(|line| line[k].chars().count())
                .fold(3, usize::max);
            for line in &mut lines {
                let text = &line[k];
                line[k] = if self.is_text(k) {
                    format!("{text:<width$}")
                } else {
                    format!("{text:>width$}")
                };
            }
        }
        lines
    }

    fn is_text(&self, column: usize) -> bool {
        self.rows
            .iter()
            .all(|row| matches!(row[column], Cell::Text(_) | Cell::Blank))
    }
}

/// Markdown, aligned so that it reads as well in a terminal.
impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "### {}\n\n{}\n", self.title, wrap(&self.method, ""))?;
        let mut lines = self.padded();
        let rule = |(k, heading): (usize, &String)| {
            "-".repeat(heading.chars().count() - 1) + if self.is_text(k) { "-" } else { ":" }
        };
        lines.insert(1, lines[0].iter().enumerate().map(rule).collect());
        for line in lines {
            let line: Vec<_> = line.iter().map(|cell| cell.replace('|', "\\|")).collect();
            writeln!(f, "| {} |", line.join(" | "))?;
        }
        if !self.findings.is_empty() {
            f.write_char('\n')?;
        }
        self.findings
            .iter()
            .try_for_each(|finding| writeln!(f, "- {}", wrap(finding, "  ")))
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let preamble = format!(
            "Measured on: {}. Contenders take turns on one thread, with warm caches, after their \
             answers are checked against the oracle. A time is the median of its turns, less the \
             drift that all share, and ± is half the distance between their quartiles.",
            self.machine
        );
        writeln!(f, "{}", wrap(&preamble, ""))?;
        self.tables
            .iter()
            .try_for_each(|table| write!(f, "\n{table}"))
    }
}

fn wrap(text: &str, indent: &str) -> String {
    textwrap::fill(
        text,
        textwrap::Options::new(96)
            .subsequent_indent(indent)
            .word_splitter(textwrap::WordSplitter::NoHyphenation),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_is_aligned_markdown() {
        let time = Timing {
            name: String::new(),
            median: 20e-6,
            low: 19e-6,
            high: 21e-6,
        };
        let mut table = Table::new("Title", "Method.", ["Who", "Time", "Gain"]);
        table.push("first", [Cell::Seconds(time.scaled(100.0)), Cell::Blank]);
        table.push("b", [Cell::Seconds(time), Cell::Ratio(100.0)]);
        table.findings.push("Found.".into());
        let expected = "### Title\n\nMethod.\n\n\
                        | Who   |        Time | Gain |\n\
                        | ----- | ----------: | ---: |\n\
                        | first | 2.00 ms ±5% |    - |\n\
                        | b     | 20.0 µs ±5% | 100× |\n\n- Found.\n";
        assert_eq!(table.to_string(), expected);
    }
}
