// Stage 1 for stores, the half in 16-bit lanes: the twin of `proxies` in src/kernel/proxies.rs.
//
// ISPC's own: a gang has one width, so the 16-bit kernel is a unit of its own, compiled for a target with twice
// the lanes.

#include "common.isph"

#define AHEAD 8
#define ERROR ((int16)5)

// ISPC has no rounding high multiply, and LLVM does not find it in the arithmetic.
#if defined(ISPC_TARGET_NEON)
#define mul_fraction(a, b) @llvm.aarch64.neon.sqrdmulh(a, b)
#elif TARGET_WIDTH == 8
#define mul_fraction(a, b) @llvm.x86.ssse3.pmul.hr.sw.128(a, b)
#elif TARGET_WIDTH == 16
#define mul_fraction(a, b) @llvm.x86.avx2.pmul.hr.sw(a, b)
#else
#define mul_fraction(a, b) @llvm.x86.avx512.pmul.hr.sw.512(a, b)
#endif

// The vectors that share each load of a plane.
#define N (programCount == 32 ? 2 : 4)

static inline int16 load_shorts(const uniform int16 *uniform values) { return values[programIndex]; }
static inline int16 add(int16 a, int16 b) { return @llvm.sadd.sat(a, b); }

KERNEL EXPORT(proxies)(IN(int16) blocks, IN(Planes) planes, uniform int count, uniform int whole, OUT(NodeScratch) scratch) {
    const uniform uint32 crossed_planes = scratch->planes;
    const uniform bool ahead = scratch->crossing == 0xffffffffu;
    for (uniform uint32 crossing = scratch->crossing; crossing != 0; crossing &= crossing - 1) {
        uniform int64 block = count_trailing_zeros(crossing);
        uniform int64 leaf = scratch->leaves[block];
        if (leaf >= count) break;
        if (ahead) unrolled(line, 8) prefetch_l1(blocks + 4 * BLOCK * (leaf + AHEAD) + 32 * line);
        uniform uint64 kept = 0, outside = 0;
        unrolled(part, BLOCK / (N * programCount)) {
            uniform int first = part * N * programCount;
            const uniform int16 *uniform x = blocks + 4 * BLOCK * leaf + first;
            int16 least[N];
            unrolled(i, N) least[i] = 32767;
            for (uniform uint32 crossed = crossed_planes; crossed != 0; crossed &= crossed - 1) {
                uniform int64 plane = count_trailing_zeros(crossed);
                int16 normal[3], offset = (uniform int16)intbits(scratch->offsets[plane][block]);
                unrolled(k, 3) normal[k] = planes->all[plane].fractions[k];
                unrolled(i, N) {
                    int16 terms[3];
                    unrolled(k, 3) terms[k] = mul_fraction(load_shorts(x + k * BLOCK + i * programCount), normal[k]);
                    least[i] = @llvm.smin(least[i], add(terms[0] + terms[1] + terms[2], offset));
                }
            }
            unrolled(i, N) {
                int16 radius = load_shorts(x + 3 * BLOCK + i * programCount);
                int16 depth = radius;
                if (whole == 0) depth = (radius >> (int16)4) + ERROR;
                kept |= (uniform uint64)bits(depth < least[i]) << (first + i * programCount);
                outside |= (uniform uint64)bits(add(least[i], radius) < (int16)0) << (first + i * programCount);
            }
        }
        scratch->kept[block] = kept;
        scratch->doubtful[block] = ~(kept | outside);
    }
}
