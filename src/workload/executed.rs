//! The built-in Alpha programs as memory traces: every fetch, load and store of a real run.

use std::rc::Rc;

use super::programs::{self, Program};
use super::traces::BuiltinTrace;
use crate::base::config::Config;
use crate::base::error::Result;
use crate::base::random::Random;
use crate::base::setting::Setting;
use crate::isa::alpha::{self, Class, NO_DESTINATION, Process};
use crate::isa::guest_files::GuestFiles;
use crate::trace::{Kind, Record, Trace};

const INSTRUCTIONS_PER_READ: usize = 2048;

pub fn size_setting(program: &Program) -> Setting {
    let range = *program.sizes.start() as i64..=*program.sizes.end() as i64;
    let help = "The size of the problem. Unset, the program runs 17 to 38 million instructions.";
    Setting::integer("size", range, help)
}

pub fn traces() -> Vec<BuiltinTrace> {
    let trace = |program: &'static Program| BuiltinTrace {
        name: program.name,
        help: program.help,
        options: vec![size_setting(program)],
        open,
    };
    programs::ALL.iter().map(trace).collect()
}

fn open(name: &str, options: &Config, _: Random) -> Result<Box<dyn Trace>> {
    let program = alpha::Program::parse(programs::find(name).map_or(&[], |program| program.binary))?;
    let size = options.optional_integer("size").map(|size| size.to_string());
    let arguments: Vec<_> = [name.to_string()].into_iter().chain(size).collect();
    Ok(Box::new(Execution(Process::new(Rc::new(program), &arguments, GuestFiles::new(Vec::new()))?)))
}

struct Execution(Process);

impl Trace for Execution {
    /// A load into the zero register is padding or a hint, and is left out.
    fn read(&mut self, records: &mut Vec<Record>) -> Result<bool> {
        for _ in 0..INSTRUCTIONS_PER_READ {
            if self.0.exit_code().is_some() {
                return Ok(false);
            }
            let pc = self.0.pc;
            let (instruction, address) = self.0.step()?;
            let record = |kind, address, size| Record { size, pc: pc as u32, ..Record::new(kind, address) };
            records.push(record(Kind::Fetch, pc, 4));
            let kind = match instruction.class() {
                Class::Load if instruction.c != NO_DESTINATION => Kind::Read,
                Class::Store => Kind::Write,
                _ => continue,
            };
            records.push(record(kind, address, instruction.access_size().into()));
        }
        Ok(true)
    }

    fn progress(&self) -> Option<f64> {
        None
    }
}

#[cfg(test)]
mod tests {
    use crate::experiment::testing;
    use crate::workload::programs;

    #[test]
    fn the_trace_of_a_program_has_the_instructions_that_qemu_counts() {
        let text = "model = 'memory'\n[[workload]]\nname = 'w'\nthreads = [{ builtin = 'lu', size = 16 }]";
        let expected = programs::find("lu").unwrap().expected_run(16).instructions;
        assert_eq!(testing::metrics(text, &[])[0].get("instructions").as_u64(), expected);
    }
}
