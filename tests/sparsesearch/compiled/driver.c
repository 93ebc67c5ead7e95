/* Serves calls to the C loops over standard input and output; remote.py is the other end.
 * Each array gets an allocation of its own, so the address sanitiser sees any step outside it. */
#include "../../../sparsesearch/compiled/exported.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { NEAREST, SHORTLIST, STRUCTURED_TOKENS, CHOOSE_NEIGHBOURS, JOIN_LINKS, TRY_WALK, USE_INSTRUCTION_SET };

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
    case NEAREST: return nearest(a[0].p, a[1].p, a[2].p, a[3].n, a[4].n, a[5].p, a[6].p);
    case SHORTLIST:
        return shortlist(a[0].p, a[1].n, a[2].p, a[3].p, a[4].n, a[5].n, a[6].n, a[7].p, a[8].n,
                         a[9].n, a[10].p, a[11].n);
    case STRUCTURED_TOKENS: return structured_tokens(a[0].p, a[1].p, a[2].n, a[3].x, a[4].p, a[5].n);
    case CHOOSE_NEIGHBOURS: return choose_neighbours(a[0].p, a[1].n, a[2].n);
    case JOIN_LINKS: return join_links(a[0].p, a[1].p, a[2].p);
    case TRY_WALK: return try_walk(a[0].p, a[1].p, a[2].p, a[3].n, a[4].n, a[5].p, a[6].n);
    default: return use_instruction_set(a[0].n);
    }
}

/* A request is the function, its arrays, and which of them to send back. Each array is its size, its
 * bytes, and its pointers to earlier arrays. The last holds the arguments. */
int main(void) {
    for (;;) {
        int64_t function = number(), count = number();
        char **arrays = malloc(count * sizeof *arrays);
        int64_t *sizes = malloc(count * sizeof *sizes);
        for (int64_t i = 0; i < count; i++) {
            sizes[i] = number();
            receive(arrays[i] = malloc(sizes[i]), sizes[i]);
            for (int64_t pointers = number(); pointers; pointers--) {
                int64_t field = number();
                memcpy(arrays[i] + 8 * field, arrays + number(), 8);
            }
        }
        int64_t result = call(function, arrays[count - 1]);
        fwrite(&result, sizeof result, 1, stdout);
        for (int64_t outputs = number(); outputs; outputs--) {
            int64_t i = number();
            fwrite(arrays[i], 1, sizes[i], stdout);
        }
        fflush(stdout);
        while (count) free(arrays[--count]);
        free(arrays);
        free(sizes);
    }
}
