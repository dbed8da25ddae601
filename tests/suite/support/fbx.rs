//! Small FBX files. The fuzz target starts from these too.

use serde_json::{Value, json};

use super::fbx_records::{Record, leaf, record};

/// FBX's ticks in a second.
const SECOND: f64 = 46_186_158_000.0;

/// An object's id is its place in `objects`, plus 1. The scene's root is 0.
#[derive(Clone)]
pub struct Fbx {
    /// The global settings. They start as metres, Y up and 10 frames a second.
    pub settings: Value,
    objects: Vec<Record>,
    connections: Vec<Record>,
}

/// The ids of the objects in [`Fbx::arm`].
pub const SHOULDER: usize = 1;
pub const ELBOW: usize = 2;
pub const TIP: usize = 3;

/// The way from a key to the next, as FBX's flags.
#[derive(Clone, Copy)]
pub enum Join {
    Line = 4,
    /// The key's value holds until the next key.
    Step = 2,
    /// The next key's value holds from just after this one.
    StepAtOnce = 258,
}

fn properties(members: &Value) -> Record {
    let property = |(name, value): (&String, &Value)| {
        let values = value.as_array().cloned().unwrap_or(vec![value.clone()]);
        leaf("P", [json!(name), json!(""), json!(""), json!("A")].into_iter().chain(values).collect())
    };
    record("Properties70", json!([]), members.as_object().unwrap().iter().map(property))
}

fn ticks(seconds: f64) -> i64 {
    (seconds * SECOND).round() as i64
}

impl Fbx {
    pub fn empty() -> Self {
        let settings = json!({"UpAxis": 1, "UpAxisSign": 1, "FrontAxis": 2, "FrontAxisSign": 1, "CoordAxis": 0,
            "CoordAxisSign": 1, "UnitScaleFactor": 100.0, "TimeMode": 14, "CustomFrameRate": 10.0});
        Self { settings, objects: Vec::new(), connections: Vec::new() }
    }

    /// The arm's three nodes, with more properties on the elbow.
    pub fn skeleton(mut elbow: Value) -> Self {
        let mut file = Self::empty();
        elbow["Lcl Translation"] = json!([1, 0, 0]);
        file.node("shoulder", 0, json!({}));
        file.node("elbow", SHOULDER, elbow);
        file.node("tip", ELBOW, json!({"Lcl Translation": [1, 0, 0]}));
        file
    }

    /// With a take that turns the elbow 90° about z in a second.
    pub fn arm() -> Self {
        let mut file = Self::skeleton(json!({}));
        let take = file.take("bend", json!({"LocalStart": 0, "LocalStop": 1}));
        let layer = file.layer(take, json!({}));
        file.curve(layer, ELBOW, "Lcl Rotation", "Z", &[(0.0, 0.0), (1.0, 90.0)]);
        file
    }

    /// With a square on node "body", whose corners follow the elbow, the shoulder, both and neither.
    pub fn skinned_arm() -> Self {
        let mut file = Self::arm();
        let body = file.node("body", 0, json!({"Lcl Translation": [0, 0, 3]}));
        let square = file.mesh(
            body,
            &[[2.0, 0.0, 0.0], [3.0, 0.0, 0.0], [3.0, 1.0, 0.0], [2.0, 1.0, 0.0]],
            &[&[0, 1, 2, 3]],
        );
        file.skin(square, &[(SHOULDER, 0.0, &[(1, 1.0), (2, 0.5)]), (ELBOW, 1.0, &[(0, 1.0), (2, 0.5)])]);
        file
    }

    /// Adds an object of a `kind`, such as `["Model::hips", "LimbNode"]`, and returns its id.
    pub fn object(
        &mut self,
        name: &'static str,
        kind: [&str; 2],
        parent: Option<usize>,
        children: Vec<Record>,
    ) -> usize {
        let id = self.objects.len() + 1;
        self.objects.push(record(name, json!([id, kind[0], kind[1]]), children));
        self.connections.extend(parent.map(|parent| leaf("C", json!(["OO", id, parent]))));
        id
    }

    /// Adds a record to an object.
    pub fn extend(&mut self, object: usize, child: Record) {
        self.objects[object - 1].children.push(child);
    }

