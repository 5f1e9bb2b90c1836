//! The results as a Markdown table and an SVG chart.

use crate::measure::{Run, Times};

/// One grammar's figures, by the name of the measure.
#[derive(Default)]
pub struct Column {
    pub title: String,
    pub cells: Vec<(&'static str, String)>,
    /// The mean step of each decoder, in microseconds.
    pub means: Vec<(&'static str, f64)>,
}

/// With three significant digits.
pub fn figure(value: f64) -> String {
    format!("{value:.*}", (2.0 - value.abs().max(1e-3).log10().floor()).max(0.0) as usize)
}

impl Column {
    pub fn add(&mut self, measure: &'static str, value: f64) {
        self.cells.push((measure, figure(value)));
    }

    pub fn of(title: &str, ours: &Run) -> Self {
        let mut column = Self { title: title.into(), means: vec![("Aufbau", ours.times.mean())], ..Self::default() };
        column.add("steps", ours.times.count() as f64);
        column.add("Aufbau mean step, µs", ours.times.mean());
        column.add("Aufbau median step, µs", ours.times.percentile(50));
        column.add("Aufbau p99 step, µs", ours.times.percentile(99));
        column.add("Aufbau slowest step, µs", ours.times.percentile(100));
        column.add("shared caches at the end, MB", ours.cache_bytes as f64 / 1e6);
        column.add("the same by the allocator's count, MB", ours.heap_bytes / 1e6);
        column.add("masks with an undecided token, %", 100.0 * ours.undecided as f64 / ours.times.count() as f64);
        column
    }

    /// Adds llguidance's times, and the ratios to them.
    pub fn compare(&mut self, ours: &Times, theirs: &Times) {
        self.means.push(("llguidance", theirs.mean()));
        self.add("llguidance mean step, µs", theirs.mean());
        self.add("llguidance p99 step, µs", theirs.percentile(99));
        self.add("**mean ÷ llguidance's**", ours.mean() / theirs.mean());
        self.add("**p99 ÷ llguidance's**", ours.percentile(99) / theirs.percentile(99));
        self.add("slowest step ÷ llguidance's p99", ours.percentile(100) / theirs.percentile(99));
    }
}

pub fn table(columns: &[Column]) -> String {
    let mut measures: Vec<&str> = Vec::new();
    for (measure, _) in columns.iter().flat_map(|column| &column.cells) {
        measures.extend((!measures.contains(measure)).then_some(measure));
    }
    let row = |first: &str, cell: &dyn Fn(&Column) -> &str| {
        format!("| {first} | {} |\n", columns.iter().map(cell).collect::<Vec<_>>().join(" | "))
    };
    let mut table = row("measure", &|column| &column.title) + &row("---", &|_| "---:");
    table.extend(measures.into_iter().map(|measure| {
        row(measure, &|column| column.cells.iter().find(|cell| cell.0 == measure).map_or("", |cell| &cell.1))
    }));
    table
}

/// Bars of the mean step, on a linear scale for each grammar.
pub fn chart(columns: &[Column], vocabulary: &str) -> String {
    let (mut body, mut y) = (String::new(), 44);
    for column in columns {
        let longest = column.means.iter().map(|mean| mean.1).fold(0.0, f64::max);
        body += &format!("<text x=\"10\" y=\"{}\" font-weight=\"bold\">{}</text>\n", y + 12, column.title);
        for &(decoder, mean) in &column.means {
            let (width, colour) =
                (1.0 + 400.0 * mean / longest, if decoder == "Aufbau" { "#1f6feb" } else { "#9aa4af" });
            body += &format!(
                "<text x=\"100\" y=\"{}\">{decoder}</text><rect x=\"180\" y=\"{y}\" width=\"{width:.1}\" height=\"15\" fill=\"{colour}\"/>",
                y + 12
            );
            body += &format!("<text x=\"{:.1}\" y=\"{}\">{} µs</text>\n", 186.0 + width, y + 12, figure(mean));
            y += 19;
        }
        y += 10;
    }
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"660\" height=\"{y}\" font-family=\"sans-serif\" font-size=\"13\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n\
         <text x=\"10\" y=\"24\">Mean mask + accept, {vocabulary}. Aufbau checks types and dead ends; the others, syntax.</text>\n{body}</svg>\n"
    )
}
