//! BVH files.

use arcpose::*;

use crate::support::files::BVH;
use crate::support::*;

fn parse(text: &str) -> Result<Character> {
    import::parse(text.as_bytes())
}

/// One root with these channels and values, and a child at (1, 2, 3).
fn one_frame(channels: &str, values: &str) -> Character {
    let count = channels.split(' ').count();
    let joints =
        format!("ROOT a {{OFFSET 10 20 30 CHANNELS {count} {channels} JOINT b {{ OFFSET 1 2 3 }} }}");
    parse(&format!("HIERARCHY {joints} MOTION Frames: 1 Frame Time: 0\n{values}")).unwrap()
}

#[test]
fn the_clean_file() {
    let character = parse(BVH).unwrap();
    assert!(character.skeleton().nodes().iter().map(Node::name).eq(["shoulder", "elbow", "tip"]));
    assert_eq!(character.clips()[0].duration(), 1.0);
    assert_at(&character, Instance::new(0, 1.0), 2, [1.0, 1.0, 2.0]);
    assert_warnings(character.warnings(), &[]);
}

#[test]
fn rotations_are_intrinsic_in_the_listed_order() {
    let first = Instance::new(0, 0.0);
    // Rx·Ry takes (1, 2, 3) to (3, 2, -1) and on to (3, 1, 2); Ry·Rx takes it to (1, -3, 2), then (2, -3, -1).
    assert_at(&one_frame("Xrotation Yrotation", "90 90"), first, 1, [13.0, 21.0, 32.0]);
    assert_at(&one_frame("Yrotation Xrotation", "90 90"), first, 1, [12.0, 17.0, 29.0]);
    assert_at(&one_frame("Zrotation Xrotation Zrotation", "90 90 -90"), first, 1, [13.0, 22.0, 29.0]);
}

#[test]
fn positions_replace_their_component_of_the_offset_wherever_they_are_listed() {
    assert_at(&one_frame("Zrotation Yposition", "90 5"), Instance::new(0, 0.0), 1, [8.0, 6.0, 33.0]);
    let sliding =
        BVH.replace("CHANNELS 3 Zrotation Xrotation Yrotation", "CHANNELS 3 Zrotation Xrotation Xposition");
    assert_at(&parse(&sliding).unwrap(), Instance::new(0, 1.0), 2, [0.0, 1.0, 2.0]);
}

#[test]
fn names_keywords_braces_and_several_roots() {
    let text = BVH.replace("JOINT elbow\n  {", "joint rig:Coude gauche é {").replace("End Site", "END SITE");
    let text = text.replace("OFFSET", "Offset").replace("MOTION", "root other{\nOFFSET 0 7 0\n}\nMotion");
    let character = parse(
        &text.replace("Frames:", "FRAMES :").replace("Time: ", "time:").replace("HIERARCHY", "hierarchy"),
    )
    .unwrap();
    assert!(character.skeleton().nodes().iter().map(Node::name).eq([
        "shoulder",
        "rig:Coude gauche é",
        "tip",
        "other"
    ]));
    assert_at(&character, Instance::new(0, 1.0), 2, [1.0, 1.0, 2.0]);
    assert_at(&character, Instance::new(0, 1.0), 3, [0.0, 7.0, 0.0]);
}

#[test]
fn ways_of_saving_the_text_change_nothing() {
    let text = BVH.replace("elbow", "coudé€");
    let utf16 = |mark: &str, order: fn(u16) -> [u8; 2]| {
        [mark, &text].concat().encode_utf16().flat_map(order).collect()
    };
    let mut ends = ["\r\n", "\r", "\n"].into_iter().cycle();
    let variants: [Vec<u8>; 14] = [
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.lines().flat_map(|line| [line, ends.next().unwrap()]).collect::<String>().into(),
        text.replace(' ', "\t").into(),
        text.replace('\n', " \n\n").into(),
        format!("\u{feff}{}\x1a", text.trim_end()).into(),
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
        text.chars().map(|c| if c == '€' { 0x80 } else { c as u8 }).collect(),
        text.replace("0.5", ".5").into(),
        text.replace("45.0", "+4.5E+001").replace("0.5", "5e-1").into(),
        text.replace('.', ",").into(),
        text.replace("Time: 0.5", "Time: ,5").into(),
    ];
    let clean = parse(&text).unwrap();
    for (index, bytes) in variants.iter().enumerate() {
        let found = import::parse(bytes).unwrap();
        assert!(found.skeleton() == clean.skeleton() && found.clips() == clean.clips(), "variant {index}");
    }
    assert_warnings(import::parse(&variants[9]).unwrap().warnings(), &["Windows-1252"]);
    assert_warnings(import::parse(&variants[12]).unwrap().warnings(), &["line 4: commas"]);
}

