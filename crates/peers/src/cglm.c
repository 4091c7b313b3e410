// cglm's plane test over an array, so that it is inlined as in a C program.

#include <cglm/cglm.h>
#include <stdint.h>

// Lists the visible boxes and returns their number. `models` is null for world-space boxes.
size_t cglm_cull(vec4 planes[6], vec3 (*boxes)[2], mat4 *models, size_t count, uint32_t *visible) {
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        vec3 fitted[2];
        if (models) glm_aabb_transform(boxes[i], models[i], fitted);
        if (glm_aabb_frustum(models ? fitted : boxes[i], planes)) visible[kept++] = (uint32_t)i;
    }
    return kept;
}
