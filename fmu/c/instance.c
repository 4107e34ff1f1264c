#include "instance.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "integrator.h"
#include "traps.h"

/* K of residual for a relative tolerance of 1: a K moves a heat rate by up to a tenth. */
static const double KELVIN_PER_SHARE = 10, COARSEST = 1e-2;
/* Shares of the time. A host may add up its steps in single precision. */
static const double CLOCK_SLACK = 1e-6, CLOCK_ROUNDING = 1e-12;
static const char OUT_OF_MEMORY[] = "Out of memory.";
static const char BAD_INPUT[] = " is not a number or is out of bounds, so the chiller is off.";
static const char WRONG_MODE[] = "This call is not allowed in the present state.";

const char *ct_instance_new(const char *name, const char *guid, int is_exchange, Instance **instance) {
    if (!name || !guid) return NULL_POINTER;
    if (strcmp(guid, ct_guid) != 0) return "The GUID is not that of this binary.";
    *instance = calloc(1, sizeof **instance + strlen(name) + 1);
    if (!*instance) return OUT_OF_MEMORY;
    strcpy((*instance)->name, name);
    (*instance)->is_exchange = is_exchange;
    ct_instance_reset(*instance);
    return NULL;
}

void ct_instance_reset(Instance *instance) {
    ct_reset(&instance->state.chiller, ct_calibration, NULL);
#if CT_DYNAMIC
    instance->state.chiller.has_events = instance->is_exchange;
#endif
    instance->state.time = instance->state.last_step = 0;
    instance->state.mode = INSTANTIATED;
}

const char *ct_instance_enter(Instance *instance, unsigned from, Mode mode) {
    if (!(instance->state.mode & from)) return WRONG_MODE;
    instance->state.mode = mode;
    return NULL;
}

const char *ct_instance_set_up(Instance *instance, double time, double tolerance, Mode mode) {
    if (!CT_FINITE(time)) return "The start time is not finite.";
    if (!CT_FINITE(tolerance) || tolerance < 0) return "The tolerance is negative or not finite.";
    const char *problem = ct_instance_enter(instance, INSTANTIATED, mode);
    if (problem) return problem;
    const double kelvin = tolerance * KELVIN_PER_SHARE;
    /* A host's integrator takes differences of the derivatives, and needs them smooth. */
    if (kelvin > CT_FINEST && !instance->is_exchange)
        instance->state.chiller.tolerance = kelvin < COARSEST ? kelvin : COARSEST;
    instance->state.time = time;
    return NULL;
}

const char *ct_instance_start(Instance *instance) {
    const char *problem =
        ct_instance_enter(instance, INITIALISING, instance->is_exchange ? AT_EVENT : STEPPING);
#if CT_DYNAMIC
    if (!problem) WITHOUT_TRAPS(ct_start(&instance->state.chiller));
#endif
    return problem;
}

const char *ct_instance_set_time(Instance *instance, double time) {
    if (!instance->is_exchange) return NOT_OFFERED;
    if (!CT_FINITE(time)) return "The time is not finite.";
    instance->state.time = time;
    return NULL;
}

#if CT_DYNAMIC
static int get_local(Chiller *c, unsigned reference, double *value) {
    const unsigned state = reference - FIRST_STATE, derivative = reference - FIRST_DERIVATIVE;
    if (state >= CT_STATES && derivative >= CT_STATES && reference != INDICATOR) return 0;
    if (derivative < CT_STATES || !c->started) WITHOUT_TRAPS(ct_refresh(c, CT_PRESENT));
    if (state < CT_STATES) *value = c->nodes[state];
    if (derivative < CT_STATES) *value = c->now[STAGE_SLOPE_HOT + derivative];
    if (reference == INDICATOR) {
        WITHOUT_TRAPS(*value = ct_switch_distance(c, ct_running(c), c->nodes));
        /* A root finder stops at an exact zero, where nothing switches yet, and loses the event. */
        if (*value == 0) *value = -1e-15;
    }
    return 1;
}

/* A state that the host has set no longer settles. A host's integrator may try any value. */
static const char *set_state(Instance *instance, unsigned state, double value) {
    Chiller *c = &instance->state.chiller;
    const unsigned start = START_T_HOT_START + state;
    if (!CT_FINITE(value)) return "A state is not finite.";
    if (instance->state.mode != CONTINUOUS && value != c->nodes[state] &&
        (value < ct_start_lower[start] || value > ct_start_upper[start]))
        return "A state is outside the min and max of its start parameter, which are in degC.";
    c->is_given[state] = 1;
    if (c->nodes[state] != value) c->up_to_date = CT_STALE;
    c->nodes[state] = value;
    return NULL;
}
#endif

