// The kernels in ISPC: the twin of src/kernel/mod.rs. The Rust files give the reasons and formulas.

#include "corner.isph"
#include "planes.isph"
#include "proxies.isph"
#include "raster/data.isph"
#include "sat.isph"

// Calls the instance of a kernel that suits the source's kind of object. The copy of the source tells
// the compiler that no store changes it.
#define DISPATCH(kernel, ...)                                                                     \
    const uniform Source source = *given;                                                         \
    uniform bool sphere = source.shape_layout == SPHERE_COLUMNS || source.shape_layout == SPHERES; \
    if (source.transform_layout == NONE) {                                                        \
        if (sphere) kernel(true, false, source, __VA_ARGS__);                                     \
        else kernel(false, false, source, __VA_ARGS__);                                           \
    } else {                                                                                      \
        if (sphere) kernel(true, true, source, __VA_ARGS__);                                      \
        else kernel(false, true, source, __VA_ARGS__);                                            \
    }

// Gives a layout an instance of its own, whose loops do not ask how to load.
#define FOR(shapes, transforms, kernel, ...)                                      \
    if (given->shape_layout == shapes && given->transform_layout == transforms) { \
        uniform Source known = *given;                                            \
        known.shape_layout = shapes;                                              \
        known.transform_layout = transforms;                                      \
        if (transforms == MATRICES) known.transform_stride = 16;                  \
        kernel(shapes == SPHERE_COLUMNS, transforms != NONE, known, __VA_ARGS__); \
        return;                                                                   \
    }

KERNEL EXPORT(block_boxes)(IN(Lattice) given, IN(Planes) planes, uniform int count, OUT(NodeScratch) scratch) {
    block_boxes(given, count, *planes, *scratch);
}

KERNEL EXPORT(corner)(IN(Source) source, IN(Planes) planes, uniform int keep, OUT(Chunk) chunk) {
    if (keep == PASSING) corner(8, PASSING, *source, *planes, *chunk);
    else if (keep == TOUCHING) corner(4, TOUCHING, *source, *planes, *chunk);
    else corner(4, WHOLE, *source, *planes, *chunk);
}

KERNEL EXPORT(centre)(IN(Source) given, IN(Planes) planes, uniform int whole, OUT(Chunk) chunk) {
    FOR(BOX_COLUMNS, NONE, centre, *planes, whole != 0, *chunk)
    FOR(SPHERE_COLUMNS, NONE, centre, *planes, whole != 0, *chunk)
    FOR(BOX_COLUMNS, MATRICES, centre, *planes, whole != 0, *chunk)
    FOR(SPHERE_COLUMNS, MATRICES, centre, *planes, whole != 0, *chunk)
    FOR(BOX_COLUMNS, ROWS, centre, *planes, whole != 0, *chunk)
    FOR(BOXES, MATRICES, centre, *planes, whole != 0, *chunk)
    DISPATCH(centre, *planes, whole != 0, *chunk)
}

KERNEL EXPORT(store_spheres)(IN(Source) given, IN(Chunk) chunk, OUT(float) spheres) {
    FOR(BOX_COLUMNS, MATRICES, store_spheres, *chunk, spheres)
    DISPATCH(store_spheres, *chunk, spheres)
}

KERNEL EXPORT(centre_of_spheres)(IN(float) spheres, IN(Planes) planes, OUT(Chunk) chunk) {
    centre_of_spheres(spheres, *planes, *chunk);
}

KERNEL EXPORT(planes)(IN(Source) given, IN(Planes) planes, IN(Batch) batch, OUT(BatchResult) verdicts) {
    FOR(BOX_COLUMNS, MATRICES, plane_test, *planes, *batch, *verdicts)
    FOR(BOXES, COLUMNS, plane_test, *planes, *batch, *verdicts)
    DISPATCH(plane_test, *planes, *batch, *verdicts)
}

KERNEL EXPORT(sat)(IN(Source) given, IN(Planes) planes, IN(Batch) batch, OUT(BatchResult) verdicts) {
    DISPATCH(sat, *planes, *batch, *verdicts)
}

// A tile has eight lanes, so AVX-512 draws with the AVX2 rasteriser. It takes the other kernels below from AVX2 too.
#if TARGET_WIDTH <= TILE

