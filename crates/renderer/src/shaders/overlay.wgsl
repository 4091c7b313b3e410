// Flat colour for vertices that are in clip space already.

struct Vertex {
    @builtin(position) clip: vec4f,
    @location(0) @interpolate(flat) color: vec4f,
}

@vertex
fn place(@location(0) clip: vec4f, @location(1) color: vec4f) -> Vertex {
    return Vertex(clip, color);
}

@fragment
fn shade(in: Vertex) -> @location(0) vec4f {
    return in.color;
}