    pub fn node(&mut self, name: &str, parent: usize, mut members: Value) -> usize {
        // Without this, a node's scale would be inherited in FBX's own way.
        members.as_object_mut().unwrap().entry("InheritType").or_insert(1.into());
        self.object(
            "Model",
            [&format!("Model::{name}"), "LimbNode"],
            Some(parent),
            vec![properties(&members)],
        )
    }

    /// `range` has the take's properties, in seconds.
    pub fn take(&mut self, name: &str, mut range: Value) -> usize {
        range
            .as_object_mut()
            .unwrap()
            .values_mut()
            .for_each(|time| *time = ticks(time.as_f64().unwrap()).into());
        self.object("AnimationStack", [&format!("AnimStack::{name}"), ""], None, vec![properties(&range)])
    }

    pub fn layer(&mut self, take: usize, members: Value) -> usize {
        self.object("AnimationLayer", ["AnimLayer::layer", ""], Some(take), vec![properties(&members)])
    }

    /// Adds a take named "move" that runs from 0 to `seconds`, and returns its one layer.
    pub fn take_of(&mut self, seconds: f64) -> usize {
        let take = self.take("move", json!({"LocalStart": 0, "LocalStop": seconds}));
        self.layer(take, json!({}))
    }

    /// Animates one axis of a property with straight lines between times and values. The other axes are 0,
    /// or 1 for a scale. Returns the curve's id.
    pub fn curve(
        &mut self,
        layer: usize,
        node: usize,
        property: &str,
        axis: &str,
        keys: &[(f64, f64)],
    ) -> usize {
        let other = f64::from(property == "Lcl Scaling");
        let defaults = properties(&json!({"d|X": other, "d|Y": other, "d|Z": other}));
        let value =
            self.object("AnimationCurveNode", ["AnimCurveNode::value", ""], Some(layer), vec![defaults]);
        let arrays = vec![
            leaf("KeyTime", json!([Vec::from_iter(keys.iter().map(|key| ticks(key.0)))])),
            leaf("KeyValueFloat", json!([Vec::from_iter(keys.iter().map(|key| key.1))])),
            leaf("KeyAttrFlags", json!([[4]])),
            leaf("KeyAttrDataFloat", json!([[0, 0, 0, 0]])),
            leaf("KeyAttrRefCount", json!([[keys.len()]])),
        ];
        let curve = self.object("AnimationCurve", ["AnimCurve::", ""], None, arrays);
        self.connections.push(leaf("C", json!(["OP", value, node, property])));
        self.connections.push(leaf("C", json!(["OP", curve, value, format!("d|{axis}")])));
        curve
    }

    /// Says how a curve goes from each key to the next: one of the ways for all of its keys, or one for each.
    pub fn join(&mut self, curve: usize, ways: &[Join]) {
        let [_, _, flags, tangents, counts, ..] = &mut self.objects[curve - 1].children[..] else {
            panic!("object {curve} is no curve")
        };
        flags.fields = vec![ways.iter().map(|&way| way as i64).collect()];
        tangents.fields = vec![json!(vec![0; 4 * ways.len()])];
        if ways.len() > 1 {
            counts.fields = vec![json!(vec![1; ways.len()])];
        }
    }

    /// Makes a curve start over at its end, for ever.
    pub fn repeat(&mut self, curve: usize) {
        let members = [leaf("Type", json!([b'R'])), leaf("Repetition", json!([-1]))];
        self.extend(curve, record("Post-Extrapolation", json!([]), members));
    }

    /// Gives a node polygons, whose texture coordinates are a quarter of each vertex's x and y.
    pub fn mesh(&mut self, node: usize, vertices: &[[f64; 3]], polygons: &[&[i32]]) -> usize {
        // A polygon's last corner is stored as its complement.
        let corners = polygons
            .iter()
            .flat_map(|all| (0..all.len()).map(|i| if i + 1 == all.len() { !all[i] } else { all[i] }));
        let uvs = Vec::from_iter(vertices.iter().flat_map(|vertex| [vertex[0] / 4.0, vertex[1] / 4.0]));
        let children = vec![
            leaf("Vertices", json!([vertices.as_flattened()])),
            leaf("PolygonVertexIndex", json!([Vec::from_iter(corners)])),
            layer_element("LayerElementUV", "ByVertice", leaf("UV", json!([uvs]))),
        ];
        self.object("Geometry", ["Geometry::", "Mesh"], Some(node), children)
    }

