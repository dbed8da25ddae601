//! The `.arcpose` file.

use std::io::Cursor;

use arcpose::glam::{DVec3, Vec3};
use arcpose::import::{Importer, Limits};
use arcpose::packed::{Options, Reader, VERSION};
use arcpose::*;

use crate::support::arcpose_files::{Section, exercise, join, specimen, split};
use crate::support::random::Random;
use crate::support::{assert_error, assert_warnings, fbx, files, gpu};

fn bytes_of(character: &Character) -> Vec<u8> {
    packed::to_bytes(character, &Options::default()).unwrap()
}

fn sections() -> Vec<Section> {
    split(&bytes_of(&specimen().unwrap())).unwrap()
}

fn place_of(sections: &[Section], tag: &[u8; 4]) -> usize {
    sections.iter().position(|section| section.tag == *tag).unwrap()
}

#[test]
fn a_character_comes_back_bit_for_bit() {
    let mut characters = vec![specimen().unwrap(), demo::character()];
    characters
        .extend(files::seeds().into_iter().chain(fbx::seeds()).map(|seed| import::parse(&seed).unwrap()));
    for seed in 0..6 {
        let mut character = Random::new(seed).character(9);
        characters.push(character.clone());
        character.compress_clips(&Default::default(), |_| {}).unwrap();
        characters.push(character);
    }
    for source in characters {
        let bytes = bytes_of(&source);
        let found = import::parse(&bytes).unwrap();
        assert_eq!(
            (found.skeleton(), found.skins(), found.masks()),
            (source.skeleton(), source.skins(), source.masks())
        );
        assert_eq!((found.clips(), found.bone_map()), (source.clips(), source.bone_map()));
        assert_eq!(found.primitives(), source.primitives());
        assert!(bytes_of(&found) == bytes && join(VERSION, &split(&bytes).unwrap()) == bytes);
    }
}

/// The specimen with a face, as it was packed into `tests/stored/version1.arcpose`.
fn stored_specimen() -> Result<Character> {
    let mut character = specimen()?;
    let smile = character.add_morph(Morph::new("smile", 2, 0.25))?;
    let target = MorphTarget::new(smile, [1], [Vec3::Y])?.with_normals([Vec3::X])?;
    let face = Mesh::new(Vec3::AXES, [0; 3], [1.0; 3])?.with_normals(Vec3::AXES)?.with_targets([target])?;
    character.add_primitive(Primitive::new(face, 2, None))?;
    character.add_clip(Clip::new("grin").weight(smile, WeightTrack::linear([0.0, 1.0], [0.0, 0.7])?))?;
    Ok(character)
}

/// Never write that file again: users have such files.
#[test]
fn a_stored_file_of_version_1_opens_whole() {
    let stored = include_bytes!("../stored/version1.arcpose");
    let (found, source) = (import::parse(stored).unwrap(), stored_specimen().unwrap());
    assert_eq!((found.skeleton(), found.masks()), (source.skeleton(), source.masks()));
    assert_eq!((found.morphs(), found.bone_map()), (source.morphs(), source.bone_map()));
    assert_eq!((found.primitives(), found.clip("grin")), (source.primitives(), source.clip("grin")));
    assert!(bytes_of(&found) == stored);
    // Another compressor may choose other keys, so the compressed clip is held to a pose that it once gave.
    let long = Instance::new(found.find_clip("long").unwrap(), 1.71);
    let hat = reference::matrices(&found, &long, &Output::model()).unwrap()[3];
    assert!(
        hat.transform_point3(DVec3::ONE)
            .abs_diff_eq(DVec3::new(1.108_843_8, 1.438_428_7, -1.885_798_8), 1e-6)
    );
}

#[test]
fn meshes_and_clips_can_be_left_out() {
    let source = specimen().unwrap();
    let bytes = packed::to_bytes(&source, &Options::default().meshes(false).clips([2, 0])).unwrap();
    let found = import::parse(&bytes).unwrap();
    assert_eq!(found.clips(), [2, 0].map(|clip| source.clips()[clip].clone()));
    assert!(found.primitives().unwrap().is_empty() && found.skins() == source.skins());
    assert_error(packed::to_bytes(&source, &Options::default().clips([3])), &["no clip 3"]);
}

#[test]
fn one_clip_is_read_while_another_is_damaged() {
    let source = specimen().unwrap();
    let mut bytes = bytes_of(&source);
    *bytes.last_mut().unwrap() ^= 1;
    let mut file = Reader::new(Cursor::new(&bytes)).unwrap();
    assert_eq!(Vec::from_iter(file.clip_names()), ["exact", "long", "mixed"]);
    assert_eq!(file.clip(file.find_clip("long").unwrap()).unwrap(), source.clips()[1]);
    assert!(file.character_without_clips().unwrap().clips().is_empty());
    assert_error(file.clip(2), &["clip 2 \"mixed\": the file was altered"]);
    assert_error(file.clip(3), &["no clip 3"]);
    assert_error(Reader::new(Cursor::new(files::BVH)), &["no .arcpose file"]);
}

