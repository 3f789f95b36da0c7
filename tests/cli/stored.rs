//! Results that a release wrote keep opening. The samples are never written again.

use serde_json::Value;

use crate::Desk;

/// Each field of `old` is in `new`. A list stands for its first item.
fn assert_no_field_has_gone(old: &Value, new: &Value, path: &str) {
    for (name, field) in old.as_object().into_iter().flatten() {
        let path = format!("{path}/{name}");
        assert_no_field_has_gone(field, new.get(name).unwrap_or_else(|| panic!("{path} has gone")), &path);
    }
    if let (Some(old), Some(new)) = (old.get(0), new.get(0)) {
        assert_no_field_has_gone(old, new, path);
    }
}

#[test]
fn a_result_of_format_1_is_checked_drawn_and_started_from() {
    let desk = Desk::new();
    let samples = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/samples/results")).unwrap();
    let samples: Vec<_> = samples.map(|file| std::fs::read(file.unwrap().path()).unwrap()).collect();
    assert!(samples.len() >= 9);
    for sample in samples {
        desk.write("old.json", &sample);
        let old: Value = serde_json::from_slice(&sample).unwrap();
        let case = format!("{0} $ROOT/instances/{0}.json", old["problem"].as_str().unwrap());
        let cost = desk.json(&format!("check {case} old.json"))["cost"].as_f64().unwrap();
        assert!((cost - old["upper_bound"].as_f64().unwrap()).abs() < 1e-9 * cost, "{case}");
        desk.ok("plot old.json --output p.svg");
        desk.ok("plot old.json --progress --output p.svg");
        let new = desk.json(&format!("solve {case} --initial old.json --threads 1"));
        assert_no_field_has_gone(&old, &new, &case);
        for field in ["/format", "/instance", "/status", "/settings/instance_hash"] {
            assert_eq!(new.pointer(field), old.pointer(field), "{case}");
        }
    }
}

#[test]
fn a_result_of_format_1_is_still_read_and_none_of_its_fields_has_gone() {
    let desk = Desk::new();
    desk.write("old.json", include_str!("../samples/result.json"));
    let old: Value = serde_json::from_str(&desk.read("old.json")).unwrap();
    assert_eq!(desk.json("check cvrp line.json old.json")["cost"], 30.0);
    desk.ok("plot old.json --output p.svg");
    let new = desk.json("solve cvrp line.json --vehicles 2");
    for part in ["", "/settings", "/history/0", "/picture"] {
        for name in old.pointer(part).unwrap().as_object().unwrap().keys() {
            assert!(new.pointer(&format!("{part}/{name}")).is_some(), "{part}/{name} has gone");
        }
    }
    for name in ["format", "problem", "instance", "status", "stop", "lower_bound", "upper_bound", "gap"] {
        assert_eq!(new[name], old[name], "{name}");
    }
}

#[test]
fn a_campaign_folder_of_format_1_is_resumed() {
    let desk = Desk::new();
    let results = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/samples/campaign/results");
    for file in std::fs::read_dir(results).unwrap().skip(1).map(Result::unwrap) {
        desk.write(
            &format!("out/results/{}", file.file_name().display()),
            std::fs::read(file.path()).unwrap(),
        );
    }
    desk.write(
        "c.toml",
        "problem = 'cvrp'\ninstances = 'line.json'\noptions.vehicles = [1, 2]\nsettings.threads = [2, 1]",
    );
    assert_eq!(desk.ok("bench c.toml --output out --dry-run").lines().count(), 1);
    desk.ok("bench c.toml --output out");
    assert_eq!(desk.column("out", "upper_bound"), ["20", "20", "30", "30"]);
}

#[test]
fn a_certificate_of_format_1_still_proves_its_bound() {
    let read = |name: String| {
        std::fs::read_to_string(format!(
            "{}/tests/samples/certificates/{name}.json",
            env!("CARGO_MANIFEST_DIR")
        ))
        .unwrap()
    };
    for (name, bound) in
        [("cvrp", "453,"), ("vrptw", "478.3,"), ("vrpcd", "1668.42998859,"), ("pdpcd", "1512.4581186366,")]
    {
        let verified =
            dockbound_verify::verify(&read(format!("{name}-instance")), &read(name.into())).unwrap();
        crate::assert_holds(&verified.to_string(), bound);
    }
}
