// Goals that follow the wanted ones with a delay. The state has each as it was last met.

// The weighted mean of the goal that was `met`, of which a share is `gone`, and of the `wanted` one.
fn eased(met: ArcposeGoal, wanted: ArcposeGoal, gone: f32) -> ArcposeGoal {
    let added = wanted.weight * gone;
    var goal = wanted;
    if added == 0.0 {
        goal = met;
    } else if met.flags == wanted.flags {
        let share = min(added / (met.weight * (1.0 - gone) + added), 1.0);
        goal.position = met.position + (wanted.position - met.position) * share;
        goal.pole = met.pole + (wanted.pole - met.pole) * share;
        if (wanted.flags & ARCPOSE_GOAL_ROTATION) != 0u {
            goal.rotation = arcpose_nlerp(arcpose_quat_normalize(met.rotation), arcpose_quat_normalize(wanted.rotation), share);
        }
    }
    goal.weight = met.weight + (wanted.weight - met.weight) * gone;
    return goal;
}

// A shader of the caller's can write any goal, and one that is not finite must not stay in the state.
fn is_finite_goal(address: u32) -> bool {
    let exponent = vec4(0x7f800000u);
    let bits = max(max(stage_data[address] & exponent, stage_data[address + 1u] & exponent), stage_data[address + 2u] & exponent);
    return all(bits != exponent);
}

fn ease_goals(chains: u32) {
    let carries_on = resume_state();
    for (var index = 0u; index < chains; index++) {
        let chain = chain_at(index);
        if chain.kind == CHAIN_HIPS {
            continue;
        }
        let half_life = chain_floats(chain, 2u).w;
        let address = state_address() + 3u * chain.goal;
        var goal = load_goal(goal_address(chain.goal));
        if carries_on && half_life > 0.0 && is_finite_goal(address) {
            goal = eased(load_goal(address), goal, saturate(1.0 - exp2(-min(moment_of(member).step / half_life, 100.0))));
        }
        stage_data[address] = bitcast<vec4u>(vec4(goal.position, goal.weight));
        let pole = goal.pole;
        stage_data[address + 1u] = vec4(bitcast<vec3u>(pole), goal.flags);
        stage_data[address + 2u] = bitcast<vec4u>(goal.rotation);
    }
}
