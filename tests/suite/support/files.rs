//! Small glTF and BVH files. The fuzz targets start from these too.

use base64::Engine;
use serde_json::{Value, json};

/// The arm: at 1 s its elbow has turned 90° and its shoulder has moved 2 along z.
pub const BVH: &str = "HIERARCHY
ROOT shoulder
{
  OFFSET 0.0 0.0 0.0
  CHANNELS 6 Xposition Yposition Zposition Zrotation Xrotation Yrotation
  JOINT elbow
  {
    OFFSET 1.0 0.0 0.0
    CHANNELS 3 Zrotation Xrotation Yrotation
    JOINT tip
    {
      OFFSET 1.0 0.0 0.0
      End Site
      {
        OFFSET 0.5 0.0 0.0
      }
    }
  }
}
MOTION
Frames: 3
Frame Time: 0.5
0.0 0.0 0.0 0.0 0.0 0.0 0.0 0.0 0.0
0.0 0.0 1.0 0.0 0.0 0.0 45.0 0.0 0.0
0.0 0.0 2.0 0.0 0.0 0.0 90.0 0.0 0.0
";

pub const HALF: f32 = std::f32::consts::FRAC_1_SQRT_2;

#[derive(Clone)]
pub struct Gltf {
    pub json: Value,
    pub bin: Vec<u8>,
}

impl Gltf {
    /// The arm's three nodes, and nothing else.
    pub fn skeleton() -> Self {
        let nodes = json!([
            {"name": "shoulder", "children": [1]},
            {"name": "elbow", "children": [2], "translation": [1, 0, 0]},
            {"name": "tip", "translation": [1, 0, 0]},
        ]);
        Self { json: json!({"asset": {"version": "2.0"}, "nodes": nodes}), bin: Vec::new() }
    }

    /// With a clip that turns the elbow 90° in a second. Accessor and view 0 are its times, 1 its keys.
    pub fn arm() -> Self {
        let mut file = Self::skeleton();
        file.channel(1, "rotation", "LINEAR", &[0.0, 1.0], &[0.0, 0.0, 0.0, 1.0, 0.0, 0.0, HALF, HALF]);
        file
    }

    /// With a triangle on node 3: a vertex at the tip that follows the elbow, one there that follows the
    /// shoulder, and one that follows both.
    pub fn skinned_arm() -> Self {
        let mut file = Self::arm();
        let attributes = json!({
            "POSITION": file.floats(&[2.0, 0.0, 0.0, 2.0, 0.0, 0.0, 2.0, 0.0, 0.0], "VEC3"),
            "JOINTS_0": file.accessor(&[1, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0], 5121, "VEC4", 3),
            "WEIGHTS_0": file.floats(&[1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.5, 0.5, 0.0, 0.0], "VEC4"),
        });
        let identity = [1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0];
        let mut binds = [identity; 2];
        binds[1][12] = -1.0;
        let binds = file.floats(binds.as_flattened(), "MAT4");
        file.push("skins", json!({"joints": [0, 1], "inverseBindMatrices": binds}));
        file.push("meshes", json!({"primitives": [{"attributes": attributes}]}));
        file.push("nodes", json!({"name": "body", "mesh": 0, "skin": 0}));
        file
    }

    /// Adds a node with a rigid triangle on the three axes' unit points, and returns its index.
    pub fn prop(&mut self, mut node: Value) -> usize {
        let positions = self.floats(&[1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0], "VEC3");
        node["mesh"] =
            self.push("meshes", json!({"primitives": [{"attributes": {"POSITION": positions}}]})).into();
        self.push("nodes", node)
    }

    /// Makes a channel of clip 0 name its target by a pointer.
    pub fn point(&mut self, channel: usize, pointer: &str) {
        self.json["animations"][0]["channels"][channel]["target"] =
            json!({"path": "pointer", "extensions": {"KHR_animation_pointer": {"pointer": pointer}}});
        self.json["extensionsUsed"] = json!(["KHR_animation_pointer"]);
    }

    pub fn push(&mut self, list: &str, item: Value) -> usize {
        push(&mut self.json[list], item)
    }

    pub fn view(&mut self, bytes: &[u8]) -> usize {
        let view = json!({"buffer": 0, "byteOffset": self.bin.len(), "byteLength": bytes.len()});
        self.bin.extend(bytes);
        self.bin.resize(self.bin.len().next_multiple_of(4), 0);
        self.push("bufferViews", view)
    }

    pub fn accessor(&mut self, bytes: &[u8], component: u32, element_type: &str, count: usize) -> usize {
        let view = self.view(bytes);
        self.push(
            "accessors",
            json!({"bufferView": view, "componentType": component, "type": element_type, "count": count}),
        )
    }

    pub fn floats(&mut self, values: &[f32], element_type: &str) -> usize {
        let width = [("SCALAR", 1), ("VEC3", 3), ("VEC4", 4), ("MAT4", 16)]
            .iter()
            .find(|s| s.0 == element_type)
            .unwrap()
            .1;
        self.accessor(bytemuck::cast_slice(values), 5126, element_type, values.len() / width)
    }

    /// Adds a channel to clip 0.
    pub fn channel(&mut self, node: usize, path: &str, interpolation: &str, times: &[f32], values: &[f32]) {
        let element_type = match path {
            "rotation" => "VEC4",
            "translation" | "scale" => "VEC3",
            _ => "SCALAR",
        };
        let (input, output) = (self.floats(times, "SCALAR"), self.floats(values, element_type));
        if self.json["animations"].is_null() {
            self.push("animations", json!({"name": "bend"}));
        }
        let clip = &mut self.json["animations"][0];
        let sampler = push(
            &mut clip["samplers"],
            json!({"input": input, "output": output, "interpolation": interpolation}),
        );
        push(&mut clip["channels"], json!({"sampler": sampler, "target": {"node": node, "path": path}}));
    }

