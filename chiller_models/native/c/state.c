#include "state.h"

#include <math.h>
#include <string.h>

void ct_nominal_inputs(const Chiller *c, double *inputs) {
    double anchor[STEADY_ARGUMENTS], *out = anchor;
    const double *in = c->constants;
    ct_steady_anchor(&in, &out);
    memcpy(inputs, anchor, sizeof c->inputs);
}

/* A set point may be as low as it likes: that is one way to say "none". */
int ct_is_sound(int input, double value) {
    if (value != value || value > ct_input_upper[input]) return 0;
    return input == IN_T_CHILLED_SET || (value >= ct_input_lower[input] && CT_FINITE(value));
}

/* Fills in the inputs and the "allowed" that follows them. A bad input switches the chiller off. */
int ct_checked_inputs(const Chiller *c, double *arguments) {
    int flags = 0;
    for (int i = 0; i < CT_INPUTS; i++) {
        const double value = c->inputs[i];
        arguments[i] = value;
        if (i == IN_T_CHILLED_SET && value < ct_input_lower[i]) arguments[i] = ct_input_lower[i];
        if (ct_is_sound(i, value)) continue;
        double nominal[CT_INPUTS];
        ct_nominal_inputs(c, nominal);
        arguments[i] = ct_input_lower[i] == 0 ? 0 : nominal[i]; /* a bad flow is no flow */
        flags = CT_BAD_INPUT;
    }
    arguments[CT_INPUTS] = !flags;
    return flags;
}

int ct_solve_or_idle(const System *system, Memory *memory, double *arguments,
                     const double *constants, Tolerance tolerance, double *results) {
    if (ct_solve(system, memory, arguments, constants, tolerance, results, 1)) return 0;
    const double allowed = arguments[CT_INPUTS];
    arguments[CT_INPUTS] = 0;
    memset(memory, 0, sizeof *memory);
    ct_solve(system, memory, arguments, constants, tolerance, results, 1);
    arguments[CT_INPUTS] = allowed;
    return CT_FAILED;
}

/* Turns the results into outputs. full_load is NULL if it has not been solved. */
void ct_publish(Chiller *c, const double *full_load) {
    static const double unknown[STEADY_RESULTS];
    double inputs[STEADY_ARGUMENTS], *out = c->outputs;
    int flags = c->flags | ct_checked_inputs(c, inputs);
    const double *in[] = {inputs, full_load ? full_load : unknown, c->now, c->means, c->constants};
    ct_report(in, &out);
    for (int i = 0; i < CT_OUTPUTS; i++) {
        if (CT_FINITE(out[i])) continue; /* only absurd parameters get past this */
        out[i] = 0;
        flags |= CT_FAILED;
    }
    out[OUT_STATUS] += flags;
    c->up_to_date = full_load ? CT_AVAILABLE : CT_PRESENT;
}
