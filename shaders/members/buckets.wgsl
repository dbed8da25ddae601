// Shares out the instances of a crowd, which crowd/gather.wgsl has sorted into a bucket for each level of detail.
// No workgroup has instances of two levels, so its lanes all take the same steps.
//
// The host sets LANES_FOR to the kind of work, which picks one of a bucket's `first_groups`.
// #import common/level
// #import crowd/frame

// The buckets, then the list of instances.
var<storage> work: array<vec4u>;

fn workload_of(group: vec3u) -> Workload {
    let number = group_number(group);
    var range = vec2(0u, frame.buckets - 1u);
    while range.x < range.y {
        let middle = (range.x + range.y + 1u) >> 1u;
        range = select(vec2(range.x, middle - 1u), vec2(middle, range.y), work[BUCKET_TEXELS * middle + 1u][LANES_FOR] <= number);
    }
    let fields = work[BUCKET_TEXELS * range.x];
    let bucket = Bucket(fields.x, fields.y, fields.z, fields.w, work[BUCKET_TEXELS * range.x + 1u], 0u, 0u, vec2u());
    let own = level_at(bucket.level);
    let count = min(bucket.count, bucket.population);
    return Workload(bucket.level, number - bucket.first_groups[LANES_FOR], bucket.first, count, own.outputs, own.nodes);
}

// An entry of the list: a slot, its first matrix and local pose, and its previous matrices if a change of level
// has rewritten them.
fn listed(workload: Workload, index: u32) -> vec4u {
    return work[frame.list + workload.first + min(index, workload.count)];
}

// Instance number `index` of the workload. Its slot is NO_SLOT if there is none.
fn member_of(workload: Workload, index: u32) -> Member {
    let entry = listed(workload, index);
    return Member(select(NO_SLOT, entry.x, index < workload.count), entry.y, entry.z);
}

fn moment_of(member: Member) -> Moment {
    let counter = work[counter_address()];
    return Moment(work[clocks_address(member.slot) + CLOCK_EPOCH].x, counter.x, bitcast<f32>(counter.y));
}
