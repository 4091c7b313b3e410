// The ISPC separating-axis test of Opsenica's "More (Robust) Frustum Culling" (2021): the scalar
// test of c/sat.c, step for step, with a box in each lane. It keeps his gathers and early exits.
// src/classic/sat.rs is its twin in intrinsics.
//
// The build defines EXPORT(name), which gives a name the crate's prefix and the target's suffix.

struct Vec3 {
    float x, y, z;
};

struct Mat4 {
    float columns[4][4];
};

// Half the near plane's size, and the negative depths of the near and far planes.
struct Lens {
    float x_near, y_near, z_near, z_far;
};

struct Obb {
    Vec3 center, axes[3];
    float extents[3];
};

static inline Vec3 vec3(float x, float y, float z) {
    Vec3 v = {x, y, z};
    return v;
}

static inline float dot(Vec3 a, Vec3 b) { return a.x * b.x + a.y * b.y + a.z * b.z; }

static inline Vec3 cross(Vec3 a, Vec3 b) {
    return vec3(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x);
}

static inline Vec3 add_scaled(Vec3 a, Vec3 b, uniform float s) {
    return vec3(a.x + b.x * s, a.y + b.y * s, a.z + b.z * s);
}

static inline Mat4 multiply(const uniform Mat4 &a, const Mat4 &b) {
    Mat4 product;
    for (uniform int j = 0; j < 4; j++)
        for (uniform int i = 0; i < 4; i++)
            product.columns[j][i] =
                a.columns[0][i] * b.columns[j][0] + a.columns[1][i] * b.columns[j][1] +
                a.columns[2][i] * b.columns[j][2] + a.columns[3][i] * b.columns[j][3];
    return product;
}

static inline Vec3 transform(const Mat4 &m, float x, float y, float z) {
    float p[3];
    for (uniform int i = 0; i < 3; i++)
        p[i] = m.columns[0][i] * x + m.columns[1][i] * y + m.columns[2][i] * z + m.columns[3][i];
    return vec3(p[0], p[1], p[2]);
}

static inline Obb orient(const Mat4 &model_view, Vec3 lo, Vec3 hi) {
    Vec3 origin = transform(model_view, lo.x, lo.y, lo.z);
    Vec3 ends[3] = {transform(model_view, hi.x, lo.y, lo.z),
                    transform(model_view, lo.x, hi.y, lo.z),
                    transform(model_view, lo.x, lo.y, hi.z)};
    Obb obb;
    obb.center = origin;
    for (uniform int k = 0; k < 3; k++) {
        Vec3 edge = add_scaled(ends[k], origin, -1.0f);
        float length = sqrt(dot(edge, edge));
        float inverse = 1.0f / length;
        obb.center = add_scaled(obb.center, edge, 0.5f);
        obb.axes[k] = vec3(edge.x * inverse, edge.y * inverse, edge.z * inverse);
        obb.extents[k] = 0.5f * length;
    }
    return obb;
}

static inline bool misses(const uniform Lens &lens, float middle, float radius, float spread,
                          float m_z) {
    float low = lens.z_near * m_z - spread, high = lens.z_near * m_z + spread;
    uniform float growth = lens.z_far / lens.z_near;
    low = select(low < 0.0f, low * growth, low);
    high = select(high > 0.0f, high * growth, high);
    return middle - radius > high || middle + radius < low;
}

static inline bool separates(const uniform Lens &lens, const Obb &obb, Vec3 m) {
    float radius = 0.0f;
    for (uniform int k = 0; k < 3; k++) radius += obb.extents[k] * abs(dot(m, obb.axes[k]));
    float spread = lens.x_near * abs(m.x) + lens.y_near * abs(m.y);
    return misses(lens, dot(m, obb.center), radius, spread, m.z);
}

