//! The reports, opened by the programs that they are written for.

use assert_cmd::assert::OutputAssertExt;

use crate::reports::campaign;
use crate::{AWKWARD_NAME, Desk, assert_holds, stdout};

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
