//! The Debug Adapter Protocol, by which editors use the debugger.
//!
//! A request that comes while the program runs interrupts it, and the run goes on once the request
//! has been answered.

mod points;
mod variables;
mod wire;

use std::io::{BufRead, Write};
use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use serde_json::{Value, json};

use super::motion::{Direction, Goal, Reason, Stop, Stride};
use super::points::{Hit, Points};
use super::process::Ending;
use super::{Answer, Debugger, Launch, Surroundings};
use crate::signal::{self, Signal};
use points::Ledger;
use variables::Container;
use wire::{Stream, Wire};

/// A PL/I program has one thread.
const THREAD: u32 = 1;
/// How often a signal is looked for while the editor is silent.
const LOOK_FOR_SIGNALS: Duration = Duration::from_millis(100);

/// Makes the program that the arguments of `launch` describe, and gives the compiler's messages.
pub type Launcher<'a> = &'a dyn Fn(&Value) -> (Answer<Launch>, String);

fn capabilities() -> Value {
    json!({
        "supportsConfigurationDoneRequest": true,
        "supportsConditionalBreakpoints": true,
        "supportsFunctionBreakpoints": true,
        "supportsDataBreakpoints": true,
        "supportsStepBack": true,
        "supportsSteppingGranularity": true,
        "supportsSetVariable": true,
        "supportsSetExpression": true,
        "supportsEvaluateForHovers": true,
        "supportsTerminateRequest": true,
        "exceptionBreakpointFilters": [
            {"filter": "ANYCONDITION", "label": "Every raised condition"},
        ],
    })
}

/// Serves one session.
pub fn serve(
    input: impl BufRead + Send + 'static,
    output: &mut dyn Write,
    launcher: Launcher,
    interrupt: &'static AtomicBool,
) -> Answer {
    let (sender, requests) = mpsc::channel();
    std::thread::spawn(move || wire::listen(input, &sender, interrupt));
    let (wire, mut first_line) = (&Wire::new(output), 1);
    while let Ok(request) = requests.recv() {
        let request = request?;
        let arguments = &request["arguments"];
        let answer = match request["command"].as_str().unwrap_or_default() {
            "initialize" => {
                first_line = u32::from(arguments["linesStartAt1"] != false);
                Ok(capabilities())
            }
            "launch" => {
                let (launch, messages) = launcher(arguments);
                if !messages.is_empty() {
                    wire.print("stderr", &messages);
                }
                let [output, errors] =
                    &mut ["stdout", "stderr"].map(|category| Stream { wire, category });
                let surroundings = Surroundings { output, watched: true, errors, interrupt };
                let session = |debugger: &mut Debugger| {
                    Adapter::new(debugger, wire, first_line).serve(&request, &requests)
                };
                match launch
                    .and_then(|launch| launch.debug(surroundings, &mut Points::default(), session))
                {
                    Ok(outcome) => return outcome,
                    Err(why) => Err(why),
                }
            }
            "disconnect" => {
                wire.respond(&request, Ok(json!({})));
                break;
            }
            other => Err(format!("`{other}` needs a program; launch one first")),
        };
        wire.respond(&request, answer);
    }
    Ok(())
}

struct Adapter<'s, 'p, 'w> {
    debugger: &'s mut Debugger<'p>,
    wire: &'s Wire<'w>,
    /// The number that the editor gives a file's first line.
    first_line: u32,
    /// What the program is running toward, and the reason to give when it gets there.
    running: Option<(Goal, &'static str)>,
    /// Once the files have been closed in mid-run, the program must not go on and reopen them.
    is_terminated: bool,
    ledger: Ledger,
    /// What each `variablesReference` stands for, until the program moves.
    containers: Vec<Container>,
}

impl<'s, 'p, 'w> Adapter<'s, 'p, 'w> {
    fn new(debugger: &'s mut Debugger<'p>, wire: &'s Wire<'w>, first_line: u32) -> Self {
        Self {
            debugger,
            wire,
            first_line,
            running: None,
            is_terminated: false,
            ledger: Ledger::default(),
            containers: Vec::new(),
        }
    }

