// Inverse kinematics with a lane per instance, which moves each matrix itself.

// The loops test at their ends, since llvmpipe finishes a round even after every lane has left it.
fn carry(chain: Chain, joint: u32, change: mat3x4f) {
    var range = stage.program + level_texel(chain.first_joint + 2u * joint + 1u).xy;
    if range.x == range.y {
        return;
    }
    loop {
        let index = level_texel(range.x).x;
        store_matrix(member.matrices + index, arcpose_affine_mul(change, load_matrix(index)));
        range.x++;
        if range.x == range.y {
            break;
        }
    }
}

// One loop serves the three joints, since a software driver runs a loop's body even where it has no round.
fn carry_limb(chain: Chain, upper: mat3x4f, lower: mat3x4f, end: mat3x4f) {
    var range = followers_of(chain);
    if range.x == range.y {
        return;
    }
    loop {
        let follower = level_texel(range.x);
        var change = end;
        if follower.y == 0u {
            change = upper;
        } else if follower.y == 1u {
            change = lower;
        }
        store_matrix(member.matrices + follower.x, arcpose_affine_mul(change, load_matrix(follower.x)));
        range.x++;
        if range.x == range.y {
            break;
        }
    }
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let chains = chain_count(begin_stage(group, lane));
    if member.slot == NO_SLOT || chains == 0u {
        return;
    }
    if has_state() {
        ease_goals(chains);
    }
    for (var index = FIRST_CHAIN; index < chains; index++) {
        solve_chain(chain_at(index), index);
    }
}