#[test]
fn the_rows_count_and_not_the_header() {
    for promised in ["2", "4", "0", "99999999999999999999"] {
        let character = parse(&BVH.replace("Frames: 3", &format!("Frames: {promised}"))).unwrap();
        assert_eq!(character.clips(), parse(BVH).unwrap().clips());
        assert_warnings(character.warnings(), &["line 21: the header says"]);
    }
}

#[test]
fn faults_name_their_line() {
    let cases = [
        ("45.0 0.0 0.0", "45.0 0.0", "line 24: the row has 8 values"),
        ("45.0", "45.0 1.0", "line 24: the row has 10 values"),
        ("45.0", "4x5", "line 24: expected a finite number, found \"4x5\""),
        ("45.0", "nan", "line 24: expected a finite number"),
        ("45.0", "1e39", "line 24: expected a finite number"),
        ("45.0", "45,", "line 24: expected a finite number"),
        ("Time: 0.5", "Time: 0", "line 22: the frame time must be above 0"),
        ("Xposition", "Wposition", "line 5: expected a channel"),
        ("CHANNELS 3", "CHANNELS 999999999999", "line 10: expected a channel"),
        ("}\nMOTION", "MOTION", "line 19: expected JOINT, End Site or }"),
    ];
    for (old, new, message) in cases {
        for end in ["\n", "\r\n", "\r"] {
            assert_error(parse(&BVH.replace(old, new).replace('\n', end)), &[message]);
        }
    }
}

#[test]
fn a_stray_byte_garbles_only_itself() {
    let text = BVH.replace("shoulder", "épaule 肩");
    let (before, after) = text.split_once("elbow").unwrap();
    let narrow = [before.as_bytes(), b"coud\xe9", after.as_bytes()].concat();
    let wide = before.encode_utf16().chain([0xd800]).chain(after.encode_utf16()).flat_map(u16::to_le_bytes);
    for (bytes, name, warning) in [(narrow, "coudé", "Windows-1252"), (wide.collect(), "\u{fffd}", "UTF-16")]
    {
        let character = import::parse(&bytes).unwrap();
        assert!(character.skeleton().nodes().iter().map(Node::name).eq(["épaule 肩", name, "tip"]));
        assert_warnings(character.warnings(), &[warning]);
    }
}

#[test]
fn numbers_after_the_third_of_an_offset_are_left_out() {
    let clean = parse(BVH).unwrap();
    for more in [" 0 -90 .5", " 7", "\t+1e1 2 3 4"] {
        let text = BVH.replace("OFFSET 1.0 0.0 0.0", &format!("OFFSET 1.0 0.0 0.0{more}"));
        let found = parse(&text.replace("OFFSET 0.5 0.0 0.0", &format!("OFFSET 0.5 0.0 0.0{more}"))).unwrap();
        assert!(found.skeleton() == clean.skeleton() && found.clips() == clean.clips(), "{more}");
        assert_warnings(found.warnings(), &["line 8: numbers after the third"]);
    }
    assert_error(parse(&BVH.replace("OFFSET 1.0 0.0 0.0", "OFFSET 1.0 0.0 0.0 4x")), &["line 8", "\"4x\""]);
}

/// A root and three joints, each 1 above the one before. A row has the position and the turn about z of each.
fn column(rows: &[&str]) -> Character {
    let joint = |name| format!("{name} {{ OFFSET 0 1 0 CHANNELS 4 Xposition Yposition Zposition Zrotation\n");
    let joints = ["ROOT a", "JOINT b", "JOINT c", "JOINT d"].map(joint).concat();
    let (frames, rows) = (rows.len(), rows.join("\n"));
    parse(&format!("HIERARCHY {joints} }} }} }} }} MOTION Frames: {frames} Frame Time: 1\n{rows}")).unwrap()
}

#[test]
fn positions_that_are_zero_throughout_leave_the_offsets_standing() {
    let last = Instance::new(0, 1.0);
    let zeroed = column(&["0 0 0 0  0 0 0 0  0 0 0 0  0 0 0 0", "0 0 0 0  0 0 0 0  0 -0 1e-7 90  0 0 0 0"]);
    assert_at(&zeroed, last, 3, [-1.0, 2.0, 0.0]);
    assert_warnings(zeroed.warnings(), &["joint 1 \"b\" and 2 more: position channels that are zero"]);

    let one_slides = column(&["5 0 0 0  0 0 0 0  0 0 0 0  0 0 0 0", "5 0 0 0  0 0 0 0  0 0 0 0  0 0 3 0"]);
    assert_at(&one_slides, last, 3, [5.0, 2.0, 3.0]);

    // Among joints that give their places, a zero is a place too.
    let meant = column(&["0 0 0 0  0 1 0 0  0 0 0 0  0 1 0 0"; 2]);
    assert_at(&meant, last, 3, [0.0, 2.0, 0.0]);
    assert_warnings(meant.warnings(), &[]);
}