    fn serve(&mut self, launch: &Value, requests: &Receiver<Answer<Value>>) -> Answer {
        signal::catch(&Signal::FINAL);
        self.wire.respond(launch, Ok(json!({})));
        self.wire.event("initialized", json!({}));
        loop {
            let request = match self.running {
                None => match requests.recv_timeout(LOOK_FOR_SIGNALS) {
                    Err(RecvTimeoutError::Timeout) => {
                        let process = &mut self.debugger.process;
                        process.executive.obey_signal(&process.machine);
                        continue;
                    }
                    request => request.map_err(|error| error.to_string())??,
                },
                Some(_) if let Ok(request) = requests.try_recv() => request?,
                Some(_) => {
                    self.run(launch["arguments"]["noDebug"] == true);
                    continue;
                }
            };
            let command = request["command"].as_str().unwrap_or_default();
            let answer = self.answer(command, &request["arguments"], &launch["arguments"]);
            self.wire.respond(&request, answer);
            match command {
                "disconnect" => return Ok(()),
                "terminate" => self.wire.event("terminated", json!({})),
                "pause" if self.debugger.process.time() > 0 && self.running.take().is_some() => {
                    self.stopped("pause", &[], &[])
                }
                _ => {}
            }
        }
    }

    fn answer(&mut self, command: &str, arguments: &Value, launch: &Value) -> Answer<Value> {
        use Direction::{Backward, Forward};
        let by_line = |stride| {
            if arguments["granularity"] == "instruction" { Stride::Instruction } else { stride }
        };
        match command {
            "configurationDone" if launch["stopOnEntry"] == true => {
                self.start(Forward, Stride::Step, "entry")
            }
            "configurationDone" | "continue" => self.start(Forward, Stride::Continue, "step"),
            "next" => self.start(Forward, by_line(Stride::Next), "step"),
            "stepIn" => self.start(Forward, by_line(Stride::Step), "step"),
            "stepOut" if self.debugger.frame(1).is_err() => {
                self.start(Forward, Stride::Continue, "step")
            }
            "stepOut" => self.start(Forward, Stride::Finish, "step"),
            "stepBack" => self.start(Backward, by_line(Stride::Next), "step"),
            "reverseContinue" => self.start(Backward, Stride::Continue, "step"),
            // A pause can overtake the start, and the editor then needs a frame to show.
            "pause" if self.debugger.process.time() == 0 => {
                self.start(Forward, Stride::Step, "pause")
            }
            "pause" => Ok(json!({})),
            "terminate" | "disconnect" => {
                (self.running, self.is_terminated) = (None, true);
                self.close_files();
                Ok(json!({}))
            }
            "threads" => Ok(json!({"threads": [{"id": THREAD, "name": "main"}]})),
            "stackTrace" => Ok(self.stack_trace(arguments)),
            "source" => self.source(arguments),
            "setBreakpoints" => Ok(self.set_breakpoints(arguments)),
            "setFunctionBreakpoints" => Ok(self.set_function_breakpoints(arguments)),
            "setExceptionBreakpoints" => Ok(self.set_exception_breakpoints(arguments)),
            "dataBreakpointInfo" => Ok(self.data_breakpoint_info(arguments)),
            "setDataBreakpoints" => Ok(self.set_data_breakpoints(arguments)),
            "scopes" => self.scopes(arguments),
            "variables" => self.variables(arguments),
            "evaluate" => self.evaluate(arguments),
            "setVariable" => self.set_variable(arguments),
            "setExpression" => self.set_expression(arguments),
            _ => Err(format!("pldb does not support `{command}`")),
        }
    }

    /// An editor may kill the adapter as soon as it hears that the program is over.
    fn close_files(&mut self) {
        let process = &mut self.debugger.process;
        process.executive.close_files(&process.machine);
    }

    fn start(
        &mut self,
        direction: Direction,
        stride: Stride,
        reason: &'static str,
    ) -> Answer<Value> {
        if self.is_terminated {
            return Err("the program has been terminated".into());
        }
        self.running = Some((self.debugger.plan(direction, stride, 0)?, reason));
        self.containers.clear();
        Ok(json!({"allThreadsContinued": true}))
    }

