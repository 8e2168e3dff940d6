//! An HTML document under construction. Whatever it is given stays text.

use crate::figure::palette;
use crate::markup::Escaped;

/// The body so far.
#[derive(Default)]
pub struct Document(Vec<String>);

impl Document {
    /// Adds an element of text, such as `h2` or `p class="notice"`.
    pub fn text(&mut self, opening: &'static str, text: &str) {
        self.0.push(element(opening, Escaped(text)));
    }

    /// Adds a list.
    pub fn list(&mut self, items: &[impl AsRef<str>]) {
        let items: String =
            items.iter().map(|item| element("li", Escaped(item.as_ref()))).collect();
        self.0.push(element("ul", items));
    }

    /// Adds named values.
    pub fn fields(&mut self, fields: &[(&str, String)]) {
        let field = |(name, value): &(&str, String)| {
            element("dt", Escaped(name)) + &element("dd", Escaped(value))
        };
        self.0.push(element("dl", fields.iter().map(field).collect::<String>()));
    }

    /// Adds a table, unless it has no rows.
    pub fn table<const N: usize>(
        &mut self,
        header: [&str; N],
        rows: impl Iterator<Item = [String; N]>,
    ) {
        let row = |cells: [String; N]| element("tr", cells.concat());
        let body: String =
            rows.map(|cells| row(cells.map(|cell| element("td", Escaped(cell))))).collect();
        if !body.is_empty() {
            let head = row(header.map(|title| element("th", Escaped(title))));
            self.0.push(element("table", element("thead", head) + &element("tbody", body)));
        }
    }

    /// Adds a figure that is already SVG.
    pub fn picture(&mut self, svg: &str) {
        self.0.push(element(r#"div class="picture""#, svg));
    }

    /// The whole page, which loads nothing and runs nothing.
    pub fn finish(self, title: &str) -> String {
        format!(
            "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>{}</title>\n<style>\n{}{}{}</style>\n<main>\n{}</main>\n</html>\n",
            Escaped(title),
            palette::css(),
            include_str!("../../web/page.css"),
            include_str!("report.css"),
            self.0.concat()
        )
    }
}

fn element(opening: &str, content: impl std::fmt::Display) -> String {
    let tag = opening.split(' ').next().unwrap_or(opening);
    format!("<{opening}>{content}</{tag}>\n")
}
