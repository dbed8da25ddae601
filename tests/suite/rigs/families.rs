//! One body, under the names and in the hierarchy of each family of rigs.
//!
//! A line is a parent, or `-` for none, and then a chain of joints below it. A joint is `name@spot` where it is
//! the bone of that spot, `name~spot` where it is another joint that moves the mesh, and `name!spot` where it
//! moves none. `a/b` is half way between two spots. `%` stands for the side, and `+` for a space.

pub struct Family {
    pub name: &'static str,
    pub sides: [&'static str; 2],
    pub lines: Vec<String>,
}

const FINGERS: [&str; 5] = ["Thumb", "Index", "Middle", "Ring", "Little"];
const PLAIN: [&str; 5] = ["thumb", "index", "middle", "ring", "pinky"];
const CAPITAL: [&str; 5] = ["Thumb", "Index", "Middle", "Ring", "Pinky"];

fn family(name: &'static str, sides: [&'static str; 2], body: &str, fingers: Vec<String>) -> Family {
    Family { name, sides, lines: body.lines().map(|line| line.trim().to_owned()).chain(fingers).collect() }
}

/// A line for each finger from `pattern`, in which `#` is the finger's word and `$1` to `$4` are its three joints
/// and its tip. What is in brackets is left out for the thumb, which has no further bone in the palm.
fn fingers(words: [&str; 5], pattern: &str) -> Vec<String> {
    let line = |(finger, word): (&str, &str)| {
        let is_thumb = finger == "Thumb";
        let parts = if is_thumb {
            ["Metacarpal", "Proximal", "Distal", "Tip"]
        } else {
            ["Proximal", "Intermediate", "Distal", "Tip"]
        };
        let kept = pattern.split(['[', ']']).enumerate().filter(|(index, _)| index % 2 == 0 || !is_thumb);
        let line = kept.map(|(_, part)| part).collect::<String>().replace('#', word).replace("$0", "Palm");
        (1..).zip(parts).fold(line, |line, (number, part)| {
            line.replace(&format!("${number}"), &format!("{finger}{part}"))
        })
    };
    FINGERS.into_iter().zip(words).map(line).collect()
}

pub fn named(name: &str) -> Family {
    all().into_iter().find(|family| family.name == name).unwrap()
}

pub fn all() -> Vec<Family> {
    [games(), modellers(), captures()].into_iter().flatten().collect()
}

/// It is not among [`all`], since only a skin or a clip tells its two pairs of legs apart.
pub fn mmd() -> Family {
    family(
        "MMD",
        ["左", "右"],
        "- 全ての親!origin センター!origin 腰@hips 上半身@spine 上半身２@chest 首@neck 頭@head
        頭 %目@Eye
        頭 %髪1~head/top %髪2~head %髪3~head
        上半身２ %肩P!Shoulder %肩@Shoulder %肩C!UpperArm %腕@UpperArm %腕捩~UpperArm/LowerArm %ひじ@LowerArm
        %ひじ %手捩~LowerArm/Hand %手首@Hand %手先!Palm
        腰 下半身~hips
        下半身 %足!UpperLeg %ひざ!LowerLeg %足首!Foot %つま先!Toes
        下半身 %足D@UpperLeg %ひざD@LowerLeg %足首D@Foot %足先EX@Toes
        全ての親 %足ＩＫ!Foot %つま先ＩＫ!Toes",
        fingers(["親指", "人指", "中指", "薬指", "小指"], "%手首 %#１@$1 %#２@$2 %#３@$3"),
    )
}

