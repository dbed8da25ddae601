//! The Japanese names of joints, as MMD and its relatives have them, in English words.

/// Each word and its meaning. The longest that fits is taken.
#[rustfmt::skip]
const WORDS: &[(&str, &str)] = &[
    ("左", "left"), ("右", "right"),
    ("下半身", "pelvis"), ("腰", "hips"), ("骨盤", "pelvis"),
    ("上半身", "spine"), ("背骨", "spine"), ("脊椎", "spine"), ("胸", "chest"),
    ("首", "neck"), ("頭", "head"), ("目", "eye"), ("あご", "jaw"), ("顎", "jaw"),
    ("鎖骨", "clavicle"), ("肩", "shoulder"), ("肩P", "shoulder helper"), ("肩C", "shoulder helper"),
    ("腕", "upper arm"), ("上腕", "upper arm"), ("前腕", "forearm"), ("下腕", "forearm"),
    ("ひじ", "elbow"), ("ヒジ", "elbow"), ("肘", "elbow"), ("手首", "wrist"), ("手", "hand"),
    ("捩", "twist"), ("捩り", "twist"), ("捩れ", "twist"), ("捻", "twist"), ("手捩", "forearm twist"),
    ("親指", "thumb"), ("人指", "index"), ("人差指", "index"), ("人差し指", "index"),
    ("中指", "middle"), ("薬指", "ring"), ("小指", "little"),
    ("足", "leg"), ("脚", "leg"), ("太もも", "thigh"), ("太腿", "thigh"), ("大腿", "thigh"),
    ("ひざ", "knee"), ("ヒザ", "knee"), ("膝", "knee"), ("すね", "shin"), ("脛", "shin"),
    ("足首", "ankle"), ("つま先", "toe"), ("爪先", "toe"), ("足先", "toe"), ("かかと", "heel"),
    ("先", "tip"), ("親", "helper"), ("キャンセル", "helper"), ("補助", "helper"), ("ダミー", "helper"),
];

/// `name` with its Japanese words in English, and its full-width letters and digits in ASCII.
pub fn translated(name: &str) -> String {
    let narrow = |letter: char| match u32::from(letter) {
        code @ 0xff01..=0xff5e => char::from_u32(code - 0xfee0).unwrap_or(letter),
        _ => letter,
    };
    let name: String = name.chars().map(narrow).collect();
    Vec::from_iter(name.split(|letter: char| !letter.is_alphanumeric()).map(part)).join(" ")
}

/// A part with an unknown word in it, such as an anklet, only sits near a bone. It is left as it is.
fn part(text: &str) -> String {
    let (mut english, mut rest) = (String::new(), text);
    while let Some(letter) = rest.chars().next() {
        let known =
            WORDS.iter().filter(|(word, _)| rest.starts_with(word)).max_by_key(|(word, _)| word.len());
        let length = match known {
            Some((word, meaning)) => {
                english.extend([" ", meaning, " "]);
                word.len()
            }
            None if letter.is_ascii() => {
                english.push(letter);
                1
            }
            None => return text.to_owned(),
        };
        rest = &rest[length..];
    }
    english
}
