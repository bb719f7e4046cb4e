//! Which pipe each thread runs in.

use super::hardware::Hardware;
use crate::base::error::{Error, Result, excerpt};
use crate::models::job::{Job, MOST_THREADS};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub core: usize,
    pub pipe: usize,
}

/// The place of each thread, when the workload lists `listed` of them.
pub fn place(job: &Job, hardware: &Hardware, listed: u64) -> Result<Vec<Place>> {
    let asked = listed.saturating_mul(job.copies);
    let text = job.config.optional_text("placement").unwrap_or("spread").trim();
    let places = match text {
        "spread" | "pack" => fill(text == "pack", hardware, asked),
        _ => read(text).and_then(|places| check(places, hardware)),
    };
    let places = places.map_err(|error| error.at_key("placement"))?;
    if (places.len() as u64) < asked || (job.copies > 1 && places.len() as u64 != asked) {
        let cause = format!("this places {} threads, but the workload and its `copies` make {asked}", places.len());
        return Err(Error::out_of_range(cause).at_key("placement"));
    }
    Ok(places)
}

fn fill(packs: bool, hardware: &Hardware, threads: u64) -> Result<Vec<Place>> {
    let &Hardware { cores, pipes, strands, .. } = hardware;
    let room = ((cores * pipes * strands) as u64).min(MOST_THREADS);
    if threads > room {
        return Err(Error::out_of_range(format!("there are {threads} threads, and room for {room}")));
    }
    let place = |thread: usize| match packs {
        true => Place { core: thread / (strands * pipes), pipe: thread / strands % pipes },
        false => Place { core: thread % cores, pipe: thread / cores % pipes },
    };
    Ok((0..threads as usize).map(place).collect())
}

fn read(text: &str) -> Result<Vec<Place>> {
    let unclear = || {
        Error::input(format!(
            "cannot read `{}`; write \"{{2|1}}/4\" for 2 and 1 threads in the pipes of each of 4 cores, CORE:PIPE for \
             each thread as in \"0:0 0:1 3:0\", \"spread\" or \"pack\"",
            excerpt(text)
        ))
    };
    let number = |digits: &str| digits.trim().parse::<u16>().map(usize::from).map_err(|_| unclear());
    let Some(rest) = text.strip_prefix('{') else {
        let pair = |pair: &str| {
            let (core, pipe) = pair.split_once(':').ok_or_else(unclear)?;
            Ok(Place { core: number(core)?, pipe: number(pipe)? })
        };
        return text.split([' ', ',', '\t', '\n']).filter(|pair| !pair.is_empty()).map(pair).collect();
    };
    let (counts, cores) = rest.split_once('}').ok_or_else(unclear)?;
    let cores = if cores.is_empty() { 1 } else { number(cores.trim().strip_prefix('/').ok_or_else(unclear)?)? };
    let counts = counts.split('|').map(number).collect::<Result<Vec<_>>>()?;
    let pipes: Vec<(usize, usize)> = counts.into_iter().enumerate().filter(|(_, count)| *count > 0).collect();
    let of_core = |core| pipes.iter().flat_map(move |&(pipe, count)| std::iter::repeat_n(Place { core, pipe }, count));
    Ok((0..cores).flat_map(of_core).take(MOST_THREADS as usize + 1).collect())
}

fn check(places: Vec<Place>, hardware: &Hardware) -> Result<Vec<Place>> {
    let mut sorted = places.clone();
    sorted.sort_unstable();
    let cores = places.iter().map(|place| place.core + 1).max().unwrap_or(0);
    let pipes = places.iter().map(|place| place.pipe + 1).max().unwrap_or(0);
    let strands = sorted.chunk_by(|a, b| a == b).map(<[Place]>::len).max().unwrap_or(0);
    let needs = [
        (cores, hardware.cores, "cores"),
        (pipes, hardware.pipes, "pipes in a core"),
        (strands, hardware.strands, "strands in a pipe"),
    ];
    if let Some((needed, present, what)) = needs.iter().find(|(needed, present, _)| needed > present) {
        return Err(Error::out_of_range(format!("this needs {needed} {what}, and the chip has {present}")));
    }
    if !(1..=MOST_THREADS as usize).contains(&places.len()) {
        return Err(Error::out_of_range(format!("place 1 to {MOST_THREADS} threads")));
    }
    Ok(places)
}
