/* Model Exchange: the host integrates the nodes, and the thermostat and the cut-in are events. */
#include "instance.h"
#include "integrator.h"

static const char WRONG_COUNT[] = "The model has another number of these.";

static const char *in_order(unsigned first, size_t count, size_t expected, unsigned *references) {
    for (unsigned i = 0; i < expected; i++) references[i] = first + i;
    return count == expected ? NULL : WRONG_COUNT;
}

const char *ct_exchange_get(Instance *instance, unsigned first, double *values, size_t count) {
    unsigned references[3];
    const char *problem =
        in_order(first, count, first == INDICATOR ? CT_DYNAMIC : CT_STATES, references);
    return problem ? problem : ct_instance_get(instance, references, count, values);
}

const char *ct_exchange_set_states(Instance *instance, const double *values, size_t count) {
    unsigned references[3];
    const char *problem = in_order(FIRST_STATE, count, CT_STATES, references);
    return problem ? problem : ct_instance_set(instance, references, count, values);
}

const char *ct_exchange_nominals(double *values, size_t count) {
    if (count != CT_STATES) return WRONG_COUNT;
    if (count && !values) return NULL_POINTER;
    for (size_t i = 0; i < count; i++) values[i] = CT_STATE_NOMINAL;
    return NULL;
}

int ct_exchange_has_event(Instance *instance) {
    double distance = 0;
    if (CT_DYNAMIC) ct_exchange_get(instance, INDICATOR, &distance, 1);
    return distance > 0;
}

const char *ct_exchange_update(Instance *instance) {
    const char *problem = ct_instance_enter(instance, AT_EVENT, AT_EVENT);
#if CT_DYNAMIC
    if (!problem && ct_exchange_has_event(instance)) {
        instance->state.chiller.running = !instance->state.chiller.running;
        instance->state.chiller.up_to_date = CT_STALE;
    }
#endif
    return problem;
}
