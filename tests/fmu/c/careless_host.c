/* A host that makes every mistake. Each must be refused, and leave the instance usable. */
#include <float.h>
#include <math.h>
#include <string.h>

#include "face.h"

#define REFUSED(call)                          \
    do {                                       \
        const int before = messages;           \
        EXPECT((call) && messages > before);   \
    } while (0)

static void expect_finite_outputs(void *c) {
    double values[MOST_OUTPUTS];
    EXPECT(!get(c, outputs, output_count, values));
    for (size_t i = 0; i < output_count; i++) EXPECT(isfinite(values[i]));
}

static void null_pointers(void *c, const char *guid) {
    double value = 1;
    EXPECT(!instantiate(NULL, guid) && !instantiate("a", NULL) && !instantiate("a", "{other}"));
    EXPECT(initialise(NULL) && step(NULL, 0, 1) && terminate(NULL));
    EXPECT(set(NULL, inputs, 1, &value) && get(NULL, inputs, 1, &value));
    release(NULL);
    REFUSED(set(c, NULL, 1, &value));
    REFUSED(set(c, inputs, 1, NULL));
    REFUSED(get(c, NULL, 1, &value));
    REFUSED(get(c, outputs, 1, NULL));
    EXPECT(!set(c, NULL, 0, NULL) && !get(c, NULL, 0, NULL));
}

static void unknown_references(void *c) {
    const unsigned unknown[] = {0, inputs[INPUTS - 1] + 1, outputs[output_count], 5000, ~0u};
    double value = 1;
    for (size_t i = 0; i < sizeof unknown / sizeof *unknown; i++) {
        REFUSED(get(c, &unknown[i], 1, &value));
        REFUSED(set(c, &unknown[i], 1, &value));
    }
    REFUSED(set(c, outputs, 1, &value));
    for (unsigned reference = 0; reference < 2000; reference++)
        if (!get(c, &reference, 1, &value)) set(c, &reference, 1, &value);
}

static double now;

static void wild_inputs(void *c) {
    const double wild[] = {NAN, INFINITY, -INFINITY, DBL_MAX, -DBL_MAX, DBL_MIN, 0, -1, 399};
    for (int i = 0; i < INPUTS; i++) {
        double usual;
        EXPECT(!get(c, &inputs[i], 1, &usual));
        for (size_t j = 0; j < sizeof wild / sizeof *wild; j++) {
            EXPECT(!set(c, &inputs[i], 1, &wild[j]) && !step(c, now, 60));
            now += 60;
            expect_finite_outputs(c);
        }
        EXPECT(!set(c, &inputs[i], 1, &usual));
    }
}

#define BAD_STATES(FMI, State, Deserialize, Byte)                                           \
    do {                                                                                    \
        void *state = NULL, *copy = NULL;                                                   \
        size_t size;                                                                        \
        REFUSED(FMI(GetFMU##State)(c, NULL));                                               \
        REFUSED(FMI(SetFMU##State)(c, NULL));                                               \
        EXPECT(!FMI(GetFMU##State)(c, &state) && !FMI(GetFMU##State)(c, &state));           \
        REFUSED(FMI(SerializedFMU##State##Size)(c, state, NULL));                           \
        EXPECT(!FMI(SerializedFMU##State##Size)(c, state, &size));                          \
        Byte *bytes = malloc(size);                                                         \
        REFUSED(FMI(SerializeFMU##State)(c, state, bytes, size - 1));                       \
        REFUSED(FMI(SerializeFMU##State)(c, NULL, bytes, size));                            \
        EXPECT(!FMI(SerializeFMU##State)(c, state, bytes, size));                           \
        REFUSED(FMI(Deserialize##FMU##State)(c, bytes, size - 1, &copy));                   \
        REFUSED(FMI(Deserialize##FMU##State)(c, NULL, size, &copy));                        \
        EXPECT(!FMI(Deserialize##FMU##State)(c, bytes, size, &copy));                       \
        EXPECT(!FMI(SetFMU##State)(c, copy) && !FMI(FreeFMU##State)(c, &copy));             \
        memset(bytes, 7, size);                                                             \
        REFUSED(FMI(Deserialize##FMU##State)(c, bytes, size, &copy));                       \
        EXPECT(!FMI(FreeFMU##State)(c, &state) && !FMI(FreeFMU##State)(c, &state));         \
        EXPECT(!FMI(FreeFMU##State)(c, NULL));                                              \
        free(bytes);                                                                        \
    } while (0)

int main(int count, char **arguments) {
    const double one = 1;
    EXPECT(count == 7);
    load(arguments);
    void *c = instantiate("careless", arguments[3]);
    REFUSED(step(c, 0, 1));
    expect_finite_outputs(c);
    null_pointers(c, arguments[3]);
    unknown_references(c);

    EXPECT(!initialise(c));
    REFUSED(initialise(c));
    REFUSED(step(c, 0, -1));
    REFUSED(step(c, 0, NAN));
    REFUSED(step(c, 0, INFINITY));
    REFUSED(step(c, NAN, 1));
    wild_inputs(c);
    if (fmi == 2) BAD_STATES(FMI2, state, DeSerialize, char);
    if (fmi == 3) BAD_STATES(FMI3, State, Deserialize, unsigned char);
    if (fmi == 3) REFUSED(FMI3(SetFloat64)(c, inputs, 2, &one, 1));

    REFUSED(step(c, 0, 60));
    EXPECT(!step(c, now, 60) && !terminate(c));
    REFUSED(step(c, now + 60, 60));
    REFUSED(set(c, inputs, 1, &one));
    REFUSED(terminate(c));
    expect_finite_outputs(c);
    release(c);
    puts("survived");
    return 0;
}