    /// Each cluster is a joint, its x when it was bound, and its vertices with their weights.
    pub fn skin(&mut self, mesh: usize, clusters: &[(usize, f64, &Weights)]) {
        let skin = self.object("Deformer", ["Deformer::", "Skin"], Some(mesh), Vec::new());
        for &(joint, x, weights) in clusters {
            let shift = |x: f64| json!([[1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, x, 0, 0, 1]]);
            let (vertices, weights): (Vec<usize>, Vec<f64>) = weights.iter().copied().unzip();
            let children = vec![
                leaf("Indexes", json!([vertices])),
                leaf("Weights", json!([weights])),
                leaf("Transform", shift(-x)),
                leaf("TransformLink", shift(x)),
            ];
            let cluster = self.object("Deformer", ["SubDeformer::", "Cluster"], Some(skin), children);
            self.connections.push(leaf("C", json!(["OO", joint, cluster])));
        }
    }

    /// Adds a material to a node, with a texture if there is an `image`.
    pub fn material(&mut self, node: usize, name: &str, color: [f64; 3], image: Option<&str>) {
        let children =
            vec![leaf("ShadingModel", json!(["lambert"])), properties(&json!({"DiffuseColor": color}))];
        let material = self.object("Material", [&format!("Material::{name}"), ""], Some(node), children);
        if let Some(image) = image {
            let texture =
                self.object("Texture", ["Texture::", ""], None, vec![leaf("FileName", json!([image]))]);
            self.connections.push(leaf("C", json!(["OP", texture, material, "DiffuseColor"])));
        }
    }

    fn records(&self) -> [Record; 4] {
        [
            record("FBXHeaderExtension", json!([]), [leaf("FBXVersion", json!([7400]))]),
            record("GlobalSettings", json!([]), [properties(&self.settings)]),
            record("Objects", json!([]), self.objects.clone()),
            record("Connections", json!([]), self.connections.clone()),
        ]
    }

    pub fn text(&self) -> String {
        let mut text = "; FBX 7.4.0 project file\n".to_owned();
        self.records().iter().for_each(|record| record.write_text(&mut text));
        text
    }

    pub fn binary(&self) -> Vec<u8> {
        let mut bytes = [&b"Kaydara FBX Binary  \0\x1a\0"[..], &7400_u32.to_le_bytes()].concat();
        self.records().iter().for_each(|record| record.write_binary(&mut bytes));
        bytes.extend([0; 13]);
        bytes
    }

    pub fn load(&self) -> arcpose::Result<arcpose::Character> {
        arcpose::import::parse(self.text().as_bytes())
    }
}

/// Vertices, each with its weight.
pub type Weights = [(usize, f64)];

/// Data of a mesh, with one value for each vertex, corner or polygon as `mapping` says.
pub fn layer_element(name: &'static str, mapping: &str, values: Record) -> Record {
    let kinds = [
        leaf("MappingInformationType", json!([mapping])),
        leaf("ReferenceInformationType", json!(["Direct"])),
    ];
    record(name, json!([0]), kinds.into_iter().chain([values]))
}

/// Valid files that between them reach every part of the importer.
pub fn seeds() -> Vec<Vec<u8>> {
    let mut rich = Fbx::skinned_arm();
    let members = json!({"InheritType": 2, "RotationPivot": [0, 1, 0], "GeometricScaling": [1, 2, 3]});
    let prop = rich.node("prop", TIP, members);
    rich.mesh(prop, &[[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]], &[&[0, 1, 2]]);
    rich.material(prop, "red", [1.0, 0.0, 0.0], Some("red.png"));
    let take = rich.take("grow", json!({}));
    let layer = rich.layer(take, json!({}));
    rich.curve(layer, TIP, "Lcl Scaling", "X", &[(0.5, 1.0), (0.75, 2.0)]);
    vec![rich.text().into(), rich.binary()]
}
