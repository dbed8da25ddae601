//! The words in a joint's name, and what riggers mean by them.

use super::japanese::translated;
use crate::model::Side;

/// Words that mean one thing.
pub type Meaning = &'static [&'static str];

pub const HIPS: Meaning = &["hips", "hip", "pelvis"];
pub const SPINE: Meaning = &["spine", "chest", "torso", "abdomen", "waist", "lowerback", "ribs", "thorax"];
pub const NECK: Meaning = &["neck"];
pub const HEAD: Meaning = &["head", "skull"];
pub const JAW: Meaning = &["jaw", "lowerjaw"];
pub const EYE: Meaning = &["eye", "eyeball"];
/// What is near an eye, and named after it.
pub const AROUND_EYE: Meaning =
    &["lid", "brow", "lash", "blink", "corner", "inner", "outer", "upper", "lower"];

pub const COLLAR: Meaning = &["collar", "clavicle", "clav", "scapula"];
/// A collar bone in one rig, and an upper arm in the next.
pub const SHOULDER: Meaning = &["shoulder", "shldr"];
pub const ARM: Meaning = &["arm"];
pub const UPPER_ARM: Meaning = &["upperarm", "uparm", "armupper", "humerus", "bicep"];
pub const LOWER_ARM: Meaning =
    &["forearm", "fore", "lowerarm", "lowarm", "loarm", "armlower", "elbow", "radius", "ulna"];
pub const HAND: Meaning = &["hand", "wrist"];
pub const PALM: Meaning = &["palm"];

/// A thigh in one rig, and a shin in the next.
pub const LEG: Meaning = &["leg"];
pub const UPPER_LEG: Meaning = &["thigh", "upperleg", "upleg", "legupper", "femur"];
pub const LOWER_LEG: Meaning = &["shin", "calf", "knee", "lowerleg", "lowleg", "loleg", "leglower", "tibia"];
pub const FOOT: Meaning = &["foot", "ankle"];
pub const PAW: Meaning = &["paw", "hoof"];
pub const TOES: Meaning = &["toe", "toes", "ball"];
pub const HEEL: Meaning = &["heel"];

/// From the thumb to the little finger.
pub const FINGERS: [Meaning; 5] = [
    &["thumb"],
    &["index", "pointer"],
    &["middle", "mid"],
    &["ring"],
    &["pinky", "pinkie", "little", "small"],
];
pub const FINGER: Meaning = &["finger", "fingers", "digit"];
pub const ORDINALS: Meaning = &["first", "second", "third", "fourth", "fifth"];
/// A bone inside the palm, before the knuckle.
pub const METACARPAL: Meaning = &["metacarpal", "carpal", "meta", "mc", "palm", "inhand"];

/// A bone that takes a share of a limb's turn about its own length.
pub const TWIST: Meaning = &["twist", "roll"];
/// A marker of where the last bone of a chain stops.
pub const TIP: Meaning = &["end", "tip", "nub", "leaf", "top", "site"];
/// What an animator holds, or a part of the mechanism behind it.
pub const CONTROL: Meaning = &[
    "ik", "fk", "ctrl", "ctl", "control", "effector", "pole", "target", "goal", "mch", "org", "tweak", "drv",
    "vis", "wgt", "helper", "socket", "attach", "prop", "weapon",
];
/// Rigify's mark on the bones that move the mesh.
pub const DEFORM: Meaning = &["def"];

/// Words that mean nothing here, but help to split a name that is all in one case.
const OTHERS: Meaning = &["left", "right", "base", "joint", "bone", "bend", "forehead"];

const VOCABULARY: &[Meaning] = &[
    HIPS, SPINE, NECK, HEAD, JAW, EYE, AROUND_EYE, COLLAR, SHOULDER, ARM, UPPER_ARM, LOWER_ARM, HAND, PALM,
    LEG, UPPER_LEG, LOWER_LEG, FOOT, TOES, HEEL, FINGERS[0], FINGERS[1], FINGERS[2], FINGERS[3], FINGERS[4],
    FINGER, METACARPAL, TWIST, TIP, CONTROL, OTHERS,
];

/// A name as lower-case words: `mixamorig:LeftForeArm`, `forearm.L` and `lforearm` all have `forearm`.
pub struct Words {
    words: Vec<String>,
    /// Each word joined to the next, as `fore` and `arm` are one word in other rigs.
    joined: Vec<String>,
    pub side: Option<Side>,
}

