//! Short programs that try the machine as a whole: hosts, limits, statistics and wide storage.

use super::*;

const SUM_TO_A_THOUSAND: &str = "LR,U R4,1000; AA A4,R4; JGD R4,$-1; ER 0";

/// Asserts that more than `percent` of the instructions ran as native code.
#[track_caller]
fn assert_mostly_native(machine: &Machine, percent: u64) {
    let Statistics { instructions, native_instructions, .. } = machine.statistics();
    assert!(
        native_instructions > instructions / 100 * percent,
        "{native_instructions} of {instructions}"
    );
}

#[test]
fn statistics_count_instructions_and_time() {
    for engine in ENGINES {
        let settings = Settings { engine, statistics: true, ..Settings::default() };
        let mut machine =
            machine_with(&program(SUM_TO_A_THOUSAND), Machine::DEFAULT_WORDS, settings);
        assert_eq!(machine.run(&mut Stopper::default()), Outcome::Stopped);
        assert_eq!(machine.register(Register::a(4)).to_i64(), 500_500);
        assert_eq!(machine.statistics().instructions, 2004);
        assert_eq!(machine.statistics().nanoseconds, 750 * (2003 + 1000) + 1375);
    }
}

#[test]
fn the_step_limit_is_exact() {
    for engine in ENGINES {
        let settings = Settings { engine, step_limit: Some(2001), ..Settings::default() };
        let mut machine =
            machine_with(&program("AA,U A4,1; J $-1"), Machine::DEFAULT_WORDS, settings);
        assert_eq!(machine.run(&mut Stopper::default()), Outcome::StepLimit);
        assert_eq!((machine.register(Register::a(4)).to_i64(), machine.p()), (1001, TEXT + 1));
    }
}

#[test]
fn large_storage_widens_the_modifiers() {
    let text = program("SA A4,5,*X1; LA,U A5,0,X1; ER 0");
    for engine in ENGINES {
        let mut machine = machine_with(&text, 1 << 22, Settings { engine, ..Settings::default() });
        machine.set_register(Register::x(1), Word::from_bits(0o0002_1000_0000));
        machine.set_register(Register::a(4), Word::from_i64(7));
        machine.run(&mut Stopper::default());
        assert_eq!(machine.read(0o1000_0005), Ok(Word::from_i64(7)));
        assert_eq!(machine.register(Register::a(5)).bits(), 0o1000_0002);
    }
}

#[test]
fn a_guard_fault_gives_the_address_and_leaves_p_at_the_instruction() {
    let text = program("LA,U A0,0201; LA A1,2,A0; ER 0");
    for engine in ENGINES {
        let mut machine = machine_with(&text, 1 << 16, Settings { engine, ..Settings::default() });
        let mut host = Stopper::default();
        machine.run(&mut host);
        assert_eq!((host.fault, machine.p()), (Some(Fault::Guard { address: 0o203 }), TEXT + 1));
    }
}

#[test]
fn runs_of_words_are_checked_from_end_to_end() {
    let mut machine = Machine::new(1 << 16, Settings::default());
    machine.protect(0o4000..0o5000);
    assert_eq!(machine.words(0o3777, 2).map(<[Word]>::len), Ok(2));
    assert_eq!(machine.words_mut(0o3777, 2), Err(Fault::Guard { address: 0o4000 }));
    assert_eq!(machine.words(0o177777, 2), Err(Fault::Guard { address: 1 << 16 }));
    assert_eq!(machine.write(0o3777, Word::ZERO), Ok(()));
}

/// Fibonacci numbers by double recursion, with frames of three words at X8.
fn fibonacci(n: u32) -> Machine {
    let source = format!(
        "LX,U X8,010000; LA,U A4,{n}; LMJ X11,$+2; ER 0;\
         TLE,U A4,2; J 0,X11; SX X11,0,X8; SA A4,1,X8; AX,U X8,3; ANA,U A4,1; LMJ X11,$-6;\
         ANX,U X8,3; SA A4,2,X8; LA A4,1,X8; AX,U X8,3; ANA,U A4,2; LMJ X11,$-12;\
         ANX,U X8,3; AA A4,2,X8; JNO $+2; ER 1; LX X11,0,X8; J 0,X11"
    );
    let settings = Settings { statistics: true, ..Settings::default() };
    let mut machine = machine_with(&program(&source), Machine::DEFAULT_WORDS, settings);
    machine.run(&mut Stopper::default());
    machine
}

#[test]
fn auto_leaves_a_short_program_to_the_interpreter() {
    let machine = fibonacci(18);
    assert_eq!(machine.register(Register::a(4)).to_i64(), 2584);
    assert_eq!(machine.statistics().native_instructions, 0);
}

