// The two scalar versions of "Useless Snippet #2: AABB/Frustum test" (GameDev.net, 2013).

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "symbol.h"

enum { OUTSIDE, CROSSING, INSIDE };

typedef struct {
    float x, y, z;
} Vec3;

typedef struct {
    Vec3 center, extent;
} Box;

typedef struct {
    Vec3 normal;
    float d;
} Plane;

static inline float dot(Vec3 a, Vec3 b) { return a.x * b.x + a.y * b.y + a.z * b.z; }

static inline Vec3 absolute(Vec3 v) { return (Vec3){fabsf(v.x), fabsf(v.y), fabsf(v.z)}; }

static inline uint32_t sign_bit(float value) {
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits >> 31;
}

void SYMBOL(gamedev_plain)(const Plane planes[6], const Box *boxes, size_t count,
                           uint32_t *answers) {
    for (size_t i = 0; i < count; i++) {
        uint32_t answer = INSIDE;
        for (int p = 0; p < 6; p++) {
            float middle = dot(planes[p].normal, boxes[i].center);
            float radius = dot(absolute(planes[p].normal), boxes[i].extent);
            if (middle + radius < -planes[p].d) {
                answer = OUTSIDE;
                break;
            }
            if (middle - radius < -planes[p].d) answer = CROSSING;
        }
        answers[i] = answer;
    }
}

void SYMBOL(gamedev_optimised)(const Plane planes[6], const Box *boxes, size_t count,
                               uint32_t *answers) {
    Vec3 absolutes[6];
    for (int p = 0; p < 6; p++) absolutes[p] = absolute(planes[p].normal);

    for (size_t i = 0; i < count; i++) {
        uint32_t answer = INSIDE;
        for (int p = 0; p < 6; p++) {
            float distance = dot(planes[p].normal, boxes[i].center) + planes[p].d;
            float radius = dot(absolutes[p], boxes[i].extent);
            if (sign_bit(distance + radius)) {
                answer = OUTSIDE;
                break;
            }
            if (sign_bit(distance - radius)) answer = CROSSING;
        }
        answers[i] = answer;
    }
}
