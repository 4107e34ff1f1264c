#include "instance.h"

#include <fenv.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "layout.h"

#if defined(__x86_64__) || defined(_M_X64)
#include <xmmintrin.h>
#define HOST_MAY_TRAP() (_MM_GET_EXCEPTION_MASK() != _MM_MASK_MASK)
#else
#define HOST_MAY_TRAP() 1
#endif

/* The model computes both sides of a branch, and the side not taken may divide by zero. That must
   not stop a host that traps floating-point exceptions. */
#define WITHOUT_TRAPS(statement)             \
    do {                                     \
        fenv_t hosts;                        \
        const int held = HOST_MAY_TRAP();    \
        if (held) feholdexcept(&hosts);      \
        statement;                           \
        if (held) fesetenv(&hosts);          \
    } while (0)

const char NULL_POINTER[] = "A pointer is null.";
const char NO_SUCH_TYPE[] = "All variables are real numbers of double precision.";
const char NOT_OFFERED[] = "This FMU does not offer this function.";
const char CO_SIMULATION_ONLY[] = "This FMU is for co-simulation only.";
static const char OUT_OF_MEMORY[] = "Out of memory.";
static const char WRONG_MODE[] = "This call is not allowed in the present state.";

const char *instance_new(const char *name, const char *guid, Instance **instance) {
    if (!name || !guid) return NULL_POINTER;
    if (strcmp(guid, ct_guid) != 0) return "The GUID is not that of this binary.";
    *instance = calloc(1, sizeof **instance + strlen(name) + 1);
    if (!*instance) return OUT_OF_MEMORY;
    strcpy((*instance)->name, name);
    instance_reset(*instance);
    return NULL;
}

void instance_reset(Instance *instance) {
    ct_reset(&instance->state.chiller, ct_calibration, NULL);
    instance->state.time = 0;
    instance->state.mode = INSTANTIATED;
}

const char *instance_enter(Instance *instance, unsigned from, Mode mode) {
    if (!(instance->state.mode & from)) return WRONG_MODE;
    instance->state.mode = mode;
    return NULL;
}

const char *instance_start(Instance *instance, double time, Mode mode) {
    if (!isfinite(time)) return "The start time is not finite.";
    const char *problem = instance_enter(instance, INSTANTIATED, mode);
    if (!problem) instance->state.time = time;
    return problem;
}

/* Unsigned subtraction wraps, so one comparison checks both ends of a range. */
static double *settable(Chiller *c, unsigned reference) {
    if (reference - FIRST_INPUT < CT_INPUTS) return &c->inputs[reference - FIRST_INPUT];
    if (reference - FIRST_PARAMETER < ct_parameter_count)
        return &c->constants[reference - FIRST_PARAMETER];
    if (CT_DYNAMIC && reference - FIRST_START < CT_STARTS) return &c->start[reference - FIRST_START];
    return NULL;
}

const char *instance_get(Instance *instance, const unsigned *references, size_t count,
                         double *values) {
    Chiller *c = &instance->state.chiller;
    if (count && (!references || !values)) return NULL_POINTER;
    for (size_t i = 0; i < count; i++) {
        const unsigned output = references[i] - FIRST_OUTPUT;
        if (output < CT_OUTPUTS && c->up_to_date < CT_NEEDED_FOR(output))
            WITHOUT_TRAPS(ct_refresh(c, CT_NEEDED_FOR(output)));
        const double *value = output < CT_OUTPUTS               ? &c->outputs[output]
                              : references[i] == TIME_REFERENCE ? &instance->state.time
                                                                : settable(c, references[i]);
        if (!value) return "A value reference is not known.";
        values[i] = *value;
    }
    return NULL;
}

static const char *check_parameter(const Instance *instance, unsigned reference, double value) {
    const int is_start = reference < FIRST_PARAMETER;
    const unsigned index = reference - (is_start ? FIRST_START : FIRST_PARAMETER);
    const double lower = (is_start ? ct_start_lower : ct_parameter_lower)[index];
    const double upper = (is_start ? ct_start_upper : ct_parameter_upper)[index];
    if (!(instance->state.mode & (INSTANTIATED | INITIALISING)))
        return "Parameters can be set only before the first step.";
    if (!(isfinite(value) && value >= lower && value <= upper))
        return "A parameter is outside the min and max of the model description.";
    return NULL;
}

const char *instance_set(Instance *instance, const unsigned *references, size_t count,
                         const double *values) {
    Chiller *c = &instance->state.chiller;
    if (count && (!references || !values)) return NULL_POINTER;
    if (instance->state.mode == TERMINATED) return WRONG_MODE;
    for (size_t i = 0; i < count; i++) {
        double *place = settable(c, references[i]);
        if (!place) return "A value reference is not that of an input or a parameter.";
        if (*place == values[i]) continue;
        if (references[i] >= FIRST_START) {
            const char *problem = check_parameter(instance, references[i], values[i]);
            if (problem) return problem;
        }
        *place = values[i];
        c->up_to_date = CT_STALE;
    }
    return NULL;
}

const char *instance_step(Instance *instance, double time, double seconds) {
    if (instance->state.mode != STEPPING) return WRONG_MODE;
    if (!isfinite(time)) return "The time is not finite.";
    if (!isfinite(seconds) || seconds < 0) return "The step size is negative or not finite.";
    WITHOUT_TRAPS(ct_advance(&instance->state.chiller, seconds));
    instance->state.time = time + seconds;
    return NULL;
}

static const char *copy_state(const void *from, void **saved) {
    if (!saved) return NULL_POINTER;
    if (!*saved && !(*saved = malloc(sizeof(State)))) return OUT_OF_MEMORY;
    memcpy(*saved, from, sizeof(State));
    return NULL;
}

const char *instance_save(const Instance *instance, void **saved) {
    return copy_state(&instance->state, saved);
}

const char *instance_restore(Instance *instance, const void *saved) {
    if (!saved) return NULL_POINTER;
    memcpy(&instance->state, saved, sizeof(State));
    return NULL;
}

const char *state_free(void **saved) {
    if (saved) {
        free(*saved);
        *saved = NULL;
    }
    return NULL;
}

/* A serialised state is the GUID followed by the state, so that another FMU's is refused. */
static size_t state_serial_size(void) { return strlen(ct_guid) + sizeof(State); }

const char *state_size(size_t *size) {
    if (!size) return NULL_POINTER;
    *size = state_serial_size();
    return NULL;
}

const char *state_serialize(const void *saved, char *bytes, size_t size) {
    if (!saved || !bytes) return NULL_POINTER;
    if (size < state_serial_size()) return "The buffer is too small for the state.";
    memcpy(bytes, ct_guid, strlen(ct_guid));
    memcpy(bytes + strlen(ct_guid), saved, sizeof(State));
    return NULL;
}

const char *state_deserialize(const char *bytes, size_t size, void **saved) {
    if (!bytes || !saved) return NULL_POINTER;
    if (size < state_serial_size() || memcmp(bytes, ct_guid, strlen(ct_guid)) != 0)
        return "These bytes are not a state of this FMU.";
    *saved = NULL;
    return copy_state(bytes + strlen(ct_guid), saved);
}