fn games() -> Vec<Family> {
    vec![
        family(
            "Mixamo",
            ["Left", "Right"],
            "- Armature!origin mixamorig:Hips@hips mixamorig:Spine@spine mixamorig:Spine1@chest mixamorig:Spine2@upperChest
            mixamorig:Spine2 mixamorig:Neck@neck mixamorig:Head@head mixamorig:HeadTop_End!top
            mixamorig:Spine2 mixamorig:%Shoulder@Shoulder mixamorig:%Arm@UpperArm mixamorig:%ForeArm@LowerArm
            mixamorig:%ForeArm mixamorig:%Hand@Hand
            mixamorig:Hips mixamorig:%UpLeg@UpperLeg mixamorig:%Leg@LowerLeg mixamorig:%Foot@Foot
            mixamorig:%Foot mixamorig:%ToeBase@Toes mixamorig:%Toe_End!ToeTip",
            fingers(CAPITAL, "mixamorig:%Hand mixamorig:%Hand#1@$1 mixamorig:%Hand#2@$2 mixamorig:%Hand#3@$3 mixamorig:%Hand#4!$4"),
        ),
        family(
            "Unreal 4",
            ["l", "r"],
            "- root!origin pelvis@hips spine_01@spine spine_02@chest spine_03@upperChest neck_01@neck head@head
            spine_03 clavicle_%@Shoulder upperarm_%@UpperArm lowerarm_%@LowerArm hand_%@Hand
            upperarm_% upperarm_twist_01_%~UpperArm
            lowerarm_% lowerarm_twist_01_%~LowerArm/Hand
            pelvis thigh_%@UpperLeg calf_%@LowerLeg foot_%@Foot ball_%@Toes
            thigh_% thigh_twist_01_%~UpperLeg/LowerLeg
            calf_% calf_twist_01_%~LowerLeg/Foot
            root ik_foot_root!origin
            ik_foot_root ik_foot_%!Foot
            root ik_hand_root!origin ik_hand_gun!chest
            ik_hand_gun ik_hand_%!Hand",
            fingers(PLAIN, "hand_% #_01_%@$1 #_02_%@$2 #_03_%@$3"),
        ),
        family(
            "Unreal 5",
            ["l", "r"],
            "- root!origin pelvis@hips spine_01@spine spine_02~spine/chest spine_03@chest spine_04~chest/upperChest
            spine_04 spine_05@upperChest neck_01@neck neck_02~neck/head head@head
            spine_05 clavicle_%@Shoulder upperarm_%@UpperArm lowerarm_%@LowerArm hand_%@Hand wrist_inner_%~Hand
            clavicle_% clavicle_scap_%~Shoulder
            upperarm_% upperarm_twist_01_%~UpperArm
            upperarm_% upperarm_twist_02_%~UpperArm/LowerArm upperarm_bicep_%~UpperArm/LowerArm
            lowerarm_% lowerarm_twist_01_%~LowerArm/Hand
            pelvis thigh_%@UpperLeg calf_%@LowerLeg foot_%@Foot ankle_fwd_%~Foot/Toes
            foot_% ball_%@Toes middletoe_01_%~Toes/ToeTip middletoe_02_%~ToeTip
            calf_% calf_correctiveRoot_%~LowerLeg calf_knee_%~LowerLeg
            root ik_foot_root!origin
            ik_foot_root ik_foot_%!Foot
            root center_of_mass!hips",
            fingers(PLAIN, "hand_% [#_metacarpal_%~$0] #_01_%@$1 #_02_%@$2 #_03_%@$3"),
        ),
        family(
            "VRoid",
            ["L", "R"],
            "- Root!origin J_Bip_C_Hips@hips J_Bip_C_Spine@spine J_Bip_C_Chest@chest J_Bip_C_UpperChest@upperChest
            J_Bip_C_UpperChest J_Bip_C_Neck@neck J_Bip_C_Head@head J_Sec_Hair1_01~head/top
            J_Bip_C_Head J_Adj_%_FaceEye@Eye
            J_Bip_C_UpperChest J_Bip_%_Shoulder@Shoulder J_Bip_%_UpperArm@UpperArm J_Bip_%_LowerArm@LowerArm
            J_Bip_%_LowerArm J_Bip_%_Hand@Hand
            J_Bip_C_Hips J_Bip_%_UpperLeg@UpperLeg J_Bip_%_LowerLeg@LowerLeg J_Bip_%_Foot@Foot J_Bip_%_ToeBase@Toes
            J_Bip_%_UpperLeg J_Sec_%_SkirtFront~UpperLeg/LowerLeg",
            fingers(FINGERS, "J_Bip_%_Hand J_Bip_%_#1@$1 J_Bip_%_#2@$2 J_Bip_%_#3@$3"),
        ),
        family(
            "feet as IK targets",
            ["L", "R"],
            "- Root!origin Body@hips Abdomen@spine Torso@chest Neck@neck Head@head
            Torso Shoulder.%@Shoulder UpperArm.%@UpperArm LowerArm.%@LowerArm Hand.%@Hand
            Body UpperLeg.%@UpperLeg LowerLeg.%@LowerLeg LowerLeg.%_end!Foot
            Root Foot.%@Foot Foot.%_end!Toes
            Root PoleTarget.%!LowerLeg",
            Vec::new(),
        ),
    ]
}

