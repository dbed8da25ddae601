// The height of the ground, in metres. The ground's mesh, the houses and the people all stand on it.
fn ground_height(xz: vec2f) -> f32 {
    return 1.1 * sin(0.21 * xz.x + 0.4) * cos(0.17 * xz.y) + 0.5 * sin(0.11 * xz.x - 0.33 * xz.y);
}

fn on_ground(xz: vec2f) -> vec3f {
    return vec3(xz.x, ground_height(xz), xz.y);
}

fn ground_normal(xz: vec2f) -> vec3f {
    let along_x = on_ground(xz + vec2(0.1, 0.0)) - on_ground(xz - vec2(0.1, 0.0));
    let along_z = on_ground(xz + vec2(0.0, 0.1)) - on_ground(xz - vec2(0.0, 0.1));
    return normalize(cross(along_z, along_x));
}
