/* Finds out, when the library is loaded, which instructions this processor has. */
#include "exported.h"

enum { PLAIN, AVX2, AVX512, NEON }; /* as INSTRUCTION_SETS in __init__.py */

#ifdef __x86_64__
#include <cpuid.h>

static int detect(void) {
    unsigned a, b, c, d, saved;
    const unsigned fma_xsave_avx = 1u << 12 | 1u << 27 | 1u << 28;
    const unsigned avx2 = 1u << 5, avx512_f_dq_bw_vl = 1u << 16 | 1u << 17 | 1u << 30 | 1u << 31;
    const unsigned vnni = 1u << 11;
    if (!__get_cpuid(1, &a, &b, &c, &d) || (c & fma_xsave_avx) != fma_xsave_avx) return PLAIN;
    /* The operating system must also save the wide registers when it switches threads. */
    __asm__("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
    if ((saved & 0x06) != 0x06 || !__get_cpuid_count(7, 0, &a, &b, &c, &d) || !(b & avx2)) {
        return PLAIN;
    }
    int wide = (saved & 0xe6) == 0xe6 && (b & avx512_f_dq_bw_vl) == avx512_f_dq_bw_vl;
    return wide && c & vnni ? AVX512 : AVX2;
}
#elif defined(__aarch64__)
static int detect(void) { return NEON; }
#else
static int detect(void) { return PLAIN; }
#endif

static const Loops *const loops_of[NEON + 1] = {
    [PLAIN] = &plain_loops,
#ifdef __x86_64__
    [AVX2] = &avx2_loops,
    [AVX512] = &avx512_loops,
#elif defined(__aarch64__)
    [NEON] = &neon_loops,
#endif
};

static int instructions;
const Loops *loops;

int instruction_set(void) { return instructions; }

/* Returns whether this processor can run `wanted`. Tests use it to try each set. */
int use_instruction_set(int wanted) {
    int best = detect();
    if (wanted != PLAIN && wanted != best && !(wanted == AVX2 && best == AVX512)) return 0;
    instructions = wanted;
    loops = loops_of[wanted];
    return 1;
}

__attribute__((constructor)) static void choose(void) { use_instruction_set(detect()); }
