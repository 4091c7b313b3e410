// The scalar separating-axis test of Opsenica's "More (Robust) Frustum Culling" (2021).
// ispc/classic/sat.ispc is its twin, step for step.
//
// It works in view space, where the frustum is symmetric about -Z. Each group of axes is written
// out with its zeros left away, as a compiler may not drop a product with zero by itself.

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "symbol.h"

#if defined(__SSE__) || defined(_M_X64)
#include <xmmintrin.h>
#define HAS_SSE
#endif

#ifdef _MSC_VER
#define INLINE static __forceinline
#else
#define INLINE static inline __attribute__((always_inline))
#endif

typedef struct {
    float x, y, z;
} Vec3;

typedef struct {
    float columns[4][4];
} Mat4;

typedef struct {
    Vec3 min, max;
} Aabb;

// Half the near plane's size, and the negative depths of the near and far planes.
typedef struct {
    float x_near, y_near, z_near, z_far;
} Lens;

typedef struct {
    Vec3 center, axes[3];
    float extents[3];
} Obb;

typedef enum { FRUSTUM_NORMALS, BOX_AXES, CROSS_RIGHT, CROSS_UP, CROSS_LONG_EDGES, NONE } Group;

INLINE float dot(Vec3 a, Vec3 b) { return a.x * b.x + a.y * b.y + a.z * b.z; }