    fn run(&mut self, heeds_nothing: bool) {
        let Some((mut goal, arrival)) = self.running.take() else { return };
        let stop = self.debugger.pursue(&mut goal);
        let reason = match &stop.reason {
            Reason::Ended(ending)
                if heeds_nothing
                    || *ending != Ending::CutShort
                    || self.ledger.has_shown_failure =>
            {
                let status = if let Ending::Exit(status) = ending { *status } else { 1 };
                self.close_files();
                self.wire.event("exited", json!({"exitCode": status}));
                return self.wire.event("terminated", json!({}));
            }
            reason if heeds_nothing || matches!(reason, Reason::Interrupted) => {
                return self.running = Some((goal, arrival));
            }
            Reason::Unhandled(_) | Reason::Ended(_) => "exception",
            Reason::Hit(hit) if hit.raising.is_some() => "exception",
            Reason::Hit(_) => "breakpoint",
            _ if !stop.changes.is_empty() => "data breakpoint",
            Reason::StartOfHistory => "entry",
            _ => arrival,
        };
        self.ledger.has_shown_failure = matches!(stop.reason, Reason::Ended(_));
        self.report(reason, &stop);
    }

    fn report(&self, reason: &str, stop: &Stop) {
        let mut points = Vec::from_iter(stop.changes.iter().map(|change| change.point));
        points.extend(if let Reason::Hit(hit) = &stop.reason { Some(hit.point) } else { None });
        points.dedup();
        let is_plain = stop.changes.is_empty()
            && matches!(stop.reason, Reason::Hit(Hit { raising: None, trouble: None, .. }));
        let account = if is_plain { Vec::new() } else { stop.account(self.debugger.image) };
        self.stopped(reason, &points, &account);
    }

    fn stopped(&self, reason: &str, points: &[u32], account: &[String]) {
        let mut body = json!({
            "reason": reason,
            "threadId": THREAD,
            "allThreadsStopped": true,
            "hitBreakpointIds": points,
        });
        if !account.is_empty() {
            self.wire.print("console", &(account.join("\n") + "\n"));
            body["text"] = account.join("\n").into();
        }
        self.wire.event("stopped", body);
    }

    /// A file that is no longer on disk is served from the program's copy.
    fn source_of(&self, path: &str) -> Value {
        let name = Path::new(path).file_name().map(|name| name.to_string_lossy());
        match std::path::absolute(path).ok().filter(|path| path.is_file()) {
            Some(path) => json!({"name": name, "path": path.to_string_lossy()}),
            None => {
                let index = self.debugger.image.paths().iter().position(|&each| each == path);
                let reference = index.map_or(0, |index| index + 1);
                json!({"name": name, "path": path, "sourceReference": reference})
            }
        }
    }

    fn source(&self, arguments: &Value) -> Answer<Value> {
        let image = self.debugger.image;
        let path = number(&arguments["sourceReference"])
            .checked_sub(1)
            .and_then(|index| image.paths().get(index).copied());
        let content = path.and_then(|path| image.source(path));
        Ok(json!({"content": content.ok_or("the program does not carry that source")?}))
    }

    /// A frame's id is its level plus 1.
    fn stack_trace(&self, arguments: &Value) -> Value {
        let most =
            Some(number(&arguments["levels"])).filter(|&levels| levels > 0).unwrap_or(usize::MAX);
        let wanted =
            (1..).zip(self.debugger.frames()).skip(number(&arguments["startFrame"])).take(most);
        let frames = wanted.map(|(id, frame): (u32, _)| {
            let (image, statement) = (self.debugger.image, frame.statement);
            json!({
                "id": id,
                "name": image.procedure_name(statement),
                "source": self.source_of(image.path(statement)),
                "line": (statement.line.number + self.first_line).saturating_sub(1),
                "column": 1,
            })
        });
        let total = self.debugger.frames().count();
        json!({"stackFrames": Vec::from_iter(frames), "totalFrames": total})
    }
}

/// An argument that is a count; 0 if it is missing.
fn number(argument: &Value) -> usize {
    argument.as_u64().map_or(0, |number| number.min(u32::MAX.into()) as usize)
}

fn text(argument: &Value) -> &str {
    argument.as_str().unwrap_or_default()
}
