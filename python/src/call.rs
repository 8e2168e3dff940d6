//! One command on a thread of its own, which Python polls. Signals so stay Python's to handle.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{mem, thread};

use anyhow::anyhow;
use backreach::host::{self, Event, Failure, Host};
use backreach_common::Stop;
use backreach_common::bundle::Held;
use backreach_coordinator::results::SpeedMap;
use pyo3::prelude::*;

use crate::answer::Answer;
use crate::errors::exception;
use crate::flights::Flights;
use crate::request::{Request, Setting};
use crate::weights;

/// No less than the main thread of a process has.
const STACK_BYTES: usize = 16 << 20;

/// A running command. Dropping it stops the command.
#[pyclass(frozen, module = "backreach._native")]
pub struct Call {
    stop: Stop,
    heard: Arc<Mutex<Heard>>,
    end: Mutex<Receiver<Result<Answer, Failure>>>,
}

/// What the command has told so far.
#[derive(Default)]
struct Heard {
    notes: Vec<String>,
    progress: Option<(u64, u64, String)>,
    answer: Answer,
}

#[pymethods]
impl Call {
    #[new]
    fn new(command: &str, settings: Vec<(String, Setting)>, held: Held) -> PyResult<Self> {
        let request = Request::new(command, settings).map_err(exception)?;
        let (stop, heard) = (Stop::default(), Arc::<Mutex<Heard>>::default());
        let (listening, working) = (heard.clone(), heard.clone());
        let listener = Box::new(move |event: Event<'_>| lock(&listening).hear(event));
        let host = Arc::new(Host { stop: stop.clone(), held, listener });
        let (sender, end) = mpsc::channel();
        let work = move || {
            host.enter();
            let _ = sender.send(serve(request, &working));
        };
        thread::Builder::new().name("backreach".into()).stack_size(STACK_BYTES).spawn(work)?;
        Ok(Self { stop, heard, end: Mutex::new(end) })
    }

    /// The answer, or `None` if the command is still running after `seconds`.
    fn wait(&self, py: Python<'_>, seconds: f64) -> PyResult<Option<Answer>> {
        match py.detach(|| lock(&self.end).recv_timeout(Duration::from_secs_f64(seconds))) {
            Ok(outcome) => outcome.map(Some).map_err(exception),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => {
                Err(exception(anyhow!("Backreach crashed, and there is no result").into()))
            }
        }
    }

    /// The notes since this was last asked, and the latest progress.
    fn news(&self, py: Python<'_>) -> (Vec<String>, Option<(u64, u64, String)>) {
        py.detach(|| {
            let mut heard = lock(&self.heard);
            (mem::take(&mut heard.notes), heard.progress.clone())
        })
    }

    /// Tells the command to stop, and gives whether it has after `seconds`.
    fn stop(&self, py: Python<'_>, seconds: f64) -> bool {
        self.stop.request();
        let end = py.detach(|| lock(&self.end).recv_timeout(Duration::from_secs_f64(seconds)));
        !matches!(end, Err(RecvTimeoutError::Timeout))
    }
}

impl Drop for Call {
    fn drop(&mut self) {
        self.stop.request();
    }
}

impl Heard {
    fn hear(&mut self, event: Event<'_>) {
        match event {
            Event::Noted(line) => self.notes.push(line.to_string()),
            Event::Progressed { done, total, reading } => {
                self.progress = Some((done, total, reading.to_owned()));
            }
            result => self.answer.gather(result),
        }
    }
}

fn serve(request: Request, heard: &Mutex<Heard>) -> Result<Answer, Failure> {
    match request {
        Request::Command(command) => command.run()?,
        Request::Wait(campaign) => campaign.source.with_client(async |client| {
            host::watch_campaign(client, &campaign.name(client).await?, true).await.map(drop)
        })?,
        Request::SpeedMap(campaign) => {
            let map = campaign.read(async |client, name| SpeedMap::load(client, name).await)?;
            lock(heard).answer.map = Some(map);
        }
        Request::Witnesses { id, campaign } => {
            let flights = campaign.source.with_client(async |client| {
                Flights::stored(client, &campaign.name(client).await?, &id).await
            })?;
            lock(heard).answer.flights = Some(flights);
        }
        Request::Layers(networks) => {
            let layers = weights::read(&networks)?;
            lock(heard).answer.layers = Some(layers);
        }
    }
    mem::take(&mut lock(heard).answer).finish()
}

/// A holder that panicked has ended the command without an answer, so what it left is not used.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