// The axis (x, 0, z).
static inline bool separates_xz(const uniform Lens &lens, const Obb &obb, float x, float z) {
    float radius = 0.0f;
    for (uniform int k = 0; k < 3; k++)
        radius += obb.extents[k] * abs(x * obb.axes[k].x + z * obb.axes[k].z);
    return misses(lens, x * obb.center.x + z * obb.center.z, radius, lens.x_near * abs(x), z);
}

// The axis (0, y, z).
static inline bool separates_yz(const uniform Lens &lens, const Obb &obb, float y, float z) {
    float radius = 0.0f;
    for (uniform int k = 0; k < 3; k++)
        radius += obb.extents[k] * abs(y * obb.axes[k].y + z * obb.axes[k].z);
    return misses(lens, y * obb.center.y + z * obb.center.z, radius, lens.y_near * abs(y), z);
}

// A gang leaves a group of axes as soon as all its boxes are separated.
static inline bool separated(const uniform Lens &lens, const Obb &obb) {
    uniform float x = lens.x_near, y = lens.y_near, z = lens.z_near;

    float radius = 0.0f;
    for (uniform int k = 0; k < 3; k++) radius += obb.extents[k] * abs(obb.axes[k].z);
    bool apart = obb.center.z - radius > z || obb.center.z + radius < lens.z_far;
    if (all(apart)) return true;
    apart |= separates_xz(lens, obb, z, x) | separates_xz(lens, obb, -z, x) |
             separates_yz(lens, obb, z, y) | separates_yz(lens, obb, -z, y);
    if (all(apart)) return true;

    for (uniform int k = 0; k < 3; k++) apart |= separates(lens, obb, obb.axes[k]);
    if (all(apart)) return true;
    for (uniform int k = 0; k < 3; k++)
        apart |= separates_yz(lens, obb, -obb.axes[k].z, obb.axes[k].y);
    if (all(apart)) return true;
    for (uniform int k = 0; k < 3; k++)
        apart |= separates_xz(lens, obb, obb.axes[k].z, -obb.axes[k].x);
    if (all(apart)) return true;

    Vec3 edges[4] = {{-x, -y, z}, {x, -y, z}, {-x, y, z}, {x, y, z}};
    for (uniform int k = 0; k < 3; k++)
        for (uniform int e = 0; e < 4; e++)
            apart |= separates(lens, obb, cross(edges[e], obb.axes[k]));
    return apart;
}

static inline uniform int cull(const uniform Lens &lens, const uniform Mat4 *uniform view,
                               const uniform float columns[], const uniform Mat4 matrices[],
                               uniform int count, uniform int visible[]) {
    uniform int kept = 0;
    foreach (i = 0 ... count) {
        Vec3 lo = {columns[i], columns[count + i], columns[2 * count + i]};
        Vec3 hi = {columns[3 * count + i], columns[4 * count + i], columns[5 * count + i]};
        // Gathering entry by entry from a flat array of floats was up to 35% slower.
        Mat4 matrix = matrices[i];
        if (view != NULL) matrix = multiply(*view, matrix);
        Obb obb = orient(matrix, lo, hi);
        if (!separated(lens, obb)) kept += packed_store_active(&visible[kept], i);
    }
    return kept;
}

// Lists the visible boxes and returns their number. `columns` holds the six columns of min and
// max. `matrices` are model matrices, or model-view matrices if `view` is null.
__attribute__((external_only)) export uniform int EXPORT(classic_sat)(
    const uniform Lens &lens, const uniform Mat4 *uniform view, const uniform float columns[],
    const uniform Mat4 matrices[], uniform int count, uniform int visible[]) {
    // Two copies, so that the one without the product does not gather the bottom row.
    if (view == NULL) return cull(lens, NULL, columns, matrices, count, visible);
    return cull(lens, view, columns, matrices, count, visible);
}

// The compiler's version as 100 × major + minor.
__attribute__((external_only)) export uniform int EXPORT(classic_compiler_version)() {
    return 100 * ISPC_MAJOR_VERSION + ISPC_MINOR_VERSION;
}
