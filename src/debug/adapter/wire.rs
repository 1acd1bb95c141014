//! The Debug Adapter Protocol's messages, as they go over a pair of streams.

use std::cell::{Cell, RefCell};
use std::io::{self, BufRead, Read, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::Sender;

use serde_json::{Value, json};

use crate::debug::Answer;
use crate::source::decode;

const LONGEST_MESSAGE: u64 = 16 << 20;
const LONGEST_HEADER: u64 = 1024;

fn read_message(input: &mut impl BufRead) -> Answer<Option<Value>> {
    let mut length = None;
    loop {
        let mut line = String::new();
        let read = input.by_ref().take(LONGEST_HEADER).read_line(&mut line);
        if read.map_err(|error| error.to_string())? == 0 {
            return Ok(None);
        }
        match line.trim().split_once(':') {
            Some((name, value)) if name.eq_ignore_ascii_case("Content-Length") => {
                length = value.trim().parse().ok()
            }
            Some(_) => {}
            None => break,
        }
    }
    let length = length
        .filter(|&length| length <= LONGEST_MESSAGE)
        .ok_or("it has no usable Content-Length")?;
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).map_err(|error| error.to_string())?;
    serde_json::from_slice(&body).map(Some).map_err(|error| error.to_string())
}

/// Passes on each request, and interrupts the program so that it is answered. The end of the
/// input stands for `disconnect`.
pub fn listen(mut input: impl BufRead, requests: &Sender<Answer<Value>>, interrupt: &AtomicBool) {
    loop {
        let message = read_message(&mut input)
            .map_err(|why| format!("a message from the editor cannot be read: {why}"));
        let is_last = !matches!(message, Ok(Some(_)));
        let is_heard =
            requests.send(message.map(|it| it.unwrap_or(json!({"command": "disconnect"})))).is_ok();
        interrupt.store(true, Ordering::Relaxed);
        if is_last || !is_heard {
            return;
        }
    }
}

/// The way to the editor. Should that be closed, the editor's requests end too.
pub struct Wire<'a> {
    output: RefCell<&'a mut dyn Write>,
    sent: Cell<u64>,
}

impl<'a> Wire<'a> {
    pub fn new(output: &'a mut dyn Write) -> Self {
        Self { output: RefCell::new(output), sent: Cell::new(0) }
    }

    fn send(&self, mut message: Value) {
        self.sent.set(self.sent.get() + 1);
        message["seq"] = self.sent.get().into();
        let (text, mut output) = (message.to_string(), self.output.borrow_mut());
        _ = write!(output, "Content-Length: {}\r\n\r\n{text}", text.len())
            .and_then(|()| output.flush());
    }

    pub fn event(&self, event: &str, body: Value) {
        self.send(json!({"type": "event", "event": event, "body": body}));
    }

    pub fn print(&self, category: &str, text: &str) {
        self.event("output", json!({"category": category, "output": text}));
    }

    pub fn respond(&self, request: &Value, answer: Answer<Value>) {
        let mut response = json!({
            "type": "response",
            "request_seq": request["seq"],
            "command": request["command"],
            "success": answer.is_ok(),
        });
        match answer {
            Ok(body) => response["body"] = body,
            Err(why) => (response["message"], response["body"]) = (why.into(), json!({})),
        }
        if !request["seq"].is_null() {
            self.send(response);
        }
    }
}

/// Turns what the program writes into `output` events.
pub struct Stream<'w, 'a> {
    pub wire: &'w Wire<'a>,
    pub category: &'static str,
}

impl Write for Stream<'_, '_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.wire.print(self.category, &decode(bytes));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
