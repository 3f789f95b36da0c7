//! Figures: their formats, and labels that can be read.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use resvg::usvg::{Group, Node, Options, Rect, Tree};
use serde_json::{Value, json};

use crate::reports::campaign;
use crate::{AWKWARD_NAME, Desk, assert_holds, stdout};

/// Each text with the box of its letters.
fn collect(group: &Group, texts: &mut Vec<(String, Rect)>) {
    for node in group.children() {
        match node {
            Node::Group(inner) => collect(inner, texts),
            Node::Text(text) => {
                let letters = text.flattened().bounding_box().transform(text.abs_transform()).unwrap();
                texts.push((text.chunks()[0].text().into(), letters));
            }
            _ => {}
        }
    }
}

/// Set in the font of PDF and PNG, no text touches another or the edge, and one panel fits a page. Returns the texts.
#[track_caller]
pub fn assert_legible(svg: &str) -> Vec<String> {
    let mut options = Options::default();
    options.fontdb_mut().load_font_data(dejavu::sans_condensed::regular().to_vec());
    options.font_resolver.select_font = Box::new(|_, fonts| fonts.faces().next().map(|face| face.id));
    let (tree, mut texts) = (Tree::from_str(svg, &options).unwrap(), Vec::new());
    collect(tree.root(), &mut texts);
    assert_eq!(texts.len(), svg.matches("<text").count());
    let size = tree.size();
    assert!(size.height() <= 1.5 * size.width(), "{size:?}");
    for (i, (text, a)) in texts.iter().enumerate() {
        assert!(
            a.left().min(a.top()) > 0.0 && a.right() < size.width() && a.bottom() < size.height(),
            "{text}"
        );
        for (other, b) in &texts[..i] {
            assert!(a.intersect(b).is_none(), "`{text}` covers `{other}`");
        }
    }
    texts.into_iter().map(|text| text.0).collect()
}

fn result(instance: &str) -> Value {
    let mut result: Value = serde_json::from_str(include_str!("../samples/results/cvrp.json")).unwrap();
    result["instance"] = instance.into();
    result
}

/// The texts of a picture's figure, which must be legible.
#[track_caller]
fn texts(picture: Value) -> Vec<String> {
    let (desk, mut result) = (Desk::new(), result(&"WIDE name ".repeat(20)));
    result["picture"] = picture;
    desk.write("r.json", result.to_string());
    desk.ok("plot r.json --output p.svg");
    assert_legible(&desk.read("p.svg"))
}

/// Routes of five stops through random places, of which a share lies in one small town.
fn routes(requests: usize, in_town: f64) -> Value {
    let mut random = ChaCha8Rng::seed_from_u64(requests as u64);
    let mut sites = vec![json!({"number": 0, "role": "dock", "at": [50, 50]})];
    let mut legs = Vec::new();
    for (side, [role, purpose]) in [["supplier", "pickup"], ["customer", "delivery"]].into_iter().enumerate()
    {
        for number in 1..=requests {
            let reach = if random.random_bool(in_town) { 6.0 } else { 100.0 };
            let at: [f64; 2] = [(); 2].map(|()| random.random_range(0.0..reach));
            sites.push(json!({"number": number, "role": role, "at": at}));
        }
        for k in 0..requests / 5 {
            let stops = (1..=5).map(|stop| side * requests + 5 * k + stop);
            let stops = Vec::from_iter([0].into_iter().chain(stops).chain([0]));
            legs.push(json!({"vehicle": k + 1, "purpose": purpose, "sites": stops}));
        }
    }
    let transfers = (1..=requests).step_by(2).map(|request| json!({"request": request, "from": 1, "to": 2}));
    json!({"kind": "routes", "sites": sites, "legs": legs, "transfers": Vec::from_iter(transfers)})
}