INLINE Vec3 cross(Vec3 a, Vec3 b) {
    return (Vec3){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

INLINE Vec3 add_scaled(Vec3 a, Vec3 b, float s) {
    return (Vec3){a.x + b.x * s, a.y + b.y * s, a.z + b.z * s};
}

INLINE Mat4 multiply(const Mat4 *a, const Mat4 *b) {
    Mat4 product;
    for (int j = 0; j < 4; j++) {
        const float *weights = b->columns[j];
#ifdef HAS_SSE
        __m128 sum = _mm_mul_ps(_mm_loadu_ps(a->columns[0]), _mm_set1_ps(weights[0]));
        for (int k = 1; k < 4; k++)
            sum = _mm_add_ps(sum, _mm_mul_ps(_mm_loadu_ps(a->columns[k]), _mm_set1_ps(weights[k])));
        _mm_storeu_ps(product.columns[j], sum);
#else
        for (int i = 0; i < 4; i++)
            product.columns[j][i] = a->columns[0][i] * weights[0] + a->columns[1][i] * weights[1] +
                                    a->columns[2][i] * weights[2] + a->columns[3][i] * weights[3];
#endif
    }
    return product;
}

INLINE Vec3 transform(const Mat4 *m, float x, float y, float z) {
    const float(*c)[4] = m->columns;
    return (Vec3){c[0][0] * x + c[1][0] * y + c[2][0] * z + c[3][0],
                  c[0][1] * x + c[1][1] * y + c[2][1] * z + c[3][1],
                  c[0][2] * x + c[1][2] * y + c[2][2] * z + c[3][2]};
}

// Four neighbouring corners give the edges. One of length zero becomes an axis of NaNs.
INLINE Obb orient(const Mat4 *model_view, const Aabb *box) {
    Vec3 min = box->min, max = box->max;
    Vec3 origin = transform(model_view, min.x, min.y, min.z);
    Vec3 ends[3] = {transform(model_view, max.x, min.y, min.z),
                    transform(model_view, min.x, max.y, min.z),
                    transform(model_view, min.x, min.y, max.z)};
    Obb obb;
    obb.center = origin;
    for (int k = 0; k < 3; k++) {
        Vec3 edge = add_scaled(ends[k], origin, -1.0f);
        float length = sqrtf(dot(edge, edge)), inverse = 1.0f / length;
        obb.center = add_scaled(obb.center, edge, 0.5f);
        obb.axes[k] = (Vec3){edge.x * inverse, edge.y * inverse, edge.z * inverse};
        obb.extents[k] = 0.5f * length;
    }
    return obb;
}

// Whether `middle ± radius` misses the frustum's interval on an axis (after Eberly). The near
// rectangle covers `z_near m.z ± spread`, and the far one `z_far / z_near` times that.
INLINE bool misses(const Lens *lens, float middle, float radius, float spread, float m_z) {
    float low = lens->z_near * m_z - spread, high = lens->z_near * m_z + spread;
    float growth = lens->z_far / lens->z_near;
    if (low < 0.0f) low *= growth;
    if (high > 0.0f) high *= growth;
    return middle - radius > high || middle + radius < low;
}

INLINE float spread(const Lens *lens, Vec3 m) {
    return lens->x_near * fabsf(m.x) + lens->y_near * fabsf(m.y);
}

INLINE bool separates(const Lens *lens, const Obb *obb, Vec3 m) {
    float radius = 0.0f;
    for (int k = 0; k < 3; k++) radius += obb->extents[k] * fabsf(dot(m, obb->axes[k]));
    return misses(lens, dot(m, obb->center), radius, spread(lens, m), m.z);
}

// The axis (x, 0, z).
INLINE bool separates_xz(const Lens *lens, const Obb *obb, float x, float z) {
    float radius = 0.0f;
    for (int k = 0; k < 3; k++)
        radius += obb->extents[k] * fabsf(x * obb->axes[k].x + z * obb->axes[k].z);
    return misses(lens, x * obb->center.x + z * obb->center.z, radius, lens->x_near * fabsf(x), z);
}

// The axis (0, y, z).
INLINE bool separates_yz(const Lens *lens, const Obb *obb, float y, float z) {
    float radius = 0.0f;
    for (int k = 0; k < 3; k++)
        radius += obb->extents[k] * fabsf(y * obb->axes[k].y + z * obb->axes[k].z);
    return misses(lens, y * obb->center.y + z * obb->center.z, radius, lens->y_near * fabsf(y), z);
}

INLINE Group separating_group(const Lens *lens, const Mat4 *view, const Aabb *box,
                              const Mat4 *model) {
    Mat4 model_view = multiply(view, model);
    Obb obb = orient(&model_view, box);
    float x = lens->x_near, y = lens->y_near, z = lens->z_near;

    float radius = 0.0f;
    for (int k = 0; k < 3; k++) radius += obb.extents[k] * fabsf(obb.axes[k].z);
    if (obb.center.z - radius > z || obb.center.z + radius < lens->z_far) return FRUSTUM_NORMALS;
    if (separates_xz(lens, &obb, z, x) || separates_xz(lens, &obb, -z, x) ||
        separates_yz(lens, &obb, z, y) || separates_yz(lens, &obb, -z, y))
        return FRUSTUM_NORMALS;

    for (int k = 0; k < 3; k++)
        if (separates(lens, &obb, obb.axes[k])) return BOX_AXES;
    for (int k = 0; k < 3; k++)
        if (separates_yz(lens, &obb, -obb.axes[k].z, obb.axes[k].y)) return CROSS_RIGHT;
    for (int k = 0; k < 3; k++)
        if (separates_xz(lens, &obb, obb.axes[k].z, -obb.axes[k].x)) return CROSS_UP;

    Vec3 edges[4] = {{-x, -y, z}, {x, -y, z}, {-x, y, z}, {x, y, z}};
    for (int k = 0; k < 3; k++)
        for (int e = 0; e < 4; e++)
            if (separates(lens, &obb, cross(edges[e], obb.axes[k]))) return CROSS_LONG_EDGES;
    return NONE;
}

size_t SYMBOL(sat)(const Lens *lens, const Mat4 *view, const Aabb *boxes, const Mat4 *models,
                   size_t count, uint32_t *visible) {
    size_t kept = 0;
    for (size_t i = 0; i < count; i++)
        if (separating_group(lens, view, &boxes[i], &models[i]) == NONE)
            visible[kept++] = (uint32_t)i;
    return kept;
}

void SYMBOL(sat_rejections)(const Lens *lens, const Mat4 *view, const Aabb *boxes,
                            const Mat4 *models, size_t count, size_t rejections[NONE]) {
    for (size_t i = 0; i < count; i++) {
        Group group = separating_group(lens, view, &boxes[i], &models[i]);
        if (group != NONE) rejections[group]++;
    }
}