fn modellers() -> Vec<Family> {
    let spine = "DEF-spine@hips DEF-spine.001@spine DEF-spine.002@chest DEF-spine.003@upperChest DEF-spine.004@neck \
                 DEF-spine.005~neck/head DEF-spine.006@head";
    let arm = "DEF-upper_arm.%@UpperArm DEF-upper_arm.%.001~UpperArm/LowerArm DEF-forearm.%@LowerArm \
               DEF-forearm.%.001~LowerArm/Hand DEF-hand.%@Hand";
    let leg = "DEF-thigh.%@UpperLeg DEF-thigh.%.001~UpperLeg/LowerLeg DEF-shin.%@LowerLeg DEF-shin.%.001~LowerLeg/Foot \
               DEF-foot.%@Foot DEF-toe.%@Toes";
    let rigify = ["thumb", "f_index", "f_middle", "f_ring", "f_pinky"];
    vec![
        family(
            "Rigify",
            ["L", "R"],
            &format!(
                "- rig!origin root!origin {spine}
                root torso!spine hips!spine MCH-spine!hips tweak_spine!hips ORG-spine!hips
                torso chest!chest MCH-spine.003!upperChest ORG-spine.003!upperChest neck!neck head!head ORG-spine.006!head
                ORG-spine.006 ORG-face!head DEF-forehead~head/top
                ORG-spine.003 ORG-shoulder.%!Shoulder DEF-shoulder.%@Shoulder
                ORG-shoulder.% {arm}
                ORG-shoulder.% ORG-upper_arm.%!UpperArm ORG-forearm.%!LowerArm ORG-hand.%!Hand ORG-palm.01.%!Palm
                ORG-palm.01.% DEF-palm.01.%~Palm
                ORG-shoulder.% upper_arm_fk.%!UpperArm forearm_fk.%!LowerArm hand_fk.%!Hand
                ORG-spine {leg}
                ORG-spine DEF-pelvis.%~hips
                ORG-spine ORG-thigh.%!UpperLeg ORG-shin.%!LowerLeg ORG-foot.%!Foot ORG-toe.%!Toes
                root MCH-foot_ik.parent.%!Foot foot_ik.%!Foot
                root MCH-hand_ik.parent.%!Hand hand_ik.%!Hand"
            ),
            fingers(rigify, "ORG-palm.01.% DEF-#.01.%@$1 DEF-#.02.%@$2 DEF-#.03.%@$3"),
        ),
        family(
            "Rigify, deforming bones only",
            ["L", "R"],
            &format!("- rig!origin {spine}\nrig DEF-shoulder.%@Shoulder\nrig {arm}\nrig {leg}\nrig DEF-pelvis.%~hips"),
            fingers(rigify, "DEF-hand.% DEF-#.01.%@$1 DEF-#.02.%@$2 DEF-#.03.%@$3"),
        ),
        family(
            "Rigify's metarig",
            ["L", "R"],
            "- spine@hips spine.001@spine spine.002@chest spine.003@upperChest spine.004@neck spine.005~neck/head
            spine.005 spine.006@head face~head nose~head/top
            spine.003 shoulder.%@Shoulder upper_arm.%@UpperArm forearm.%@LowerArm hand.%@Hand palm.01.%~Palm
            spine thigh.%@UpperLeg shin.%@LowerLeg foot.%@Foot heel.02.%!Foot/Toes
            foot.% toe.%@Toes
            spine pelvis.%~hips",
            fingers(rigify, "palm.01.% #.01.%@$1 #.02.%@$2 #.03.%@$3"),
        ),
        family(
            "Biped",
            ["L", "R"],
            "- Bip01!hips Bip01+Pelvis@hips Bip01+Spine@spine Bip01+Spine1@chest Bip01+Spine2@upperChest
            Bip01 Bip01+Footsteps!origin
            Bip01+Spine2 Bip01+Neck@neck Bip01+Head@head Bip01+HeadNub!top
            Bip01+Neck Bip01+%+Clavicle@Shoulder Bip01+%+UpperArm@UpperArm Bip01+%+Forearm@LowerArm Bip01+%+Hand@Hand
            Bip01+%+UpperArm Bip01+%+ForeTwist~LowerArm Bip01+%+ForeTwist1~LowerArm/Hand
            Bip01+%+Clavicle Bip01+%UpArmTwist~UpperArm
            Bip01+Spine Bip01+%+Thigh@UpperLeg Bip01+%+Calf@LowerLeg Bip01+%+Foot@Foot Bip01+%+Toe0@Toes",
            fingers(["0", "1", "2", "3", "4"], "Bip01+%+Hand Bip01+%+Finger#@$1 Bip01+%+Finger#1@$2 Bip01+%+Finger#2@$3 Bip01+%+Finger#Nub!$4"),
        ),
        family(
            "HumanIK",
            ["Left", "Right"],
            "- Actor_Ctrl_Reference!origin Actor_Ctrl_Hips!hips Actor_Ctrl_Head!head
            Actor_Ctrl_Reference Actor_Ctrl_%WristEffector!Hand
            Actor_Ctrl_Hips Actor_Ctrl_%UpLeg!UpperLeg Actor_Ctrl_%Leg!LowerLeg Actor_Ctrl_%Foot!Foot
            - Actor_Reference!origin Actor_Hips@hips Actor_Spine@spine Actor_Spine1@chest Actor_Spine2@upperChest
            Actor_Spine2 Actor_Neck@neck Actor_Head@head
            Actor_Spine2 Actor_%Shoulder@Shoulder Actor_%Arm@UpperArm Actor_%ArmRoll~UpperArm/LowerArm
            Actor_%ArmRoll Actor_%ForeArm@LowerArm Actor_%ForeArmRoll~LowerArm/Hand Actor_%Hand@Hand
            Actor_Hips Actor_%UpLeg@UpperLeg Actor_%UpLegRoll~UpperLeg/LowerLeg Actor_%Leg@LowerLeg
            Actor_%Leg Actor_%LegRoll~LowerLeg/Foot Actor_%Foot@Foot Actor_%ToeBase@Toes",
            fingers(CAPITAL, "Actor_%Hand [Actor_%InHand#~$0] Actor_%Hand#1@$1 Actor_%Hand#2@$2 Actor_%Hand#3@$3 Actor_%Hand#4!$4"),
        ),
        family(
            "Daz Genesis 8",
            ["l", "r"],
            "- Genesis8Female!origin hip@hips abdomenLower@spine abdomenUpper~spine/chest chestLower@chest
            chestLower chestUpper@upperChest neckLower@neck neckUpper~neck/head head@head lowerJaw@jaw
            head %Eye@Eye
            head %EyelidUpper~head/top
            chestUpper %Collar@Shoulder %ShldrBend@UpperArm %ShldrTwist~UpperArm/LowerArm %ForearmBend@LowerArm
            %ForearmBend %ForearmTwist~LowerArm/Hand %Hand@Hand %Carpal1~Palm
            hip pelvis~hips
            pelvis %ThighBend@UpperLeg %ThighTwist~UpperLeg/LowerLeg %Shin@LowerLeg %Foot@Foot
            %Foot %Metatarsals~Foot/Toes %Toe@Toes %SmallToe1~Toes/ToeTip",
            fingers(["Thumb", "Index", "Mid", "Ring", "Pinky"], "%Carpal1 %#1@$1 %#2@$2 %#3@$3"),
        ),
        family(
            "Daz Genesis 9",
            ["l", "r"],
            "- hip@hips spine1@spine spine2~spine/chest spine3@chest spine4@upperChest neck1@neck neck2~neck/head head@head
            spine4 %_shoulder@Shoulder %_upperarm@UpperArm %_forearm@LowerArm %_hand@Hand
            %_upperarm %_upperarmtwist1~UpperArm/LowerArm
            %_forearm %_forearmtwist1~LowerArm/Hand
            hip pelvis~hips
            pelvis %_thigh@UpperLeg %_shin@LowerLeg %_foot@Foot %_toes@Toes %_indextoe1~Toes/ToeTip",
            fingers(["thumb", "index", "mid", "ring", "pinky"], "%_hand [%_#metacarpal~$0] %_#1@$1 %_#2@$2 %_#3@$3"),
        ),
    ]
}

