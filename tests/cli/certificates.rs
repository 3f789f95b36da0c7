//! `solve --certificate`, and the verifier's word on what it writes.

use serde_json::Value;

use crate::{Desk, LINE};

impl Desk {
    /// `subject` is a problem, its file and its options.
    fn verify(&self, subject: &str, certificate: &str) -> Result<Value, dockbound_verify::Failure> {
        let verified =
            dockbound_verify::verify(&self.ok(&format!("convert {subject}")), &self.read(certificate))?;
        Ok(serde_json::from_str(&verified.to_string()).unwrap())
    }

    /// The result, once its bound is verified.
    fn certify(&self, subject: &str, flags: &str) -> Value {
        let result = self.json(&format!("solve {subject} {flags} --certificate proof.json"));
        let verified = self.verify(subject, "proof.json").unwrap();
        assert_eq!(verified["infeasible"], result["status"] == "infeasible");
        if let Some(reached) = result["lower_bound"].as_f64() {
            let bound = verified["lower_bound"].as_f64().unwrap();
            assert!((bound - reached).abs() <= 1e-8 * reached, "{subject} {flags}: {bound} for {reached}");
        }
        result
    }
}

#[test]
fn each_sample_has_a_verified_optimum_and_a_stopped_run_a_verified_bound() {
    let desk = Desk::new();
    for subject in [
        "cvrp $ROOT/instances/cvrp.vrp",
        "cvrp $ROOT/instances/cvrp.vrp --rounding none --fixed-cost 7.5 --max-duration 1000",
        "vrptw $ROOT/instances/vrptw.txt",
        "vrpcd $ROOT/instances/vrpcd.txt",
        "vrpcd $ROOT/instances/vrpcd.txt --vehicles 4 --transfer-cost 20",
        "pdpcd $ROOT/instances/vrpcd.txt --max-vehicles 5 --transfer-cost 20",
    ] {
        let result = desk.certify(subject, "");
        assert_eq!(
            (&result["status"], &result["settings"]["certificate"]),
            (&"optimal".into(), &true.into())
        );
        for flags in [
            "--time-limit 0",
            "--method heuristic --time-limit 0.1",
            "--root-only --no-cuts --disable tables",
        ] {
            desk.certify(subject, flags);
        }
    }
    assert_eq!(desk.certify("cvrp line.json --vehicles 3", "")["status"], "infeasible");
}

#[test]
fn coordinates_far_from_the_origin_keep_their_proof() {
    let desk = Desk::new();
    let place = |k: u32| format!(r#""x": 500000000.{}, "y": 40000000{}.{}"#, k * 37 % 97, k % 3, k * 53 % 89);
    let customers = Vec::from_iter((1..12).map(|k| format!(r#"{{{}, "demand": {}}}"#, place(k), 1 + k % 4)));
    desk.write(
        "far.json",
        format!(r#"{{"capacity": 7, "depot": {{{}}}, "customers": [{}]}}"#, place(0), customers.join(",")),
    );
    let optimum = desk.json("solve cvrp far.json --certificate proof.json")["upper_bound"].as_f64().unwrap();
    let bound = desk.verify("cvrp far.json", "proof.json").unwrap()["lower_bound"].as_f64().unwrap();
    assert!(bound <= optimum && bound > 0.9999 * optimum, "{bound} for {optimum}");
}

#[test]
fn a_bound_of_vrpcd_is_not_taken_for_one_of_pdpcd() {
    let desk = Desk::new();
    desk.certify("vrpcd $ROOT/instances/vrpcd.txt", "");
    assert!(desk.verify("pdpcd $ROOT/instances/vrpcd.txt", "proof.json").is_err());
    desk.ok("convert pdpcd $ROOT/instances/vrpcd.txt --output direct.json");
    desk.certify("vrpcd direct.json", "");
}

#[test]
fn what_is_not_covered_is_refused_and_writes_nothing() {
    let desk = Desk::new();
    desk.write("globe.json", LINE.replace("\"x\"", "\"lat\"").replace("\"y\"", "\"lon\""));
    for (line, cause) in [
        ("cdap missing.json", "cdap has no certificates"),
        ("cvrp line.json --method two-index", "choose from auto, heuristic"),
        ("vrpcd $ROOT/instances/vrpcd.txt --method flow", "choose from auto, bp2, heuristic"),
        ("vrpcd $ROOT/instances/vrpcd.txt --method bp2 --disable tables", "needs its table"),
        ("cvrp globe.json", "give a matrix"),
        ("cvrp line.json --output proof.json", "a file of its own"),
    ] {
        desk.refuses(&format!("solve {line} --certificate proof.json"), cause);
        assert!(!desk.path("proof.json").exists());
    }
    desk.refuses("solve cvrp line.json --certificate .", "folder");
}

#[test]
fn a_campaign_keeps_a_certificate_for_each_case() {
    let desk = Desk::new();
    let campaign =
        |rest: &str| desk.write("c.toml", format!("problem = 'cvrp'\ninstances = ['line.json']\n{rest}"));
    campaign("settings = { certificate = [true, false] }");
    desk.ok("bench c.toml --output out");
    let files = Vec::from_iter(
        std::fs::read_dir(desk.path("out/certificates")).unwrap().map(|f| f.unwrap().file_name()),
    );
    assert!(files.len() == 1 && desk.path("out/results").join(&files[0]).exists());
    let verified =
        desk.verify("cvrp line.json", &format!("out/certificates/{}", files[0].display())).unwrap();
    assert_eq!(verified["lower_bound"], 20);
    campaign("methods = ['two-index']\nsettings = { certificate = true }");
    desk.refuses("bench c.toml --output out", "writes no certificate");
    campaign("settings = { certificate = 'proof.json' }");
    desk.refuses("bench c.toml --output out", "true or false");
}
