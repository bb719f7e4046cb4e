//! `strandsim run`.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::rc::Rc;

use super::disk::{DiskFiles, Offer};
use super::source::Source;
use super::{notice, overrides, pool, print};
use crate::base::error::{Error, Fault, Result};
use crate::base::files::Files;
use crate::experiment::inputs::{Identity, identify};
use crate::experiment::plan::Plan;
use crate::experiment::sheet::{RowState, Sheet};
use crate::experiment::{charting, export};
use crate::plot;

#[derive(clap::Args)]
#[command(arg_required_else_help = true)]
pub struct Options {
    /// An experiment file, a link, or gallery:MODEL/NAME
    #[arg(value_name = "FILE.toml | LINK")]
    pub experiment: Option<String>,
    /// The model [default without an experiment: memory]
    #[arg(long)]
    pub model: Option<String>,
    /// A preset of the model
    #[arg(long)]
    pub preset: Option<String>,
    /// Change a setting, such as l1.size=32KiB
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
    /// Sweep a setting, such as l1.ways=1,2,4 or "l1.size=1KiB..1MiB x2"
    #[arg(long, value_name = "KEY=VALUES")]
    pub sweep: Vec<String>,
    /// A file that the experiment names or, if it names none, a thread of its workload; - is standard input
    #[arg(long, value_name = "FILE")]
    pub input: Vec<String>,
    /// The format of the input files, where it is not to be detected
    #[arg(long, value_name = "FORMAT")]
    pub input_format: Option<String>,
    /// A folder in which to look for the experiment's files
    #[arg(long, value_name = "DIR")]
    pub input_dir: Option<PathBuf>,
    /// How to print the results; csv and json have every metric
    #[arg(long, value_enum, default_value_t = Format::Table)]
    format: Format,
    /// Draw the experiment's plots into this file
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    /// Save what the simulated programs print and write, as DIR/ROW/NAME
    #[arg(long, value_name = "DIR")]
    output_dir: Option<PathBuf>,
    /// How many threads to run on [default: one for each core]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Table,
    Csv,
    Json,
}

pub fn run(options: &Options) -> Result<ExitCode> {
    let source = options.experiment.as_deref().map(Source::read).transpose()?.unwrap_or_default();
    let text = overrides::with_options(&source.text, options).map_err(|error| source.place(error))?;
    let place = |error| source.place(overrides::in_original(error, &text, &source.text));
    let plan = Plan::new(&text).map_err(place)?;
    if options
        .plot
        .as_ref()
        .is_some_and(|path| path.extension().is_some_and(|ending| !ending.eq_ignore_ascii_case("svg")))
    {
        return Err(Error::input("--plot writes SVG; give it a name that ends in .svg"));
    }

    let offer = Offer { source: &source, files: &options.input, folder: options.input_dir.as_deref() };
    let (files, missing) = DiskFiles::find(&plan.inputs(), &offer)?;
    missing.into_iter().next().map_or(Ok(()), Err)?;
    let identities = identify_inputs(&plan, &files, &source)?;
    if source.is_link {
        source.baggage.revision_notices(&plan).iter().for_each(|text| notice(text));
    }

    let jobs = options.jobs.or(std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
    let outcomes = pool::run_all(&plan, &files, jobs);
    let mut sheet = Sheet::new(plan);
    outcomes.into_iter().for_each(|(row, outcome)| sheet.record(row, outcome));
    if let Some(error) = sheet.total_failure().filter(|error| error.fault != Fault::RunFailed) {
        return Err(place(error.clone()));
    }

    print(&match options.format {
        Format::Table => export::table(&sheet),
        Format::Csv => export::csv(&sheet),
        Format::Json => export::json(&sheet, &identities),
    })?;
    sheet.notices().into_iter().for_each(notice);
    if let Some(path) = &options.plot {
        let charts = charting::for_a_file(&sheet).map_err(place)?;
        write(path, plot::draw_all(&charts, &plot::Style::default())?.as_bytes())?;
    }
    if let Some(folder) = &options.output_dir {
        save_outputs(&sheet, folder)?;
    }
    let errors: Vec<&Error> = sheet.rows().filter_map(|row| sheet.state(row).error()).collect();
    match errors.first() {
        None => Ok(ExitCode::SUCCESS),
        Some(&first) if sheet.rows().len() == 1 => Err(place(first.clone())),
        Some(&first) => Err(Error::failed(format!(
            "{} of {} rows failed; the first: {}",
            errors.len(),
            sheet.rows().len(),
            place(first.clone())
        ))),
    }
}

fn identify_inputs(plan: &Plan, files: &DiskFiles, source: &Source) -> Result<Vec<Identity>> {
    let files: Files = Rc::new(files.clone());
    let identities: Vec<Identity> =
        plan.inputs().iter().map(|input| identify(&files, &input.name)).collect::<Result<_>>()?;
    let described = source.baggage.identities();
    for found in &identities {
        if let Some(expected) = described.iter().find(|expected| expected.name == found.name && *expected != found) {
            let (name, here, there) = (&found.name, found.size, expected.size);
            notice(&format!(
                "{name} differs from the file that the link was made with ({here} bytes here, {there} there)"
            ));
        }
    }
    Ok(identities)
}

fn save_outputs(sheet: &Sheet, folder: &Path) -> Result<()> {
    for row in sheet.rows() {
        let RowState::Done(report) = sheet.state(row) else { continue };
        for output in &report.outputs {
            // A simulated program chooses these names, and must not reach outside the folder with them.
            let name = output.name.replace(['/', '\\', ':'], "_");
            let name = if name.trim_matches('.').is_empty() { format!("_{name}") } else { name };
            let folder = folder.join(row.to_string());
            std::fs::create_dir_all(&folder).map_err(|cause| write_error(&folder, &cause))?;
            write(&folder.join(name), &output.bytes)?;
        }
    }
    Ok(())
}

fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    std::fs::write(path, bytes).map_err(|cause| write_error(path, &cause))
}

fn write_error(path: &Path, cause: &std::io::Error) -> Error {
    Error::input(format!("cannot write here: {cause}")).in_file(&path.to_string_lossy())
}