#include "fit.isph"
#include "measure.isph"
#include "queue.isph"
#include "raster/vertices.isph"
#include "raster/fill.isph"
#include "raster/rectangles.isph"
#include "raster/benefit.isph"
#include "raster/uncover.isph"

KERNEL EXPORT(enqueue)(IN(Chunk) chunk, OUT(uint64) groups, OUT(Batch) batch) { *groups = enqueue(*chunk, *groups, *batch); }

KERNEL EXPORT(enqueue_words)(IN(uint64) words, uniform int start, uniform int count, OUT(Batch) batch, OUT(uint32) done) {
    *done = enqueue_words(start, words, count, *batch);
}

KERNEL EXPORT(enclose_batch)(IN(Source) given, IN(Batch) batch, OUT(float) spheres) {
    DISPATCH(enclose_batch, *batch, spheres)
}

KERNEL EXPORT(enclose_block)(IN(Source) given, uniform int start, OUT(float) spheres) {
    FOR(BOXES, COLUMNS, enclose_block, start, spheres)
    DISPATCH(enclose_block, start, spheres)
}

KERNEL EXPORT(fit)(OUT(float) spheres, OUT(int16) block, OUT(Lattice) lattice, OUT(uint64) outliers) {
    *outliers = fit(spheres, block, *lattice);
}

KERNEL EXPORT(project)(IN(Source) given, IN(Rows) rows, IN(Batch) batch, OUT(Projected) out) {
    DISPATCH(project, *rows, *batch, *out)
}

KERNEL EXPORT(distance)(IN(Source) given, IN(float) eye, IN(Batch) batch, OUT(float) out) {
    DISPATCH(distance, eye, *batch, out)
}

KERNEL EXPORT(apparent)(IN(Source) given, IN(float) eye, IN(Batch) batch, OUT(float) out) {
    DISPATCH(apparent, eye, *batch, out)
}

KERNEL EXPORT(nearest_point)(IN(Source) given, IN(float) eye, IN(Batch) batch, OUT(float) out) {
    DISPATCH(nearest_point, eye, *batch, out)
}

KERNEL EXPORT(vertices)(IN(float) rows, IN(Placement) placement, uniform int quad_packets, uniform int len, OUT(Polygons) out) {
    vertices(rows, quad_packets, len, *placement, *out);
}

KERNEL EXPORT(fill)(IN(Polygons) polygons, OUT(Depths) depths, OUT(Filled) filled) { *filled = fill(false, *polygons, *depths); }

KERNEL EXPORT(fill_samples)(IN(Polygons) polygons, OUT(Depths) depths, OUT(Filled) filled) { *filled = fill(true, *polygons, *depths); }

KERNEL EXPORT(rectangles)(IN(Projected) projected, IN(uint32) objects, IN(Extent) screen, uniform int count,
                          OUT(Rectangle) out, OUT(uint32) len) {
    *len = rectangles(*projected, objects, count, *screen, out);
}

KERNEL EXPORT(coarsen)(OUT(Depths) depths) {
    const uniform Buffer buffer = open_buffer(*depths);
    coarsen(buffer);
}

KERNEL EXPORT(count_hidden)(IN(Depths) depths, IN(Rectangle) list, uniform int total, OUT(uint32) count) {
    const uniform Buffer buffer = open_buffer(*depths);
    *count = count_hidden(buffer, list, total);
}

KERNEL EXPORT(keep_shown)(IN(Depths) depths, uniform int total, OUT(Rectangle) list, OUT(uint32) len) {
    const uniform Buffer buffer = open_buffer(*depths);
    *len = keep_shown(buffer, list, total);
}

KERNEL EXPORT(probe)(IN(Depths) depths, IN(Rectangle) rectangle, IN(Outline) outline, OUT(Sight) sight) {
    const uniform Buffer buffer = open_buffer(*depths);
    *sight = probe(buffer, *rectangle, *outline);
}

KERNEL EXPORT(benefit)(IN(Targets) targets, IN(Rectangle) rectangle, OUT(float) out) { *out = benefit(*targets, *rectangle); }

KERNEL EXPORT(uncover)(IN(Rectangle) rectangle, IN(Outline) outline, OUT(Depths) depths) {
    const uniform Buffer buffer = open_buffer(*depths);
    uncover(*rectangle, *outline, buffer);
}

#endif
