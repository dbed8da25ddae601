//! Flags that were given and can do nothing. Each gets a warning that says why.

use std::collections::BTreeSet;
use std::path::Path;

use clap::parser::ValueSource;
use clap::{ArgMatches, Command};

use crate::terminal;

/// The long names of the flags on the command line. A default that nobody typed is not among them.
#[derive(Default)]
pub struct Given(BTreeSet<String>);

impl Given {
    pub fn new(program: &Command, matches: &ArgMatches) -> Self {
        let Some((name, matches)) = matches.subcommand() else { return Self::default() };
        let flags = || {
            program
                .get_arguments()
                .chain(program.find_subcommand(name).into_iter().flat_map(Command::get_arguments))
        };
        let typed =
            matches.ids().filter(|id| matches.value_source(id.as_str()) == Some(ValueSource::CommandLine));
        Self(
            typed
                .filter_map(|id| flags().find(|flag| flag.get_id() == id)?.get_long())
                .map(String::from)
                .collect(),
        )
    }

    /// Warns of each of `flags` that was given.
    pub fn idle(&self, flags: &[&str], reason: &str) {
        self.idle_for(None, flags, reason);
    }

    /// The same, where the reason lies in one input.
    pub fn idle_for(&self, file: Option<&Path>, flags: &[&str], reason: &str) {
        let place = file.map_or(String::new(), |file| format!("{}: ", file.display()));
        for flag in flags.iter().filter(|&&flag| self.0.contains(flag)) {
            terminal::warning(&format!("{place}--{flag} has no effect: {reason}"));
        }
    }
}
