//! The calls that wgpu gets.

use std::cell::RefCell;

thread_local!(static CALLS: RefCell<Option<Vec<String>>> = const { RefCell::new(None) });

/// wgpu logs each call that it gets.
struct CallLog;

impl log::Log for CallLog {
    fn enabled(&self, _: &log::Metadata<'_>) -> bool {
        CALLS.with_borrow(Option::is_some)
    }

    fn log(&self, record: &log::Record<'_>) {
        CALLS.with_borrow_mut(|calls| {
            calls.iter_mut().for_each(|calls| calls.push(record.args().to_string()))
        });
    }

    fn flush(&self) {}
}

/// What `work` returns, and those of its calls that start with one of `names`.
pub fn calls<T>(names: &[&str], work: impl FnOnce() -> T) -> (T, Vec<String>) {
    if log::set_logger(&CallLog).is_ok() {
        log::set_max_level(log::LevelFilter::Trace);
    }
    while log::max_level() != log::LevelFilter::Trace {
        std::thread::yield_now();
    }
    CALLS.set(Some(Vec::new()));
    let result = work();
    let mut calls = CALLS.take().unwrap();
    calls.retain(|call| names.iter().any(|name| call.starts_with(name)));
    (result, calls)
}