#[test]
fn auto_keeps_calls_and_returns_native() {
    let machine = fibonacci(30);
    assert_eq!(machine.register(Register::a(4)).to_i64(), 832_040);
    assert_mostly_native(&machine, 98);
}

#[test]
fn a_lost_bet_is_made_again_more_safely() {
    // The sum passes 2^31, overflows, and then is negative; the products are often -0.
    let text =
        program("LR R4,$+8; AA A4,R4; LA A5,A4; SSA A5,35; MSI A5,A4; AA A6,A5; JGD R4,$-5; ER 0");
    let text = [text, vec![Word::from_i64(3_000_000)]].concat();
    let [reference, machine] = [Engine::Interpret, Engine::Auto].map(|engine| {
        let settings = Settings { engine, statistics: true, ..Settings::default() };
        let mut machine = machine_with(&text, Machine::DEFAULT_WORDS, settings);
        machine.run(&mut Stopper::default());
        machine
    });
    assert_eq!(machine.pair(Register::a(4)), reference.pair(Register::a(4)));
    assert_mostly_native(&machine, 95);
}

#[test]
fn text_that_a_host_adds_is_protected_from_translated_code() {
    #[derive(Default)]
    struct Loader(Stopper);

    impl Host for Loader {
        fn request(&mut self, machine: &mut Machine, _: u32) -> Resume {
            machine.protect(DATA..DATA + 1);
            Resume::Next
        }

        fn fault(&mut self, machine: &mut Machine, fault: Fault) -> Resume {
            self.0.fault(machine, fault)
        }
    }

    for engine in ENGINES {
        let settings = Settings { engine, step_limit: Some(100), ..Settings::default() };
        let mut machine = machine_with(&program("SZ 010000; ER 0; J $-2"), 1 << 16, settings);
        let mut host = Loader::default();
        machine.run(&mut host);
        assert_eq!(host.0.fault, Some(Fault::Guard { address: DATA }));
    }
}

#[test]
fn auto_keeps_a_program_of_many_procedures_native() {
    // Each procedure is too long to be copied into its caller.
    const PROCEDURES: usize = 40;
    let body = format!("{}J 0,X11", "AA,U A4,1; ".repeat(129));
    let call = |index| format!("LMJ X11,$+{}; ", PROCEDURES + 2 - index + 130 * index);
    let calls: String = (0..PROCEDURES).map(call).collect();
    let bodies = vec![body; PROCEDURES].join("; ");
    let text = program(&format!("LR,U R5,19999; {calls}JGD R5,$-{PROCEDURES}; ER 0; {bodies}"));
    let settings = Settings { statistics: true, ..Settings::default() };
    let mut machine = machine_with(&text, Machine::DEFAULT_WORDS, settings);
    machine.run(&mut Stopper::default());
    assert_eq!(machine.register(Register::a(4)).to_i64(), 20_000 * 129 * PROCEDURES as i64);
    assert_mostly_native(&machine, 97);
}

#[test]
fn recursion_may_be_deeper_than_the_hosts_stack() {
    let text = program(
        "LX,U X8,010000; LMJ X11,$+2; ER 0;\
         JZ A4,$+8; SX X11,0,X8; AX,U X8,1; ANA,U A4,1; LMJ X11,$-4; ANX,U X8,1; LX X11,0,X8;\
         AA,U A5,1; J 0,X11",
    );
    for engine in [Engine::Auto, Engine::Native] {
        let mut machine = machine_with(&text, 1 << 22, Settings { engine, ..Settings::default() });
        machine.set_register(Register::a(4), Word::from_i64(4_000_000));
        machine.run(&mut Stopper::default());
        assert_eq!((machine.register(Register::a(5)).to_i64(), machine.p()), (4_000_000, TEXT + 2));
    }
}

#[test]
fn a_pause_ends_every_kind_of_endless_run() {
    static PAUSE: AtomicBool = AtomicBool::new(false);
    let counted_within = "LA,U A0,0; AA,U A0,1; TLE,U A0,100; J $-2; J $-4";
    for source in ["J $+0", counted_within, "LMJ X11,$+0", "LX,U X1,02000; J 0,X1"] {
        for engine in [Engine::Auto, Engine::Interpret, Engine::Native] {
            let settings = Settings { engine, pause: Some(&PAUSE), ..Settings::default() };
            let mut machine = machine_with(&program(source), 1 << 16, settings);
            PAUSE.store(false, Ordering::Relaxed);
            std::thread::scope(|scope| {
                scope.spawn(|| {
                    std::thread::sleep(std::time::Duration::from_millis(50));
                    PAUSE.store(true, Ordering::Relaxed);
                });
                assert_eq!(machine.run(&mut Stopper::default()), Outcome::Paused, "{source}");
            });
        }
    }
}
