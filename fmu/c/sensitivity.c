/* Directional derivatives by value reference, for FMI 2 and 3. */
#include <math.h>
#include <string.h>

#include "derivatives.h"
#include "instance.h"
#include "traps.h"

static double *known_in(Direction *d, unsigned reference) {
    if (reference - FIRST_INPUT < CT_INPUTS) return &d->inputs[reference - FIRST_INPUT];
    if (reference - FIRST_PARAMETER < ct_parameter_count)
        return &d->parameters[reference - FIRST_PARAMETER];
    if (CT_DYNAMIC && reference - FIRST_START < CT_STARTS) return &d->start[reference - FIRST_START];
    if (reference - FIRST_STATE < CT_STATES) return &d->nodes[reference - FIRST_STATE];
    return NULL;
}

static const double *unknown_in(const Response *r, unsigned reference) {
    if (reference - FIRST_OUTPUT < CT_OUTPUTS) return &r->outputs[reference - FIRST_OUTPUT];
    if (reference - FIRST_STATE < CT_STATES) return &r->nodes[reference - FIRST_STATE];
    if (reference - FIRST_DERIVATIVE < CT_STATES) return &r->slopes[reference - FIRST_DERIVATIVE];
    return NULL;
}

const char *ct_instance_derivative(Instance *instance, const unsigned *unknowns, size_t count,
                                   const unsigned *knowns, size_t known_count, const double *seed,
                                   double *values) {
    Chiller *c = &instance->state.chiller;
    Direction direction;
    Response response;
    int is_solved;
    if ((count && (!unknowns || !values)) || (known_count && (!knowns || !seed)))
        return NULL_POINTER;
    memset(&direction, 0, sizeof direction);
    for (size_t i = 0; i < known_count; i++) {
        if (knowns[i] == TIME_REFERENCE) continue; /* nothing depends on it */
        double *place = known_in(&direction, knowns[i]);
        if (!place) return "A known is not an input, a parameter or a state.";
        *place += seed[i];
    }
    WITHOUT_TRAPS(ct_refresh(c, CT_AVAILABLE);
                  is_solved = ct_differentiate(c, &direction, &response));
    for (size_t i = 0; i < count; i++) {
        const double *value = unknown_in(&response, unknowns[i]);
        if (!value) return "An unknown is not an output, a state or a derivative.";
        if (!is_solved || !CT_FINITE(*value)) return "The derivative does not exist here.";
        values[i] = *value;
    }
    return NULL;
}
