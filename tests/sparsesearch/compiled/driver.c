/* Serves calls to the C loops over standard input and output; remote.py is the other end.
 * Each array gets an allocation of its own, so the address sanitiser sees any step outside it. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { NEAREST, SHORTLIST, STRUCTURED_TOKENS, USE_INSTRUCTION_SET };

int64_t nearest(void *, void *, void *, int64_t, int64_t, void *, int64_t);
int64_t shortlist(void *, int64_t, void *, void *, int64_t, int64_t, int64_t, void *, int64_t,
                  int64_t, void *, int64_t);
int64_t structured_tokens(void *, void *, int64_t, float, void *, int64_t);
int use_instruction_set(int);

static void receive(void *memory, int64_t size) {
    if (size && fread(memory, size, 1, stdin) != 1) _Exit(0);
}

static int64_t number(void) {
    int64_t value;
    receive(&value, sizeof value);
    return value;
}

static int64_t call(int64_t function, void *arguments) {
    union { int64_t n; void *p; double x; } *a = arguments;
    switch (function) {
    case NEAREST: return nearest(a[0].p, a[1].p, a[2].p, a[3].n, a[4].n, a[5].p, a[6].n);
    case SHORTLIST:
        return shortlist(a[0].p, a[1].n, a[2].p, a[3].p, a[4].n, a[5].n, a[6].n, a[7].p, a[8].n,
                         a[9].n, a[10].p, a[11].n);
    case STRUCTURED_TOKENS: return structured_tokens(a[0].p, a[1].p, a[2].n, a[3].x, a[4].p, a[5].n);
    default: return use_instruction_set(a[0].n);
    }
}

/* A request is the function, the number of arrays, and which of them to send back. Each array is
 * its size, its bytes, and its pointers to earlier arrays. The last holds the arguments. */
int main(void) {
    for (;;) {
        int64_t function = number(), count = number(), output = number(), output_size = 0;
        char **arrays = malloc(count * sizeof *arrays);
        for (int64_t i = 0; i < count; i++) {
            int64_t size = number();
            receive(arrays[i] = malloc(size), size);
            for (int64_t pointers = number(); pointers; pointers--) {
                int64_t field = number();
                memcpy(arrays[i] + 8 * field, arrays + number(), 8);
            }
            if (i == output) output_size = size;
        }
        int64_t result = call(function, arrays[count - 1]);
        fwrite(&result, sizeof result, 1, stdout);
        if (output_size) fwrite(arrays[output], output_size, 1, stdout);
        fflush(stdout);
        while (count) free(arrays[--count]);
        free(arrays);
    }
}