#[test]
fn every_cut_and_every_altered_byte_is_called_so() {
    let bytes = bytes_of(&specimen().unwrap());
    for length in 1..bytes.len() {
        let error = import::parse(&bytes[..length]).unwrap_err();
        assert!(matches!(error.kind(), ErrorKind::CutShort { .. }), "{length}: {error}");
    }
    // Without its magic number, a file is not known for one of ours.
    for place in 7..=bytes.len() {
        let mut altered = bytes.clone();
        altered.resize(bytes.len().max(place + 1), 0);
        altered[place] ^= 1 << (place % 8);
        let error = import::parse(&altered).unwrap_err();
        assert!(matches!(error.kind(), ErrorKind::Altered(_)), "{place}: {error}");
    }
}

#[test]
fn what_a_newer_release_adds_is_skipped_or_refused_as_it_is_marked() {
    assert_error(import::parse(&join(2, &sections())), &["newer than this release", "version is 2"]);
    for (host, flags) in
        [None, Some(b"CLIP"), Some(b"MESH")].into_iter().flat_map(|host| [(host, 0), (host, 1)])
    {
        let mut sections = sections();
        match host.map(|tag| place_of(&sections, tag)) {
            Some(host) => sections[host].bytes.extend(b"NEXT".iter().chain(&[flags, 2, 0, 0, 0, 7, 7])),
            None => sections.insert(1, Section { tag: *b"NEXT", flags, name: Vec::new(), bytes: vec![7; 2] }),
        }
        let found = import::parse(&join(VERSION, &sections));
        if flags == 0 {
            assert_error(found, &["newer than this release", "section NEXT"]);
        } else {
            assert_warnings(found.as_ref().unwrap().warnings(), &["section NEXT is from a newer release"]);
            assert_eq!(found.unwrap().clips(), specimen().unwrap().clips());
        }
    }
}

#[test]
fn the_limits_hold() {
    let bytes = bytes_of(&specimen().unwrap());
    let check = |lower: fn(&mut Limits), name: &str| {
        let mut limits = Limits::default();
        lower(&mut limits);
        assert_error(Importer::default().limits(limits).parse(&bytes), &["over the limit on ", name]);
    };
    check(|limits| limits.file_bytes = 100, "file bytes");
    check(|limits| limits.nodes = 3, "nodes");
    check(|limits| limits.depth = 3, "depth");
    check(|limits| limits.keys = 10, "clip 0");
    check(|limits| limits.keys = 100, "clip 1");
    check(|limits| limits.decoded_bytes = 100, "mesh 0");
    check(|limits| limits.decoded_bytes = 800, "decoded bytes");
}

#[test]
fn no_count_sizes_an_allocation() {
    let clean = sections();
    for (index, section) in clean.iter().enumerate() {
        for place in 0..section.bytes.len().saturating_sub(3) {
            let mut sections = clean.clone();
            sections[index].bytes[place..place + 4].copy_from_slice(&0x0fff_ffff_u32.to_le_bytes());
            let file = join(VERSION, &sections);
            let used = allocation_counter::measure(|| drop(import::parse(&file)));
            assert!(used.bytes_max < 20 * file.len() as u64, "section {index}, byte {place}: {used:?}");
        }
    }
}

#[test]
fn damage_behind_good_checksums_gives_an_error_or_plays() {
    let (clean, mut rng, mut outcomes) = (sections(), fastrand::Rng::with_seed(1), [0; 2]);
    let (character, _) = exercise(&join(VERSION, &clean)).unwrap();
    assert_eq!(Vec::from_iter(character.clips().iter().map(Clip::is_compressed)), [false, true, true]);
    let (words, engine) =
        ([0, 1, u32::MAX, 1 << 31, 1e18_f32.to_bits(), 0x7f80_0000], gpu().map(Engine::from));
    for round in 0..6000 {
        let mut sections = clean.clone();
        for _ in 0..rng.usize(1..3) {
            // Half of the damage goes to the compressed clips, whose nodes, spans and headers come first.
            let first = if rng.bool() { clean.len() - 2 } else { 0 };
            let index = rng.usize(first..clean.len());
            let bytes = &mut sections[index].bytes;
            let at = rng.usize(..=bytes.len().min(if round % 2 == 0 { 160 } else { usize::MAX }));
            let end = (at + 4).min(bytes.len());
            match rng.u8(..10) {
                0 => bytes.truncate(at),
                1 => drop(bytes.drain(at..end)),
                2 | 3 => drop(bytes.splice(at..end, words[rng.usize(..words.len())].to_le_bytes())),
                4 | 5 => bytes.iter_mut().skip(at).take(1).for_each(|byte| *byte = rng.u8(..)),
                _ => bytes.iter_mut().skip(at).take(1).for_each(|byte| *byte ^= 1 << rng.u8(..8)),
            }
        }
        if round % 50 == 0 {
            sections[rng.usize(..clean.len())] = clean[rng.usize(..clean.len())].clone();
        }
        let played = exercise(&join(VERSION, &sections));
        outcomes[usize::from(played.is_some())] += 1;
        if let Some((engine, (character, instances))) =
            engine.as_ref().zip(played).filter(|_| round % 100 == 2)
        {
            engine.animator(&character, &Output::model()).unwrap().evaluate(&instances).unwrap();
        }
    }
    assert!(outcomes.iter().all(|&count| count > 1000), "{outcomes:?}");
}
