/* A plain C host. It reads rows of a time and the inputs, and prints the outputs of each. It traps
   floating-point exceptions, and loads and unloads the library once before the real run. */
#include "face.h"

#ifdef __x86_64__
#include <xmmintrin.h>
static void trap_exceptions(void) {
    _MM_SET_EXCEPTION_MASK(_MM_MASK_MASK & ~(_MM_MASK_INVALID | _MM_MASK_DIV_ZERO | _MM_MASK_OVERFLOW));
}
#else
static void trap_exceptions(void) {}
#endif

int main(int count, char **arguments) {
    double time, before = 0, values[MOST_OUTPUTS];
    EXPECT(count == 7);
    load(arguments);
    release(instantiate("first", arguments[3]));
    dlclose(library);

    load(arguments);
    trap_exceptions();
    void *c = instantiate("second", arguments[3]);
    EXPECT(c);
    for (int row = 0; scanf("%lf", &time) == 1; row++) {
        if (time > before) EXPECT(!step(c, before, time - before));
        before = time;
        for (int i = 0; i < INPUTS; i++) EXPECT(scanf("%lf", &values[i]) == 1);
        EXPECT(!set(c, inputs, INPUTS, values) && (row || !initialise(c)));
        EXPECT(!get(c, outputs, output_count, values));
        for (size_t i = 0; i < output_count; i++) printf("%.17g ", values[i]);
        printf("\n");
    }
    EXPECT(!terminate(c) && !messages);
    release(c);
    dlclose(library);
    return 0;
}
