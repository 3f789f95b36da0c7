//! Imports go down only, and no files import each other in a circle. Test code is exempt.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use petgraph::algo::tarjan_scc;
use petgraph::graphmap::DiGraphMap;
use syn::visit::Visit;
use syn::{Item, UseTree, Visibility};

/// From the bottom up. A module may use its own floor and those below.
const FLOORS: [&[&str]; 9] = [
    &["bits", "error", "figures", "highs", "input", "picture", "run"],
    &["branch_price", "search"],
    &["knapsack", "network", "routing"],
    &["kit"],
    &["modelling"],
    &["problems"],
    &["registry"],
    &["experiment", "plot"],
    &["cli", "embedding"],
];
/// Each with the problem that it may import.
const VARIANTS: [(&str, &str); 3] = [("pdpcd", "vrpcd"), ("vrpcdtw", "vrpcd"), ("vrptw", "cvrp")];

type Name = Vec<String>;

#[derive(Default)]
struct File {
    /// What each `use` binds, with `*` for a glob.
    bindings: Vec<(String, Name)>,
    /// The paths that its own code names. A re-export is none of them.
    paths: Vec<Name>,
}

fn is_test(attributes: &[syn::Attribute]) -> bool {
    let mut lists = attributes.iter().filter_map(|attribute| attribute.meta.require_list().ok());
    lists.any(|list| list.path.is_ident("cfg") && list.tokens.to_string() == "test")
}

fn flatten(tree: &UseTree, prefix: &[String]) -> Vec<(String, Name)> {
    let with = |ident: &syn::Ident| [prefix, &[ident.to_string()]].concat();
    match tree {
        UseTree::Path(path) => flatten(&path.tree, &with(&path.ident)),
        UseTree::Group(group) => group.items.iter().flat_map(|tree| flatten(tree, prefix)).collect(),
        UseTree::Name(name) if name.ident == "self" => {
            vec![(prefix[prefix.len() - 1].clone(), prefix.into())]
        }
        UseTree::Name(name) => vec![(name.ident.to_string(), with(&name.ident))],
        UseTree::Rename(name) => vec![(name.rename.to_string(), with(&name.ident))],
        UseTree::Glob(_) => vec![("*".into(), prefix.into())],
    }
}

impl Visit<'_> for File {
    fn visit_item_mod(&mut self, _: &syn::ItemMod) {}

    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        let bindings = if is_test(&item.attrs) { Vec::new() } else { flatten(&item.tree, &[]) };
        if matches!(item.vis, Visibility::Inherited) {
            self.paths.extend(bindings.iter().filter(|(name, _)| name == "*").map(|(_, path)| path.clone()));
        }
        self.bindings.extend(bindings);
    }

    fn visit_visibility(&mut self, _: &Visibility) {}

    fn visit_path(&mut self, path: &syn::Path) {
        self.paths.push(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        syn::visit::visit_path(self, path);
    }
}

struct Crate(BTreeMap<Name, File>);

impl Crate {
    fn load(&mut self, module: Name) {
        let place = Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(PathBuf::from_iter(&module));
        let texts = [place.join("lib.rs"), place.join("mod.rs"), place.with_extension("rs")]
            .map(std::fs::read_to_string);
        let syntax = syn::parse_file(&texts.into_iter().flatten().next().unwrap()).unwrap();
        for item in &syntax.items {
            if let Item::Mod(child) = item
                && child.content.is_none()
                && !is_test(&child.attrs)
            {
                self.load([&module[..], &[child.ident.to_string()]].concat());
            }
        }
        self.0.entry(module).or_default().visit_file(&syntax);
    }

    /// The file that defines what `path` names in `module`. `None` for a module, which is no code.
    fn definer(&self, module: &[String], path: &[String]) -> Option<Name> {
        let (first, rest) = path.split_first()?;
        let child = [module, std::slice::from_ref(first)].concat();
        let bound = |name: &str| {
            self.0[module]
                .bindings
                .iter()
                .filter(move |b| b.0 == name)
                .map(|b| b.1.clone())
                .collect::<Vec<_>>()
        };
        let by_glob = bound("*")
            .into_iter()
            .find(|glob| self.0.contains_key(&[&glob[..], std::slice::from_ref(first)].concat()));
        match (first.as_str(), bound(first).pop().filter(|target| target[0] != *first)) {
            ("crate", _) => self.definer(&[], rest),
            ("super", _) => self.definer(&module[..module.len() - 1], rest),
            ("self", _) => self.definer(module, rest),
            _ if self.0.contains_key(&child) => self.definer(&child, rest),
            (_, Some(target)) => self.definer(module, &[&target, rest].concat()),
            _ => by_glob.map_or(Some(module.into()), |glob| self.definer(&glob, path)),
        }
    }
}

fn imports() -> BTreeSet<(Name, Name)> {
    let mut files = Crate(BTreeMap::new());
    files.load(Vec::new());
    let uses = files.0.iter().flat_map(|(module, file)| file.paths.iter().map(move |path| (module, path)));
    let imports = uses.filter_map(|(module, path)| Some((module.clone(), files.definer(module, path)?)));
    // The root only re-exports, though exported macros are named through it.
    let imports =
        BTreeSet::from_iter(imports.filter(|(from, to)| from != to && !from.is_empty() && !to.is_empty()));
    assert!(imports.contains(&(vec!["kit".into(), "solve".into()], vec!["run".into(), "monitor".into()])));
    imports
}

#[test]
fn imports_go_down_and_a_problem_imports_only_the_one_it_varies() {
    let floor =
        |name: &Name| FLOORS.iter().position(|floor| floor.contains(&name[0].as_str())).expect(&name[0]);
    let is_wrong = |(from, to): &(Name, Name)| match (&from[..], &to[..]) {
        ([a, own, ..], [b, other, ..]) if a == "problems" && b == a => {
            own != other && !VARIANTS.contains(&(own, other))
        }
        _ => floor(to) > floor(from),
    };
    assert_eq!(Vec::from_iter(imports().into_iter().filter(is_wrong)), []);
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let imports = Vec::from_iter(imports().into_iter().map(|(from, to)| (from.join("/"), to.join("/"))));
    let graph =
        DiGraphMap::<&str, ()>::from_edges(imports.iter().map(|(from, to)| (from.as_str(), to.as_str())));
    let within = |files: &Vec<&str>| {
        let edges = graph.all_edges().filter(|(from, to, _)| files.contains(from) && files.contains(to));
        edges.map(|(from, to, _)| format!("{from} -> {to}\n")).collect::<String>() + "\n"
    };
    let circles: String = tarjan_scc(&graph).iter().filter(|files| files.len() > 1).map(within).collect();
    assert!(circles.is_empty(), "{circles}");
}
