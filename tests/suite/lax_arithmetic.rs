//! The WGSL library under arithmetic that WGSL allows, and that software drivers happen not to use.

use crate::support::*;

/// `function` of the library, renamed to `lax`, with each of `edits` made in it.
fn rewritten(function: &str, edits: &[(&str, &str)]) -> String {
    let text = &arcpose::wgsl::SOURCE[arcpose::wgsl::SOURCE.find(&format!("fn {function}(")).unwrap()..];
    let text = text[..text.find("\n}").unwrap() + 2].replace(function, "lax");
    edits.iter().fold(text, |text, (old, new)| {
        assert!(text.contains(old), "{function} no longer has `{old}`");
        text.replace(old, new)
    })
}

/// Replaces each of `values` with `expression`, in which it is `x`.
fn run(function: &str, expression: &str, values: &[[f32; 4]]) -> Option<Vec<[f32; 4]>> {
    let context = gpu()?;
    let source = format!(
        "{function}
        @group(0) @binding(0) var<storage, read_write> values: array<vec4f>;
        @compute @workgroup_size(1) fn main(@builtin(global_invocation_id) id: vec3u) {{
            let x = values[id.x];
            values[id.x] = {expression};
        }}"
    );
    let buffer = storage(&context, values);
    let record = |encoder: &mut _| {
        compute(&context, encoder, &source, &[buffer.as_entire_binding()], values.len() as u32)
    };
    Some(read(&context, &buffer, record))
}

#[test]
fn a_loop_starts_again_at_its_duration_when_division_is_two_units_off() {
    for factor in ["0.9999998", "1.0000002"] {
        let wrap = rewritten("arcpose_wrap", &[("time / period", &format!("time / period * {factor}"))]);
        let durations: Vec<[f32; 4]> = (10..=300).map(|frames| [frames as f32 / 30.0; 4]).collect();
        let times = "vec4(lax(x.x, x.y, ARCPOSE_LOOP), lax(2.0 * x.x, x.y, ARCPOSE_LOOP), \
                     lax(x.x, x.y, ARCPOSE_PING_PONG), lax(0.75 * x.x, x.y, ARCPOSE_LOOP))";
        for (found, [duration, ..]) in run(&wrap, times, &durations).into_iter().flatten().zip(&durations) {
            assert_eq!(found[..3], [0.0, 0.0, *duration]);
            assert!((found[3] - 0.75 * duration).abs() < 1e-6 * duration);
        }
    }
}

#[test]
fn zero_has_no_direction_when_products_are_regrouped() {
    let regrouped = [
        ("let scaled = v / select", "let factor = 1.0 / select"),
        ("return scaled * inverseSqrt(", "let scaled = v * factor; return v * (factor * inverseSqrt("),
        (", 0.25));", ", 0.25)));"),
    ];
    let vectors = [[0.0; 4], [3e-37, 0.0, 4e-37, 0.0], [0.0, -3e37, 4e37, 0.0]];
    let Some(found) = run(&rewritten("arcpose_direction", &regrouped), "vec4(lax(x.xyz), 0.0)", &vectors)
    else {
        return;
    };
    for (found, expected) in found.iter().zip([[0.0; 4], [0.6, 0.0, 0.8, 0.0], [0.0, -0.6, 0.8, 0.0]]) {
        assert!(arcpose::glam::Vec4::from(*found).abs_diff_eq(expected.into(), 1e-6), "{found:?}");
    }
}