#[test]
fn a_crowded_map_thins_its_labels_and_then_drops_them() {
    let numbers = |texts: &[String]| texts.iter().filter(|text| text.parse::<u32>().is_ok()).count();
    let note = "Numbers without room are left out.".to_owned();
    // Each site has its number, and each leg and the legend a badge.
    assert_eq!(numbers(&texts(routes(10, 0.0))), 20 + 4 + 1);
    let town = texts(routes(30, 0.6));
    assert!((20..60).contains(&numbers(&town)) && town.contains(&note), "{town:?}");
    assert!(town.contains(&"Pickups".into()) && town.contains(&"29: 1→2".into()));
    for requests in [20, 30, 60, 100] {
        assert!(numbers(&texts(routes(requests, 0.1))) > requests / 5);
    }
    assert!(numbers(&texts(routes(200, 0.0))) <= 80 + 1);
    let most = texts(routes(2000, 0.0));
    assert!(numbers(&most) == 0 && most.contains(&"1000 requests that change vehicles".into()));
}

#[test]
fn pickups_in_a_small_region_are_enlarged() {
    let mut map = routes(30, 0.0);
    for i in 1..=30 {
        map["sites"][i]["at"] = json!([40 + 2 * (i % 11), 40 + 4 * (i % 6)]);
    }
    let texts = texts(map);
    assert!(texts.iter().any(|text| text.starts_with("Pickups, enlarged 3.9 times")), "{texts:?}");
    assert!(texts.contains(&"Deliveries".into()));
}

#[test]
fn the_names_of_routes_fit_the_page_however_many_and_long() {
    for (requests, length) in [(10, 60), (100, 1), (120, 2), (400, 2)] {
        let names = Vec::from_iter((0..requests / 5).map(|k| format!("{}{k}", "Wednesday ".repeat(length))));
        texts(json!({"kind": "named_routes", "map": routes(requests, 0.0), "names": names}));
    }
}

#[test]
fn any_number_of_bars_fits_the_page() {
    for count in [0, 3, 63, 64, 500] {
        let parts = json!([["WWW", 1], ["1000", 0.7], ["m", 0.2], ["88", 5]]);
        let bar =
            |k| json!({"label": format!("{} {k}", "MW".repeat(k % 30)), "capacity": 10, "parts": parts});
        let bars = Vec::from_iter((0..count).map(bar));
        let labelled =
            texts(json!({"kind": "loads", "bars": bars})).iter().filter(|text| *text == "6.9 of 10").count();
        assert!(
            if count <= 63 { labelled == count } else { (30..=63).contains(&labelled) },
            "{labelled} of {count}"
        );
        texts(json!({"kind": "doors", "inbound": bars, "outbound": bars, "flows": vec![[1, 2, 3]; count]}));
    }
}

#[test]
fn only_boxes_that_can_be_seen_have_numbers() {
    let boxes = (0..27).map(|k| json!({"item": k + 1, "at": [k % 3, k / 3 % 3, k / 9], "size": [1, 1, 1]}));
    let section = [[0, 0], [3, 0], [3, 3], [0, 3]];
    let uld = json!({"label": "cube", "length": 3, "section": section, "boxes": Vec::from_iter(boxes)});
    let drawn = texts(json!({"kind": "stowages", "ulds": [uld]}));
    let hidden = Vec::from_iter((1..=27).filter(|number| !drawn.contains(&number.to_string())));
    assert_eq!(hidden, [1, 2, 4, 5, 10, 11, 13, 14]);
    for count in [2, 4, 9, 16] {
        texts(json!({"kind": "stowages", "ulds": vec![&uld; count]}));
    }
}

#[test]
fn the_axes_of_a_chart_are_legible_in_any_unit() {
    let desk = Desk::new();
    for unit in [1e-7, 1.0, 1e13] {
        let mut result = result("a");
        let at = |seconds, gap: f64| json!({"seconds": seconds, "lower_bound": unit * (9.0 - gap), "upper_bound": unit * 9.0});
        result["history"] = json!([at(1e-3, 0.5), at(2.0, 0.1)]);
        (result["lower_bound"], result["upper_bound"]) = ((unit * 9.0).into(), (unit * 9.0).into());
        result["seconds"] = unit.max(3.0).into();
        desk.write("r.json", result.to_string());
        desk.ok(&format!("plot {} --progress --output p.svg", "r.json ".repeat(7)));
        assert_legible(&desk.read("p.svg"));
    }
}

