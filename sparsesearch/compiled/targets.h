/* These files are loaded with ctypes, so they need no Python headers. */
#include <stdint.h> /* also defines __GLIBC__ */

#define EXPORTED __attribute__((visibility("default")))

enum { PLAIN, AVX2, AVX512, NEON };
extern __attribute__((visibility("hidden"))) int instructions;

/* Compiles a function twice, and lets the processor's abilities choose when it is loaded. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define WITH_AVX2 __attribute__((target_clones("avx2", "default")))
#else
#define WITH_AVX2
#endif
