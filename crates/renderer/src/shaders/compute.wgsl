// Culls every object (x) for every view (y) in three steps: mark, count, list.
//
// Appending with one atomic counter would be shorter, but would list the objects in another order
// each frame, and faces at equal depth would flicker.

const VIEWS = 2u;
const WORKGROUP_SIZE = 256u;

struct Box { low: vec3f, high: vec3f }
struct Draw { vertices: u32, instances: u32, first_vertex: u32, first_instance: u32 }

@group(0) @binding(0) var<uniform> cullis_frustums: array<CullisFrustum, VIEWS>;
@group(0) @binding(1) var<storage> boxes: array<Box>;
@group(0) @binding(2) var<storage> transforms: array<mat4x4f>;
// A bit for each object, one view after the other.
@group(0) @binding(3) var<storage, read_write> bits: array<atomic<u32>>;
// For each word of `bits`, where its objects start in its view's list.
@group(0) @binding(4) var<storage, read_write> starts: array<u32>;
@group(0) @binding(5) var<storage, read_write> indices: array<u32>;
@group(0) @binding(6) var<storage, read_write> draws: array<Draw, VIEWS>;

var<workgroup> totals: array<u32, WORKGROUP_SIZE>;

fn word_of(id: vec3u) -> u32 {
    return id.y * (arrayLength(&bits) / VIEWS) + id.x / 32u;
}

fn bit_of(id: vec3u) -> u32 {
    return 1u << (id.x % 32u);
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn mark_planes(@builtin(global_invocation_id) id: vec3u) {
    if id.x < arrayLength(&boxes) && cullis_planes(id.y, boxes[id.x].low, boxes[id.x].high, transforms[id.x]) {
        atomicOr(&bits[word_of(id)], bit_of(id));
    }
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn mark_exact(@builtin(global_invocation_id) id: vec3u) {
    if id.x < arrayLength(&boxes) && cullis_exact(id.y, boxes[id.x].low, boxes[id.x].high, transforms[id.x]) {
        atomicOr(&bits[word_of(id)], bit_of(id));
    }
}

// A prefix sum by one workgroup for each view. Each thread takes a run of words.
@compute @workgroup_size(WORKGROUP_SIZE)
fn count(@builtin(global_invocation_id) id: vec3u) {
    let words = arrayLength(&bits) / VIEWS;
    let run = (words + WORKGROUP_SIZE - 1u) / WORKGROUP_SIZE;
    let first = id.y * words + min(id.x * run, words);
    let end = id.y * words + min((id.x + 1u) * run, words);

    var total = 0u;
    for (var word = first; word < end; word++) {
        total += countOneBits(atomicLoad(&bits[word]));
    }
    totals[id.x] = total;
    workgroupBarrier();

    var start = 0u;
    for (var earlier = 0u; earlier < id.x; earlier++) {
        start += totals[earlier];
    }
    for (var word = first; word < end; word++) {
        starts[word] = start;
        start += countOneBits(atomicLoad(&bits[word]));
    }
    if id.x == WORKGROUP_SIZE - 1u {
        draws[id.y] = Draw(36u, start, 0u, 0u);
    }
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn list(@builtin(global_invocation_id) id: vec3u) {
    let objects = arrayLength(&indices) / VIEWS;
    if id.x < objects {
        let word = atomicLoad(&bits[word_of(id)]);
        if (word & bit_of(id)) != 0u {
            let place = starts[word_of(id)] + countOneBits(word & (bit_of(id) - 1u));
            indices[id.y * objects + place] = id.x;
        }
    }
}