#[test]
fn the_ending_sets_the_format() {
    let desk = campaign(&["a", "b"], "methods = ['auto', 'heuristic']");
    desk.write("r.json", result(AWKWARD_NAME).to_string());
    for figure in ["r.json", "r.json --progress", "--profile out"] {
        for ending in ["svg", "PDF", "png"] {
            desk.ok(&format!("plot {figure} --output f.{ending}"));
        }
        assert_legible(&desk.read("f.svg"));
        let pdf = std::fs::read(desk.path("f.PDF")).unwrap();
        let pdf = String::from_utf8_lossy(&pdf);
        assert!(pdf.starts_with("%PDF-") && pdf.trim_end().ends_with("%%EOF"));
        for part in ["/MediaBox [0 0 453.5", "+DejaVuSansCondensed", "/FontFile2"] {
            assert_holds(&pdf, part);
        }
        let mut png =
            png::Decoder::new(std::fs::File::open(desk.path("f.png")).unwrap()).read_info().unwrap();
        assert_eq!((png.info().width, png.info().pixel_dims.unwrap().xppu), (1890, 11811));
        // The first 30 units hold the title alone.
        let mut is_inked = |_| png.next_row().unwrap().unwrap().data().iter().any(|&byte| byte < 100);
        assert!((0..85).filter(|&row| is_inked(row)).count() > 20);
    }
    assert_holds(&desk.read("f.svg"), ">heuristic<");
    desk.refuses("plot r.json --output f.jpg", "f.jpg: the name must end in .svg, .pdf or .png");
    desk.refuses("plot r.json --profile out --output f.svg", "cannot be used with");
}

#[test]
fn a_figure_for_a_caption_has_no_title() {
    let desk = Desk::new();
    desk.write("r.json", result("mine").to_string());
    for (figure, is_marked) in [("r.json", false), ("r.json r.json", true), ("r.json --progress", false)] {
        desk.ok(&format!("plot {figure} --no-title --output p.svg"));
        let texts = assert_legible(&desk.read("p.svg"));
        assert!(!texts.iter().any(|text| text.starts_with("optimal") || text.starts_with("Bounds")));
        assert_eq!(texts.contains(&"(b)".into()), is_marked);
    }
}

#[test]
fn a_figure_that_would_be_incomplete_is_refused() {
    let desk = Desk::new();
    // Unicode has not assigned this code point.
    desk.write("r.json", result("a\u{378}").to_string());
    for file in ["f.pdf", "f.png"] {
        desk.refuses(
            &format!("plot r.json --output {file}"),
            "no font has the letters `\u{378}`; install one",
        );
        assert!(!desk.path(file).exists());
    }
    desk.ok("plot r.json --output f.svg");
    desk.write("r.json", result("a").to_string());
    desk.refuses(&format!("plot {} --output f.png", "r.json ".repeat(49)), "too large for .png; draw fewer");
}

#[test]
#[ignore = "needs pdflatex and pdftotext"]
fn pdflatex_includes_the_figures_and_their_names_stay_text() {
    let (desk, name) = (Desk::new(), format!(r"{AWKWARD_NAME})\ Łódź Αθήνα Київ"));
    desk.write("r.json", result(&name).to_string());
    desk.ok("plot r.json --output f.pdf");
    desk.ok("plot r.json --output f.png");
    let body = ["pdf", "png"]
        .map(|ending| format!(r"\noindent\includegraphics[width=\linewidth]{{f.{ending}}}\par"))
        .concat();
    desk.write(
        "t.tex",
        format!(r"\documentclass{{article}}\usepackage{{graphicx}}\begin{{document}}{body}\end{{document}}"),
    );
    let log = stdout(desk.tool("pdflatex").args(["-halt-on-error", "-interaction=nonstopmode", "t.tex"]));
    assert!(!log.contains("Overfull") && !log.contains("warning"), "{log}");
    assert_holds(&stdout(desk.tool("pdftotext").args(["t.pdf", "-"])), &name);
}
