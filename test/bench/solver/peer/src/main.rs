//! Reads a registry from standard input, solves every version of it as a root, and prints
//! `SOLVED FAILED CPU_MILLISECONDS`. Only the solving is timed.
//!
//! A line of input is `NAME VERSION`, then `NAME LOW HIGH` for each dependency, which allows `LOW <= v < HIGH`.

use pubgrub::{resolve, OfflineDependencyProvider, Ranges, SemanticVersion};
use std::io::{read_to_string, stdin};

fn version(text: &str) -> SemanticVersion {
    text.parse().expect("a version of three numbers")
}

fn main() {
    let input = read_to_string(stdin()).expect("a registry on standard input");
    let mut provider = OfflineDependencyProvider::<&str, Ranges<SemanticVersion>>::new();
    let mut roots = Vec::new();
    for line in input.lines() {
        let words: Vec<&str> = line.split(' ').collect();
        let dependencies = words[2..]
            .chunks(3)
            .map(|dependency| (dependency[0], Ranges::between(version(dependency[1]), version(dependency[2]))));
        provider.add_dependencies(words[0], version(words[1]), dependencies);
        roots.push((words[0], version(words[1])));
    }

    let start = cpu_time::ProcessTime::now();
    let solved = roots.iter().filter(|(name, version)| resolve(&provider, *name, *version).is_ok()).count();
    let milliseconds = start.elapsed().as_secs_f64() * 1000.0;
    println!("{solved} {} {milliseconds}", roots.len() - solved);
}
