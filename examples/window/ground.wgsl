// The height of the ground, in metres. The ground's mesh, the houses and the people all stand on it.
fn ground_height(xz: vec2f) -> f32 {
    return 0.0;
}
