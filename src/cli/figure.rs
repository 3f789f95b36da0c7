//! A figure as SVG, PDF or PNG, by the ending of its file.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::path::Path;

use resvg::tiny_skia::{Color, Pixmap, Transform};
use resvg::usvg::{Group, Node, Options, Tree};

use super::console;
use crate::input::{ensure_writable, write_whole};
use crate::{Error, Result};

/// A panel of 640 units is then 160 mm wide.
const UNITS_PER_INCH: f32 = 101.6;
const PIXELS_PER_INCH: f32 = 300.0;
/// The converters hold every shape and letter in memory.
const MAX_SVG_BYTES: usize = 20_000_000;
const MAX_PIXELS: f32 = 1e8;
/// PDF viewers show no longer page.
const MAX_INCHES: f32 = 200.0;

/// Refuses a file that `write` could not write.
pub(super) fn ensure_possible(path: &Path) -> Result<()> {
    if !["svg", "pdf", "png", ""].contains(&console::extension(path).as_str()) {
        return Err(Error::input(format!("{}: the name must end in .svg, .pdf or .png", path.display())));
    }
    ensure_writable(path)
}

pub(super) fn write(path: &Path, svg: &str) -> Result<()> {
    let ending = console::extension(path);
    if ending != "pdf" && ending != "png" {
        return write_whole(path, svg.as_bytes());
    }
    let too_large = || {
        let mend = "draw fewer results at once, or write .svg";
        Error::input(format!("{}: the figure is too large for .{ending}; {mend}", path.display()))
    };
    if svg.len() > MAX_SVG_BYTES {
        return Err(too_large());
    }
    let tree = typeset(path, svg)?;
    let [width, height] = [tree.size().width(), tree.size().height()].map(|side| side / UNITS_PER_INCH);
    let bytes = match ending.as_str() {
        "pdf" if height.max(width) <= MAX_INCHES => pdf(&tree)?,
        "png" if width * height * PIXELS_PER_INCH.powi(2) <= MAX_PIXELS => png(&tree)?,
        _ => return Err(too_large()),
    };
    write_whole(path, &bytes)
}

fn failure(cause: impl Display) -> Error {
    Error::internal(format!("the figure could not be converted: {cause}"))
}

/// Sets the text in the built-in font, so that it is the same on every machine. Installed fonts only fill its gaps.
fn typeset(path: &Path, svg: &str) -> Result<Tree> {
    let mut options = Options::default();
    options.fontdb_mut().load_font_data(dejavu::sans_condensed::regular().to_vec());
    let built_in = options.fontdb.faces().next().map(|face| face.id);
    options.font_resolver.select_font = Box::new(move |_, _| built_in);
    let mut tree = Tree::from_str(svg, &options).map_err(failure)?;
    if !missing_letters(tree.root()).is_empty() {
        options.fontdb_mut().load_system_fonts();
        tree = Tree::from_str(svg, &options).map_err(failure)?;
    }
    let missing = String::from_iter(missing_letters(tree.root()).into_iter().take(10));
    if !missing.is_empty() {
        let mend = "install one that does, such as a Noto font, or write .svg";
        return Err(Error::input(format!("{}: no font has the letters `{missing}`; {mend}", path.display())));
    }
    Ok(tree)
}

fn missing_letters(group: &Group) -> BTreeSet<&str> {
    let mut letters = BTreeSet::new();
    for node in group.children() {
        match node {
            Node::Group(inner) => letters.extend(missing_letters(inner)),
            Node::Text(text) => {
                let glyphs = text.layouted().iter().flat_map(|span| &span.positioned_glyphs);
                letters.extend(glyphs.filter(|glyph| glyph.id.0 == 0).map(|glyph| glyph.text.as_str()));
            }
            _ => {}
        }
    }
    letters
}

fn pdf(tree: &Tree) -> Result<Vec<u8>> {
    let page = svg2pdf::PageOptions { dpi: UNITS_PER_INCH };
    let mut bytes = svg2pdf::to_pdf(tree, svg2pdf::ConversionOptions::default(), page).map_err(failure)?;
    // pdflatex warns of a version above 1.5, and our figures use nothing newer.
    if bytes.starts_with(b"%PDF-1.7") {
        bytes[7] = b'5';
    }
    Ok(bytes)
}

/// The file states its resolution, so that a document shows it at the size of the PDF.
fn png(tree: &Tree) -> Result<Vec<u8>> {
    let scale = PIXELS_PER_INCH / UNITS_PER_INCH;
    let [width, height] =
        [tree.size().width(), tree.size().height()].map(|side| (scale * side).ceil() as u32);
    let mut pixmap = Pixmap::new(width, height).ok_or_else(|| failure("it is empty"))?;
    pixmap.fill(Color::WHITE);
    resvg::render(tree, Transform::from_scale(scale, scale), &mut pixmap.as_mut());
    let (mut bytes, per_metre) = (Vec::new(), (PIXELS_PER_INCH / 0.0254).round() as u32);
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_compression(png::Compression::Default);
    encoder.set_pixel_dims(Some(png::PixelDimensions {
        xppu: per_metre,
        yppu: per_metre,
        unit: png::Unit::Meter,
    }));
    let mut writer = encoder.write_header().map_err(failure)?;
    writer.write_image_data(pixmap.data()).and_then(|()| writer.finish()).map_err(failure)?;
    Ok(bytes)
}
