//! The reports, opened by the programs that they are written for.

use assert_cmd::assert::OutputAssertExt;

use crate::reports::campaign;
use crate::{AWKWARD_NAME, Desk, LINE, assert_holds, stdout};

/// A report with every part, whose names hold each sign that LaTeX or HTML treats specially.
fn awkward_report() -> Desk {
    let names = [AWKWARD_NAME, r"[x]*\input{y}$#~^`|", "<script>console.error(1)", "Łódź–東京", "a--b''c"];
    let rest = "title = '</title>\\end{document}'\nmethods = ['auto', 'heuristic']\nseeds = [1, 2, 3, 4, 5, 6, 7, 8, 9]";
    let desk = campaign(&names, rest);
    desk.write("my_#1.csv", "instance;cost\n\"a_b&<i>%,\"\"=1\";25\n<b>\\z;1\n");
    assert_holds(&desk.ok("report out --compare my_#1.csv"), "Values matched: 1.");
    desk
}

#[test]
#[ignore = "needs pdflatex and pdftotext"]
fn pdflatex_sets_the_report_within_its_margins() {
    let desk = awkward_report();
    let log =
        stdout(desk.tool("pdflatex").args(["-halt-on-error", "-interaction=nonstopmode", "out/report.tex"]));
    assert!(!log.contains("Overfull"), "{log}");
    let text = stdout(desk.tool("pdftotext").args(["-layout", "report.pdf", "-"]));
    assert_holds(&text, AWKWARD_NAME);
}

#[test]
#[ignore = "needs chromium"]
fn chromium_shows_the_report_with_no_request_and_no_console_message() {
    let desk = awkward_report();
    let page = desk.read("out/report.html");
    // This script shows that a message would be heard, and tells what the page asked for and holds.
    let probe = "<script>onload = () => console.log('requests', performance.getEntriesByType('resource').length, \
        'scripts', document.scripts.length, 'curves', document.querySelector('svg').getBBox().width > 0, \
        'name', [...document.querySelectorAll('td')].map(cell => cell.innerText).find(text => text.startsWith('a_b')))</script>";
    desk.write("probed.html", page + probe);
    let messages = |file: &str| {
        let mut chromium = desk.tool("chromium");
        chromium.args([
            "--headless",
            "--disable-gpu",
            "--no-first-run",
            "--enable-logging=stderr",
            "--dump-dom",
        ]);
        chromium.args(["--disable-quic", "--disable-background-networking", "--disable-component-update"]);
        chromium.args(["--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND"]);
        if stdout(desk.tool("id").arg("-u")).trim() == "0" {
            chromium.arg("--no-sandbox");
        }
        chromium.arg(format!("--user-data-dir={}", desk.path("profile").display()));
        let run = chromium.arg(format!("file://{}", desk.path(file).display())).assert().success();
        assert_holds(&String::from_utf8_lossy(&run.get_output().stdout), "Performance profile");
        let log = String::from_utf8_lossy(&run.get_output().stderr);
        log.lines().filter(|line| line.contains(":CONSOLE")).map(str::to_owned).collect::<Vec<_>>()
    };
    assert_eq!(messages("out/report.html"), [""; 0]);
    assert_holds(
        &messages("probed.html").concat(),
        &format!("requests 0 scripts 1 curves true name {AWKWARD_NAME}"),
    );
}

/// Sets every fragment in `out/tables` in an A4 article, and returns the text.
fn thesis(desk: &Desk, size: &str) -> String {
    let files = std::fs::read_dir(desk.path("out/tables")).unwrap().map(|file| file.unwrap().file_name());
    let inputs: String = files.map(|name| format!("\\input{{out/tables/{}}}\n", name.display())).collect();
    let preamble = r"\usepackage[T1]{fontenc}\usepackage{booktabs,longtable}";
    let class = format!("\\documentclass[a4paper,{size}]{{article}}");
    desk.write("thesis.tex", format!("{class}{preamble}\\begin{{document}}\n{inputs}\\end{{document}}\n"));
    let log =
        stdout(desk.tool("pdflatex").args(["-halt-on-error", "-interaction=nonstopmode", "thesis.tex"]));
    assert!(!log.contains("Overfull"), "{log}");
    stdout(desk.tool("pdftotext").args(["-layout", "thesis.pdf", "-"]))
}

#[test]
#[ignore = "needs pdflatex and pdftotext"]
fn fragments_with_awkward_names_fit_an_a4_article() {
    assert_holds(&thesis(&awkward_report(), "10pt"), AWKWARD_NAME);
}

#[test]
#[cfg(unix)]
#[ignore = "needs pdflatex and pdftotext"]
fn the_fragments_of_five_variants_and_250_cases_fit_an_a4_article() {
    let desk = Desk::new();
    for i in 1..=125 {
        let name = if i == 7 { "W".repeat(60) } else { format!("minWen_{i}_a") };
        desk.write(&format!("set/{name}.json"), LINE.replace("\"y\": 8", &format!("\"y\": {}", i * i * i)));
        desk.write(&format!("tabu/{name}.sol"), "Route #1: 1\nRoute #2: 2\n");
    }
    desk.write("one.sol", "Route #1: 1 2\n");
    let campaign = "problem = 'cvrp'
        instances = 'set/*.json'
        options.fixed_cost = [0, 1000]
        settings = { threads = 1, disable = [false, 'diving,fixing,enumeration,strong-branching'] }
        program = [{ name = 'my-alns', command = ['cp', 'one.sol', '{solution}'] }]
        solutions = [{ name = 'Tabu & ILS', files = 'tabu/*.sol' }, { name = 'half', files = 'tabu/*[13579]_a.sol' }]";
    desk.write("c.toml", campaign);
    desk.ok("bench c.toml --output out");
    let many = "--columns lower,upper,gap,root,root_gap,status,seconds,nodes,memory,best,best.over_bound";
    for (flags, size) in [("", "10pt"), ("", "11pt"), (many, "12pt")] {
        desk.ok(&format!("report out {flags}"));
        let text = thesis(&desk, size);
        assert!(text.matches("minWen_125_a").count() >= 4 && text.contains("continued"), "{text}");
    }
}