/* Unsigned subtraction wraps, so one comparison checks both ends of a range. */
static double *settable(Chiller *c, unsigned reference) {
    if (reference - FIRST_INPUT < CT_INPUTS) return &c->inputs[reference - FIRST_INPUT];
    if (reference - FIRST_PARAMETER < ct_parameter_count)
        return &c->constants[reference - FIRST_PARAMETER];
    if (CT_DYNAMIC && reference - FIRST_START < CT_STARTS) return &c->start[reference - FIRST_START];
    return NULL;
}

const char *ct_instance_get(Instance *instance, const unsigned *references, size_t count,
                         double *values) {
    Chiller *c = &instance->state.chiller;
    if (count && (!references || !values)) return NULL_POINTER;
    for (size_t i = 0; i < count; i++) {
        const unsigned output = references[i] - FIRST_OUTPUT;
#if CT_DYNAMIC
        if (output >= CT_OUTPUTS && get_local(c, references[i], &values[i])) continue;
#endif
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
        return "Parameters can be set only until initialisation ends.";
    if (!(CT_FINITE(value) && value >= lower && value <= upper))
        return "A parameter is outside the min and max of the model description.";
    return NULL;
}

const char *ct_instance_set(Instance *instance, const unsigned *references, size_t count,
                         const double *values) {
    Chiller *c = &instance->state.chiller;
    if (count && (!references || !values)) return NULL_POINTER;
    if (instance->state.mode == TERMINATED) return WRONG_MODE;
    for (size_t i = 0; i < count; i++) {
        const unsigned input = references[i] - FIRST_INPUT;
#if CT_DYNAMIC
        if (references[i] - FIRST_STATE < CT_STATES) {
            const char *problem = set_state(instance, references[i] - FIRST_STATE, values[i]);
            if (problem) return problem;
            continue;
        }
#endif
        double *place = settable(c, references[i]);
        if (!place) return "A value reference is not that of an input, a parameter or a state.";
        if (*place == values[i]) continue;
        if (input < CT_INPUTS) {
            if (!ct_is_sound((int)input, values[i]) && ct_is_sound((int)input, *place))
                ct_warn(instance, ct_input_names[input], BAD_INPUT);
        } else {
            const char *problem = check_parameter(instance, references[i], values[i]);
            if (problem) return problem;
        }
        *place = values[i];
        c->up_to_date = CT_STALE;
    }
    return NULL;
}

const char *ct_instance_step(Instance *instance, double time, double seconds) {
    if (instance->state.mode != STEPPING) return WRONG_MODE;
    if (!CT_FINITE(time)) return "The time is not finite.";
    if (!CT_FINITE(seconds) || seconds < 0) return "The step size is negative or not finite.";
    /* Late in a year the slack is half a minute, and must not hide a repeated step. */
    const double back = instance->state.time - time, size = 1 + fabs(time);
    const double last = instance->state.last_step;
    if (back > CLOCK_SLACK * size || (last > 0 && back > 0.9 * last + CLOCK_ROUNDING * size))
        return "The time goes back. Restore a saved state, or reset, to repeat a step.";
    WITHOUT_TRAPS(ct_advance(&instance->state.chiller, seconds));
    instance->state.time = time + seconds;
    instance->state.last_step = seconds;
    return NULL;
}

static const char *copy_state(const void *from, void **saved) {
    if (!saved) return NULL_POINTER;
    if (!*saved && !(*saved = malloc(sizeof(State)))) return OUT_OF_MEMORY;
    memcpy(*saved, from, sizeof(State));
    return NULL;
}

const char *ct_instance_save(const Instance *instance, void **saved) {
    return copy_state(&instance->state, saved);
}

const char *ct_instance_restore(Instance *instance, const void *saved) {
    if (!saved) return NULL_POINTER;
    memcpy(&instance->state, saved, sizeof(State));
    return NULL;
}

const char *ct_state_free(void **saved) {
    if (saved) {
        free(*saved);
        *saved = NULL;
    }
    return NULL;
}

/* A serialised state is the GUID followed by the state, so that another FMU's is refused. */
static size_t state_serial_size(void) { return strlen(ct_guid) + sizeof(State); }

const char *ct_state_size(size_t *size) {
    if (!size) return NULL_POINTER;
    *size = state_serial_size();
    return NULL;
}

const char *ct_state_serialize(const void *saved, char *bytes, size_t size) {
    if (!saved || !bytes) return NULL_POINTER;
    if (size < state_serial_size()) return "The buffer is too small for the state.";
    memcpy(bytes, ct_guid, strlen(ct_guid));
    memcpy(bytes + strlen(ct_guid), saved, sizeof(State));
    return NULL;
}

const char *ct_state_deserialize(const char *bytes, size_t size, void **saved) {
    if (!bytes || !saved) return NULL_POINTER;
    if (size < state_serial_size() || memcmp(bytes, ct_guid, strlen(ct_guid)) != 0)
        return "These bytes are not a state of this FMU.";
    *saved = NULL;
    return copy_state(bytes + strlen(ct_guid), saved);
}