fn captures() -> Vec<Family> {
    let smpl = "- pelvis@hips spine1@spine spine2@chest spine3@upperChest neck@neck head@head
        spine3 %_collar@Shoulder %_shoulder@UpperArm %_elbow@LowerArm %_wrist@Hand
        pelvis %_hip@UpperLeg %_knee@LowerLeg %_ankle@Foot %_foot@Toes";
    vec![
        family(
            "CMU",
            ["Left", "Right"],
            "- Hips@hips LowerBack@spine Spine@chest Spine1@upperChest Neck@neck Neck1~neck/head Head@head
            Spine1 %Shoulder@Shoulder %Arm@UpperArm %ForeArm@LowerArm %Hand@Hand %FingerBase~Hand %HandIndex1~Palm
            %Hand %Thumb~Hand
            Hips %HipJoint~hips %UpLeg@UpperLeg %Leg@LowerLeg %Foot@Foot %ToeBase@Toes",
            Vec::new(),
        ),
        family(
            "CMU in ASF's words",
            ["l", "r"],
            "- root@hips lowerback@spine upperback@chest thorax@upperChest lowerneck@neck upperneck~neck/head head@head
            thorax %clavicle@Shoulder %humerus@UpperArm %radius@LowerArm %wrist@Hand %hand~Palm %fingers~MiddleProximal
            root %hipjoint~hips %femur@UpperLeg %tibia@LowerLeg %foot@Foot %toes@Toes",
            Vec::new(),
        ),
        family(
            "Rokoko",
            ["Left", "Right"],
            "- Root!origin Hips@hips Spine1@spine Spine2~spine/chest Spine3@chest Spine4@upperChest Neck@neck Head@head
            Spine4 %Shoulder@Shoulder %Arm@UpperArm %ForeArm@LowerArm %Hand@Hand
            Hips %Thigh@UpperLeg %Shin@LowerLeg %Foot@Foot %Toe@Toes %ToeTip!ToeTip
            %Hand %Finger1Metacarpal@ThumbMetacarpal %Finger1Proximal@ThumbProximal %Finger1Distal@ThumbDistal",
            fingers(["1", "2", "3", "4", "5"], "%Hand %Finger#Metacarpal~$0 %Finger#Proximal@$1 %Finger#Medial@$2 %Finger#Distal@$3")
                .split_off(1),
        ),
        family(
            "Xsens in BVH",
            ["Left", "Right"],
            "- Hips@hips Chest@spine Chest2~spine/chest Chest3@chest Chest4@upperChest Neck@neck Head@head
            Chest4 %Collar@Shoulder %Shoulder@UpperArm %Elbow@LowerArm %Wrist@Hand
            Hips %Hip@UpperLeg %Knee@LowerLeg %Ankle@Foot %Toe@Toes",
            Vec::new(),
        ),
        family(
            "Xsens with gloves",
            ["Left", "Right"],
            "- Pelvis@hips L5@spine L3~spine/chest T12@chest T8@upperChest Neck@neck Head@head
            T8 %Shoulder@Shoulder %UpperArm@UpperArm %ForeArm@LowerArm %Hand@Hand %Carpus~Hand
            Pelvis %UpperLeg@UpperLeg %LowerLeg@LowerLeg %Foot@Foot %Toe@Toes
            %Carpus %FirstMC@ThumbMetacarpal %FirstPP@ThumbProximal %FirstDP@ThumbDistal",
            fingers(["", "Second", "Third", "Fourth", "Fifth"], "%Carpus %#MC~$0 %#PP@$1 %#MP@$2 %#DP@$3").split_off(1),
        ),
        family(
            "mocopi",
            ["l", "r"],
            "- root@hips torso_1@spine torso_2~spine torso_3~spine/chest torso_4@chest torso_5~chest
            torso_5 torso_6~chest/upperChest torso_7@upperChest neck_1@neck neck_2~neck/head head@head
            torso_7 %_shoulder@Shoulder %_up_arm@UpperArm %_low_arm@LowerArm %_hand@Hand
            root %_up_leg@UpperLeg %_low_leg@LowerLeg %_foot@Foot %_toes@Toes",
            Vec::new(),
        ),
        family(
            "LAFAN1",
            ["Left", "Right"],
            "- Hips@hips Spine@spine Spine1@chest Spine2@upperChest Neck@neck Head@head
            Spine2 %Shoulder@Shoulder %Arm@UpperArm %ForeArm@LowerArm %Hand@Hand
            Hips %UpLeg@UpperLeg %Leg@LowerLeg %Foot@Foot %Toe@Toes",
            Vec::new(),
        ),
        family("SMPL", ["L", "R"], &format!("{smpl}\n%_wrist %_hand~MiddleProximal"), Vec::new()),
        family(
            "SMPL-X",
            ["left", "right"],
            &format!("{smpl}\nhead jaw@jaw\nhead %_eye_smplhf@Eye"),
            fingers(PLAIN, "%_wrist %_#1@$1 %_#2@$2 %_#3@$3"),
        ),
    ]
}
