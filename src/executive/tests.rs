//! What PL/I programs cannot reach, tested from assembler: the heap, bad arguments, every alignment.

use proptest::prelude::*;

use super::request::{Attempt, Request};
use super::units::Span;
use super::*;
use crate::assembler::assemble;
use crate::isa::Word;
use crate::link::link;
use crate::segment::object::Object;
use crate::segment::service::Service;
use crate::source::Sources;
use crate::value::StringKind;

fn module(name: &str, text: &str) -> Object {
    let mut sources = Sources::default();
    sources.add(format!("{name}.s"), text.into(), None);
    assemble(name, &sources, &[], Default::default()).unwrap()
}

/// A program whose main procedure is `body`, with a frame of 64 words.
pub(super) fn program(body: &str) -> Program {
    let text = format!("GO SX X10,0,X8\n SX X11,1,X8\n LX X10,X8\n AX,U X8,64\n{body}\n END GO");
    let library = |name: &str| match name {
        "START$" => Some(module("start", include_str!("../../runtime/start.s"))),
        "ALLOCATE$" | "FREE$" => Some(module("heap", include_str!("../../runtime/heap.s"))),
        _ => None,
    };
    let settings = crate::link::Settings { memory: Some(Machine::DEFAULT_WORDS), is_lazy: false };
    link(vec![module("t", &text)], library, settings, &mut Vec::new()).unwrap()
}

/// Runs such a program. Gives the status and standard error.
fn run_main(body: &str) -> (u8, String) {
    let program = program(body);
    let (input, output, mut errors) = (&mut io::empty(), &mut io::sink(), Vec::new());
    let options = Options { max_steps: Some(10_000_000), ..Options::default() };
    let status =
        run_on(&program, &options, Console { input, output, watched: false, errors: &mut errors })
            .status;
    (status, String::from_utf8(errors).unwrap())
}

/// `TAKE slot,words` allocates into a word of the frame, and `GIVE slot` frees. `SAME a,b` ends the
/// program with status 99 unless two slots are equal.
const HEAP_MACROS: &str = "
TAKE PROC
 LA,U A0,(TAKE(1,2))
 SA A0,3,X8
 LMJ X11,ALLOCATE$
 SR R4,10+TAKE(1,1),X10
 END
GIVE PROC
 LA A0,X10
 AA,U A0,10+GIVE(1,1)
 SA A0,3,X8
 LMJ X11,FREE$
 END
SAME PROC
 LA A0,10+SAME(1,1),X10
 TNE A0,10+SAME(1,2),X10
 J ALIKE
 LR,U R4,99
 ER RETC$
ALIKE NOP
 END
";

fn run_heap(steps: &str) -> (u8, String) {
    run_main(&format!("{HEAP_MACROS} {}\n ER STOP$", steps.replace(';', "\n")))
}

#[test]
fn the_heap_reuses_and_merges_blocks() {
    for steps in [
        "TAKE 0,5; TAKE 1,5; GIVE 0; TAKE 2,5; SAME 0,2",
        "TAKE 0,0; TAKE 1,1; GIVE 0; TAKE 2,1; SAME 0,2",
        "TAKE 0,99; TAKE 1,99; TAKE 2,99; TAKE 3,1; GIVE 0; GIVE 2; GIVE 1; TAKE 4,299; SAME 2,4",
        "TAKE 0,199; TAKE 1,1; GIVE 0; TAKE 2,99; TAKE 3,99; SAME 0,3",
        "TAKE 0,100000; TAKE 1,100000; GIVE 0; GIVE 1; TAKE 2,250000; GIVE 2; TAKE 3,100000; SAME 0,3",
    ] {
        assert_eq!(run_heap(steps), (0, String::new()), "{steps}");
    }
}

#[test]
fn the_heap_refuses_what_it_cannot_do() {
    for (steps, expected) in [
        (
            "TAKE 0,200000; TAKE 1,70000",
            "STORAGE (ONCODE 450): there is no room to allocate 70000 words",
        ),
        ("TAKE 0,5; GIVE 0; GIVE 0", "FREE of storage that is not allocated"),
        ("TAKE 0,50; GIVE 0; GIVE 0", "FREE of storage that is not allocated"),
        ("GIVE 0", "FREE of storage that is not allocated"),
    ] {
        let (status, report) = run_heap(steps);
        assert!(status == 1 && report.starts_with("t.s:") && report.contains(expected), "{report}");
    }
}

#[test]
fn faults_are_located() {
    for (body, expected) in [
        (" LA A0,NULL$+5", "t.s:5: error: ERROR (ONCODE 8094): a null pointer is used"),
        (" LMJ X11,NULL$", "t.s:5: error: ERROR (ONCODE 8094): control has gone to address 0200"),
        (" LX,U X8,0\n DI,U A0,0", "t.s:6: error: ZERODIVIDE (ONCODE 320)"),
        (" ER 7", "t.s:5: error: ERROR (ONCODE 8091): there is no service 07"),
        (" J $", "t.s:5: error: stopped after 10000000 instructions"),
    ] {
        let (status, report) = run_main(body);
        assert!(status == 1 && report.starts_with(expected), "{report}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn no_arguments_upset_a_service(
        service in proptest::sample::select(Service::ALL),
        arguments in proptest::collection::vec(prop_oneof![-2..40i64, 0..400_000i64, -Word::MAX..Word::MAX], 12),
    ) {
        // DELAY would rightly wait for days.
        prop_assume!(service != Service::Delay);
        let loads: String = (4..).zip(arguments).map(|(r, value)| format!(" LR R{r},({value})\n")).collect();
        let (status, report) = run_main(&format!("{loads} ER {}\n ER STOP$", service.name()));
        prop_assert!(status == 0 || service == Service::SetReturnCode || report.contains("error: "));
    }

    #[test]
    fn a_move_changes_only_its_target(
        before in proptest::collection::vec(0..2u16, 360),
        [to, room, from, length] in [0..180usize, 0..180, 0..180, 0..180],
    ) {
        let mut machine = Machine::new(0o4000, Settings::default());
        let origin = Machine::FIRST_ADDRESS as usize * 36;
        let all = Span { kind: StringKind::Bit, start: origin, length: before.len() };
        prop_assert!(all.write(&mut machine, &before).is_ok());

        let mut request = Request::new(&mut machine, 0, Attempt::First);
        request.give([origin + to, room, origin + from, length].map(|value| Word::from_i64(value as i64)));
        prop_assert!(super::string::assign(&mut request, StringKind::Bit).is_ok());

        let mut after = before.clone();
        (0..room).for_each(|at| after[to + at] = if at < length { before[from + at] } else { 0 });
        prop_assert_eq!(all.read(&machine).ok().map(|bits| bits.to_vec()), Some(after));
    }
}