    /// Compresses a view of items of `stride` bytes with meshopt.
    pub fn compress(&mut self, view: usize, stride: usize, filter: &str) {
        let item = self.json["bufferViews"][view].clone();
        let [offset, length] = ["byteOffset", "byteLength"].map(|key| item[key].as_u64().unwrap() as usize);
        let packed = meshoptimizer_rs::codec::encode_vertex_buffer(
            &self.bin[offset..][..length],
            length / stride,
            stride,
            meshoptimizer_rs::codec::VertexEncoding::new(0, 2).unwrap(),
            &mut Default::default(),
        );
        let packed = packed.unwrap();
        let extension = json!({"buffer": 0, "byteOffset": self.bin.len(), "byteLength": packed.len(),
            "byteStride": stride, "count": length / stride, "mode": "ATTRIBUTES", "filter": filter});
        self.bin[offset..][..length].fill(0xff);
        self.bin.extend(packed);
        self.bin.resize(self.bin.len().next_multiple_of(4), 0);
        self.json["bufferViews"][view]["extensions"] = json!({"EXT_meshopt_compression": extension});
        self.json["extensionsRequired"] = json!(["EXT_meshopt_compression"]);
    }

    /// JSON whose buffer is at `uri`.
    pub fn text_with(&self, uri: &str) -> String {
        let mut json = self.json.clone();
        json["buffers"] = json!([{"uri": uri, "byteLength": self.bin.len()}]);
        json.to_string()
    }

    pub fn text(&self) -> String {
        let data = base64::engine::general_purpose::STANDARD.encode(&self.bin);
        self.text_with(&format!("data:application/octet-stream;base64,{data}"))
    }

    pub fn glb(&self) -> Vec<u8> {
        self.glb_with(b"", b"")
    }

    /// A `.glb` whose JSON has the bytes `new` in place of `old`, so that it need not be JSON.
    pub fn glb_with(&self, old: &[u8], new: &[u8]) -> Vec<u8> {
        let mut json = self.json.clone();
        json["buffers"] = json!([{"byteLength": self.bin.len(), "extras": {"of": "buffer"}}]);
        let mut text = json.to_string().into_bytes();
        let at = (0..text.len()).find(|&at| text[at..].starts_with(old)).unwrap();
        text.splice(at..at + old.len(), new.iter().copied());
        text.resize(text.len().next_multiple_of(4), b' ');
        let word = |value: usize| (value as u32).to_le_bytes();
        let (header, total) = (word(2), word(28 + text.len() + self.bin.len()));
        [
            b"glTF",
            &header[..],
            &total,
            &word(text.len()),
            b"JSON",
            &text,
            &word(self.bin.len()),
            b"BIN\0",
            &self.bin,
        ]
        .concat()
    }

    pub fn load(&self) -> arcpose::Result<arcpose::Character> {
        arcpose::import::parse(&self.glb())
    }
}

fn push(list: &mut Value, item: Value) -> usize {
    if list.is_null() {
        *list = json!([]);
    }
    list.as_array_mut().unwrap().push(item);
    list.as_array().unwrap().len() - 1
}

/// Valid files that between them reach every part of the importers.
pub fn seeds() -> Vec<Vec<u8>> {
    let mut rich = Gltf::skinned_arm();
    rich.channel(0, "translation", "CUBICSPLINE", &[0.0, 2.0], &[0.5; 18]);
    rich.channel(0, "rotation", "CUBICSPLINE", &[0.0, 2.0], &[0.5; 24]);
    rich.channel(2, "scale", "STEP", &[-1.0, 0.5, 0.5], &[1.0, 1.0, 1.0, 0.0, 2.0, -1.0, 3.0, 3.0, 3.0]);
    rich.channel(
        2,
        "rotation",
        "LINEAR",
        &[0.0, 0.1, 0.7],
        &[0.0, 0.0, 0.0, 1.0, 0.6, 0.0, 0.0, 0.8, 0.0, 0.8, 0.0, 0.6],
    );
    rich.channel(3, "weights", "LINEAR", &[0.0], &[1.0]);
    let indices = rich.accessor(&[0, 0, 1, 0, 2, 0], 5123, "SCALAR", 3);
    rich.json["meshes"][0]["primitives"][0]["indices"] = json!(indices);
    rich.json["meshes"][0]["primitives"][0]["attributes"]["NORMAL"] = json!(2);
    rich.push("nodes", json!({"mesh": 0, "matrix": [1, 0, 0, 0, 0.5, 1, 0, 0, 0, 0, 0, 0, 1, 2, 3, 1]}));
    let (index, value) = (rich.view(&[1]), rich.view(bytemuck::cast_slice(&[4.0_f32, 5.0, 6.0])));
    rich.json["accessors"][2]["sparse"] = json!({"count": 1, "indices": {"bufferView": index, "componentType": 5121}, "values": {"bufferView": value}});
    rich.point(3, "/nodes/2/scale");
    let copies = json!({"attributes": {"TRANSLATION": 2, "ROTATION": 4}});
    let levels = json!({"ids": [6]});
    rich.prop(json!({"extensions": {"EXT_mesh_gpu_instancing": copies, "MSFT_lod": levels, "KHR_node_visibility": {"visible": true}}}));
    rich.push("nodes", json!({"mesh": 1}));
    rich.json["scenes"] = json!([{"nodes": [0, 3, 4, 5]}]);
    let mut packed = rich.clone();
    packed.compress(1, 16, "NONE");
    vec![BVH.into(), Gltf::arm().text().into(), rich.text().into(), rich.glb(), packed.glb()]
}