impl Words {
    pub fn new(name: &str) -> Self {
        let mut words = Vec::new();
        let name = without_namespace(name);
        for word in if name.is_ascii() { split(name) } else { split(&translated(name)) } {
            match compound(&word) {
                Some(parts) => words.extend(parts.into_iter().map(str::to_owned)),
                None => words.push(word),
            }
        }
        let spelled_out = words.iter().filter(|word| word.len() > 3).find_map(|word| side_of(word));
        let side = spelled_out.or_else(|| words.iter().rev().find_map(|word| side_of(word)));
        Self { joined: words.windows(2).map(<[String]>::concat).collect(), words, side }
    }

    pub fn has(&self, meaning: Meaning) -> bool {
        self.words.iter().chain(&self.joined).any(|word| meaning.contains(&word.as_str()))
    }

    pub fn has_any(&self, meanings: &[Meaning]) -> bool {
        meanings.iter().any(|meaning| self.has(meaning))
    }

    /// The finger that is named, from 0 for the thumb. "Middle" may also be a part of any other finger.
    pub fn finger(&self) -> Option<usize> {
        [0, 4, 1, 3, 2].into_iter().find(|&finger| self.has(FINGERS[finger]))
    }

    /// The first digit after `finger`, or the place that a word such as `second` gives, from 0.
    pub fn finger_number(&self) -> Option<usize> {
        let numbered = self.words.windows(2).filter(|pair| FINGER.contains(&pair[0].as_str()));
        let digit = numbered.filter_map(|pair| pair[1].chars().next()?.to_digit(10)).next();
        let ordinal = || ORDINALS.iter().position(|ordinal| self.words.iter().any(|word| word == ordinal));
        digit.map(|digit| digit as usize).or_else(ordinal)
    }
}

pub fn side_of(word: &str) -> Option<Side> {
    match word {
        "left" | "l" | "lf" | "lt" | "lft" => Some(Side::Left),
        "right" | "r" | "rt" | "rgt" => Some(Side::Right),
        _ => None,
    }
}

/// What follows a namespace such as `mixamorig:`, or a path such as `Armature|`.
pub fn without_namespace(name: &str) -> &str {
    name.rsplit([':', '|']).find(|part| !part.is_empty()).unwrap_or(name)
}

/// Splits at separators, between letters and digits, and where a capital starts a word.
pub fn split(name: &str) -> Vec<String> {
    let (letters, mut words): (Vec<char>, Vec<String>) = (name.chars().collect(), Vec::new());
    for (index, &letter) in letters.iter().enumerate().filter(|(_, letter)| letter.is_alphanumeric()) {
        let before_lower = letters.get(index + 1).is_some_and(|next| next.is_lowercase());
        let continues = index.checked_sub(1).map(|index| letters[index]).is_some_and(|previous| {
            let starts_word = letter.is_uppercase() && (previous.is_lowercase() || before_lower);
            previous.is_alphanumeric() && previous.is_numeric() == letter.is_numeric() && !starts_word
        });
        match words.last_mut().filter(|_| continues) {
            Some(word) => word.extend(letter.to_lowercase()),
            None => words.push(letter.to_lowercase().collect()),
        }
    }
    words
}

/// The known words that make up all of `word`, with perhaps the letter of a side before or after them.
fn compound(word: &str) -> Option<Vec<&str>> {
    /// Longer words are left whole, which bounds the search.
    const LONGEST: usize = 32;
    fn known(word: &str) -> Option<Vec<&str>> {
        if matches!(word, "" | "l" | "r") {
            return Some(Vec::from_iter(Some(word).filter(|word| !word.is_empty())));
        }
        let starts = VOCABULARY.iter().copied().flatten().filter(|start| word.starts_with(**start));
        let splits = starts.filter_map(|&start| Some([vec![start], known(&word[start.len()..])?].concat()));
        splits.min_by_key(Vec::len)
    }
    let sided = || Some([vec![word.get(..1)?], known(word.strip_prefix(['l', 'r'])?)?].concat());
    (3..=LONGEST).contains(&word.len()).then(|| known(word).or_else(sided)).flatten()
}
